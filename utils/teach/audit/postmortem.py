"""Names the functions in which a kernel panicked or hung.

Pintos is often built without frame pointers, and then its own call stack is cut short. So its stack
is searched for return addresses instead.
"""

import re
import struct
from bisect import bisect
from collections.abc import Iterator
from pathlib import Path
from typing import NamedTuple

from utils.run.grader.evidence import run_within_limits
from utils.run.launcher.backtrace import CROSS_TOOLS, panic_backtrace, symbolize, thread_backtraces
from utils.run.launcher.diagnosis import KERNEL_BASE
from utils.run.launcher.monitor import Monitor
from utils.run.launcher.paths import find_tool
from utils.teach.audit.kernels import MIB, Kernel
from utils.teach.audit.rig import HUNG, Rig

PAGE = 4096
MEMORY = range(KERNEL_BASE, KERNEL_BASE + 4 * MIB)
DIRECT_CALL = 0xE8  # The instruction's first byte. The distance to its target follows.
INDIRECT_CALL = re.compile(
    rb"(?s)\xff([\x10-\x13\xd0-\xd7]|[\x50-\x57]..?|[\x14\x15\x90-\x97].{4,5})\Z")
KERNEL_CODE_SEGMENT = 8  # An interrupt leaves this above the address at which it came.
NM_SECONDS = 30
THREAD = struct.Struct("<8x16sI")  # A page of Pintos's begins with a thread's name and stack.
FUNCTIONS_SHOWN = 8
# These only print a panic, or take an interrupt.
BYSTANDERS = re.compile(r"\?\? at|devices/(serial|shutdown|vga|intq|clock)|timer_interrupt|"
                        r"thread_tick|threads/(io\.h|intr|interrupt)|interrupts/|"
                        r"lib/(kernel/)?(stdio|console|debug|arithmetic)")


def words_at(monitor: Monitor, address: int, count: int) -> list[int]:
    dump = monitor.ask(f"x/{count}wx {address:#x}")
    return [int(word, 16) for word in re.findall(r" 0x([0-9a-f]{8})\b", dump)]


def function_starts(symbols: Path) -> list[int]:
    nm = find_tool("binutils", *(tool.replace("addr2line", "nm") for tool in CROSS_TOOLS), "nm")
    listing = run_within_limits([nm, str(symbols)], NM_SECONDS).output
    return sorted(int(word, 16) for word in re.findall(r"(?m)^([0-9a-f]+) [tT] ", listing))


class Call(NamedTuple):
    place: int
    target: int | None  # Unknown for a call through a pointer, and for an interrupt.


def possible_calls(monitor: Monitor, pointer: int) -> Iterator[Call]:
    """All that looks like a return address, from POINTER to the end of its page."""
    words = words_at(monitor, pointer, -pointer % PAGE // 4)
    for word, above in zip(words, [*words[1:], 0]):
        if word not in MEMORY or len(before := words_at(monitor, word - 8, 2)) < 2:
            continue
        if before[0] >> 24 == DIRECT_CALL:
            yield Call(word - 1, (word + before[1]) % (1 << 32))
        elif INDIRECT_CALL.search(struct.pack("<2I", *before)):
            yield Call(word - 1, None)
        elif above == KERNEL_CODE_SEGMENT:
            yield Call(word, None)


def calls_on_stack(monitor: Monitor, starts: list[int], pointer: int, running: int | None
                   ) -> list[int]:
    """Many of the possible calls are left over from earlier ones. So the next in the chain is the
    first that called the function found last, or else the first that could have."""
    left = list(possible_calls(monitor, pointer))
    chain = [running] if running else [left.pop(0).place] if left else []
    while fitting := ([call for call in left if call.target
                       and bisect(starts, call.target) == bisect(starts, chain[-1])]
                      or [call for call in left if not call.target]):
        chain.append(fitting[0].place)
        del left[:left.index(fitting[0]) + 1]
    return chain


def probes_stacks(monitor: Monitor) -> list[int]:
    """Where each thread of the probe left its stack, when it last stopped running."""
    stacks = []
    for page in MEMORY[MIB::PAGE]:
        if len(words := words_at(monitor, page, THREAD.size // 4)) == THREAD.size // 4:
            name, stack = THREAD.unpack(struct.pack(f"<{len(words)}I", *words))
            if name.startswith(b"probe") and page < stack < page + PAGE:
                stacks.append(stack)
    return stacks


def named(title: str, kernel: Kernel, addresses: list[int]) -> list[str]:
    lines = symbolize(kernel.symbols, addresses).splitlines() if addresses else []
    lines = [line for line in lines if not BYSTANDERS.search(line)][:FUNCTIONS_SHOWN]
    return [title, *lines] if lines else []


def functions_at_failure(kernel: Kernel, monitor: Monitor, rig: Rig) -> str:
    monitor.ask("stop")
    registers = {name: int(value, 16) for name, value in
                 re.findall(r"\b(EIP|ESP)=([0-9a-f]+)", monitor.ask("info registers"))}
    if not kernel.symbols.is_file() or len(registers) < 2:
        return ""
    if "Backtrace:" in rig.console:  # Adzuki's own is exact.
        explain = thread_backtraces if rig.failure == HUNG else panic_backtrace
        lines = explain(kernel.symbols, rig.console).splitlines()
    else:
        starts = function_starts(kernel.symbols)
        lines = named("it was running in:", kernel,
                      calls_on_stack(monitor, starts, registers["ESP"], registers["EIP"]))
        for stack in probes_stacks(monitor) if rig.failure == HUNG else ():
            if stack // PAGE != registers["ESP"] // PAGE:
                lines += named("the probe was waiting in:", kernel,
                               calls_on_stack(monitor, starts, stack, None))
    return "\n".join(re.sub(r"[^ -~]", "", line)[:200] for line in lines)
