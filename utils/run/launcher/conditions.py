"""Evaluates the conditions of breakpoints, which GDB sends as programs for a stack machine. GDB's
manual defines them under "Agent Expressions".

GDB could evaluate them itself, but only once we had stopped there. On the way backwards, each such
stop costs a search."""

import operator
from collections.abc import Callable

BITS = 64
IF_GOTO, GOTO, REGISTER, END, DUPLICATE, POP, SWAP = 0x20, 0x21, 0x26, 0x27, 0x28, 0x29, 0x2B
LOGICAL_NOT, BIT_NOT, SIGN_EXTEND, ZERO_EXTEND = 0x0E, 0x12, 0x16, 0x2A
LOAD_SIZES = {0x17: 1, 0x18: 2, 0x19: 4, 0x1A: 8}
CONSTANT_SIZES = {0x22: 1, 0x23: 2, 0x24: 4, 0x25: 8}
OPERAND_SIZES = {**CONSTANT_SIZES, IF_GOTO: 2, GOTO: 2, REGISTER: 2, SIGN_EXTEND: 1, ZERO_EXTEND: 1}


def signed(value: int, bits: int = BITS) -> int:
    return (value + (1 << bits - 1)) % (1 << bits) - (1 << bits - 1)


def quotient(left: int, right: int) -> int:
    """As in C, it is rounded towards zero."""
    left, right = signed(left), signed(right)
    return abs(left) // abs(right) * (1 if (left < 0) == (right < 0) else -1)


BINARY: dict[int, Callable[[int, int], int]] = {
    0x02: operator.add, 0x03: operator.sub, 0x04: operator.mul,
    0x05: quotient, 0x06: operator.floordiv,
    0x07: lambda left, right: left - right * quotient(left, right), 0x08: operator.mod,
    0x09: lambda left, right: left << min(right, BITS),
    0x0A: lambda left, right: signed(left) >> right, 0x0B: operator.rshift,
    0x0F: operator.and_, 0x10: operator.or_, 0x11: operator.xor, 0x13: operator.eq,
    0x14: lambda left, right: signed(left) < signed(right), 0x15: operator.lt,
}


def may_hold(program: bytes, registers: list[int], read: Callable[[int, int], bytes | None]
             ) -> bool:
    """READ gives the bytes at an address. A program that we cannot run is left for GDB to judge."""
    stack: list[int] = []
    at = 0
    try:
        while (code := program[at]) != END:
            after = at + 1 + OPERAND_SIZES.get(code, 0)
            operand, at = int.from_bytes(program[at + 1:after], "big"), after
            if code in BINARY:
                stack[-2:] = [BINARY[code](stack[-2], stack[-1])]
            elif code in CONSTANT_SIZES:
                stack.append(operand)
            elif code == REGISTER:
                stack.append(registers[operand])
            elif code in LOAD_SIZES and (data := read(stack[-1] % (1 << 32), LOAD_SIZES[code])):
                stack[-1] = int.from_bytes(data, "little")
            elif code == SIGN_EXTEND:
                stack[-1] = signed(stack[-1], operand)
            elif code == ZERO_EXTEND:
                stack[-1] %= 1 << operand
            elif code in (LOGICAL_NOT, BIT_NOT):
                stack[-1] = ~stack[-1] if code == BIT_NOT else not stack[-1]
            elif code in (GOTO, IF_GOTO):
                at = operand if code == GOTO or stack.pop() else at
            elif code == DUPLICATE:
                stack.append(stack[-1])
            elif code == POP:
                stack.pop()
            elif code == SWAP:
                stack[-2:] = stack[-1], stack[-2]
            else:
                return True
            stack = [value % (1 << BITS) for value in stack]
        return stack[-1] != 0
    except (IndexError, ZeroDivisionError):
        return True
