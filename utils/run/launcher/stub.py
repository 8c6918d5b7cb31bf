"""A client of QEMU's GDB stub, for the times when we drive the machine and GDB does not."""

import re
from collections.abc import Callable, Iterable
from typing import NamedTuple

from utils.run.launcher.packets import INTERRUPT, Link, from_hex, to_hex

ESP, EIP = 4, 8  # GDB's numbers for these registers.
BASIC_REGISTERS = 16  # Those that every GDB for the i386 knows. Each takes eight hex digits.
POLL_SECONDS = 0.05


class Trap(NamedTuple):
    """A breakpoint or a watchpoint, in the words of a Z packet."""

    kind: int  # 0 and 1 are breakpoints. 2 watches for writes, 3 for reads and 4 for both.
    address: int
    size: int = 1

    @property
    def is_breakpoint(self) -> bool:
        return self.kind <= 1


class MachineEnded(Exception):
    """Its argument is the packet that says so."""


class Stub:
    def __init__(self, link: Link, is_interrupted: Callable[[], bool]) -> None:
        self.link = link
        self.is_interrupted = is_interrupted
        self.traps: set[Trap] = set()

    def receive(self) -> str:
        while (packet := self.link.receive(POLL_SECONDS)) is None:
            if self.is_interrupted():
                self.link.send(INTERRUPT)
        return packet

    def ask(self, request: str) -> str:
        self.link.send(request)
        while re.match(r"T..thread:", reply := self.receive()) and request != "?":
            pass  # A machine that is running stops, and says so, when a debugger connects.
        return reply

    def resume(self, request: str) -> str:
        """Returns the packet that says why the machine has stopped again."""
        self.link.send(request)
        if (reply := self.receive()).startswith(("W", "X")):
            raise MachineEnded(reply)
        return reply

    def monitor(self, command: str) -> str:
        reply, answer = self.ask(f"qRcmd,{to_hex(command)}"), ""
        while reply.startswith("O") and reply != "OK":
            answer += from_hex(reply[1:])
            reply = self.receive()
        return answer

    def registers(self) -> list[int]:
        data = bytes.fromhex(self.ask("g")[:8 * BASIC_REGISTERS])
        return [int.from_bytes(data[at:at + 4], "little") for at in range(0, len(data), 4)]

    def read(self, address: int, size: int) -> bytes | None:
        """None if the address is not mapped."""
        data = b""
        while len(data) < size:
            reply = self.ask(f"m{address + len(data):x},{min(size - len(data), 1024):x}")
            if len(reply) % 2 or not reply:  # An error is E and two digits.
                return None
            data += bytes.fromhex(reply)
        return data

    def set_traps(self, traps: Iterable[Trap]) -> None:
        wanted = set(traps)
        for trap in self.traps ^ wanted:
            letter = "Z" if trap in wanted else "z"
            self.ask(f"{letter}{trap.kind},{trap.address:x},{trap.size:x}")
        self.traps = wanted
