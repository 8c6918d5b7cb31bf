"""Steps and continues a replay in both directions, as GDB asks."""

import re
import struct
import sys
from collections.abc import Callable, Iterator
from itertools import islice
from typing import NamedTuple

from utils.run.launcher.conditions import may_hold
from utils.run.launcher.stub import EIP, ESP, Trap
from utils.run.launcher.timeline import EndOfRecording, Interrupted, Timeline

WRITES = 2
WATCH_WORDS = {WRITES: "watch", 3: "rwatch", 4: "awatch"}
FIRST_WINDOW = 4000  # Instructions. Each later window of a search is WINDOW_GROWTH times as long.
WINDOW_GROWTH = 4
CROWD = 6  # After this many hits, a search leaps ahead, since only the last one matters.
RET, IRET = b"\xc3", b"\xcf"
DEVICE_VECTORS = range(0x20, 0x30)

Values = dict[Trap, bytes | None]


class Hit(NamedTuple):
    moment: int  # For a watchpoint, that is just after the access.
    trap: Trap
    since: int = 0  # For a change of value, the last moment known to have had the old one.


class Return(NamedTuple):
    esp: int
    target: int


class Traveller:
    """Each move returns the reason for its stop, as a packet has it, such as `05watch:1234;`."""

    def __init__(self, timeline: Timeline) -> None:
        self.timeline = timeline
        self.stub = timeline.stub
        self.traps: dict[Trap, list[bytes]] = {}  # GDB's, each with its conditions, if it has any.
        # To leave a call backwards, GDB breaks at the first instruction of its function. Other
        # threads may have passed there since, so the call is known by its stack pointer.
        self.calls_to_leave: dict[int, int] = {}  # By the function's address.
        self._return: Return | None = None  # That which the last move has undone.

    def insert(self, trap: Trap, conditions: list[bytes]) -> None:
        self.traps[trap] = conditions
        if self._return and trap.address != self._return.target:
            self.calls_to_leave[trap.address] = self._return.esp

    def remove(self, trap: Trap) -> None:
        self.traps.pop(trap, None)
        self._return = None  # GDB has stopped for the user, so any new breakpoint is theirs.

    def move(self, is_step: bool, is_backwards: bool) -> str:
        start, self._return = self.timeline.now, None
        try:
            if is_backwards:
                return self._step_back() if is_step else self._continue_back()
            self.calls_to_leave.clear()
            return self._step() if is_step else self._continue()
        except Interrupted:
            if is_backwards:  # The middle of a search would mean nothing to the user.
                asks, self.stub.is_interrupted = self.stub.is_interrupted, lambda: False
                self.timeline.go_to(start)
                self.stub.is_interrupted = asks
            return "02"
        except EndOfRecording:
            return "05replaylog:end;"

    # ---- Forwards ----

    def _continue(self) -> str:
        while True:
            stop = self.timeline.run(sys.maxsize, self.traps) or ""
            if "watch:" in stop or self._breakpoint_here():
                return reason_in(stop)
            if watched := self._pass_breakpoint():
                return reason_in(watched)

    def _step(self) -> str:
        """A live machine holds interrupts back during a step. A replay cannot, so we run on until
        the interrupted instruction has its turn."""
        moment = self.timeline.now
        stop = self.timeline.step(self._watchpoints())
        registers = self.stub.registers()
        if registers[EIP] not in self._handlers().values():
            return reason_in(stop)
        has_run = self.timeline.now > moment  # A `hlt` has, though only an interrupt ends it.
        eip, cs, _, user_esp = struct.unpack("<4I", self.stub.read(registers[ESP], 16) or bytes(16))
        back, esp = Trap(0, eip), user_esp if cs & 3 else registers[ESP] + 12
        while True:
            stop = self.timeline.run(sys.maxsize, [back, *self.traps]) or ""
            if "watch:" in stop:
                return reason_in(stop)
            registers = self.stub.registers()
            if (registers[EIP], registers[ESP]) == (eip, esp):
                return "05" if has_run else self._step()
            if self._breakpoint_here() or (stop := self._pass_breakpoint() or ""):
                return reason_in(stop)

    def _pass_breakpoint(self) -> str | None:
        return self.timeline.run(self.timeline.now + 1, self._watchpoints())

    # ---- Backwards ----

    def _step_back(self) -> str:
        if self.timeline.now == self.timeline.checkpoints[0]:
            return "05replaylog:begin;"
        later, target = self._values(), self.stub.registers()[EIP]
        self.timeline.go_to(self.timeline.now - 1)
        if hit := self._leave_interrupt_backwards():
            return self._stop_at(hit)
        registers = self.stub.registers()
        if self.stub.read(registers[EIP], 1) == RET:
            self._return = Return(registers[ESP], target)
        changed = [trap for trap, value in self._values().items() if value != later[trap]]
        return f"05watch:{changed[0].address:x};" if changed else "05"

    def _leave_interrupt_backwards(self) -> Hit | None:
        """If this is the end of a device's interrupt, goes to the instruction before it. Returns
        the hit that comes first on that way, if there is one."""
        registers, end = self.stub.registers(), self.timeline.now
        if self.stub.read(registers[EIP], 1) != IRET:
            return None
        # The entry code pushed the vector just below what the processor did, and it is still there.
        pushed = self.stub.read(registers[ESP] - 8, 4) or b""
        if (vector := int.from_bytes(pushed, "little")) not in DEVICE_VECTORS:
            return None
        entry = self._search(end, lambda start, until: self._entries(
            Trap(0, self._handlers()[vector]), registers[ESP], start, until))
        hit = entry and self._last_hit(entry.moment, end, self._hits)
        if not hit:
            self.timeline.go_to(entry.moment - 1 if entry else end)
        return hit or (self._leave_interrupt_backwards() if entry else None)

    def _continue_back(self) -> str:
        hit = self._search(self.timeline.now, self._hits)
        self.calls_to_leave.clear()
        if hit:
            return self._stop_at(hit)
        self.timeline.go_to(self.timeline.checkpoints[0])
        return "05replaylog:begin;"

    def _search(self, end: int, hits: Callable[[int, int], Iterator[Hit]]) -> Hit | None:
        """The last hit before END. Most are near, so it looks back in ever longer windows."""
        checkpoints, length = self.timeline.checkpoints, FIRST_WINDOW
        while end > checkpoints[0]:
            start = max(end - length, checkpoints[0])
            # To begin at a checkpoint saves running up to the window.
            start = next((each for each in checkpoints if start - length <= each <= start), start)
            if hit := self._last_hit(start, end, hits):
                return hit
            end, length = start, length * WINDOW_GROWTH
        return None

    def _last_hit(self, start: int, end: int, hits: Callable[[int, int], Iterator[Hit]]
                  ) -> Hit | None:
        if start >= end:
            return None
        found = list(islice(hits(start, end), CROWD))
        if len(found) < CROWD:
            return found[-1] if found else None
        rest = found[-1].moment
        middle = (rest + end) // 2
        return (self._last_hit(middle, end, hits) or self._last_hit(rest, middle, hits)
                or found[-1])

    def _hits(self, start: int, end: int) -> Iterator[Hit]:
        """Those of the instructions from START up to END. As in GDB, a write that leaves the value
        as it was is no hit."""
        self.timeline.go_to(start)
        values, is_at_breakpoint = self._values(), False
        while (since := self.timeline.now) < end:
            stop = self._pass_breakpoint() if is_at_breakpoint else self.timeline.run(
                end, self.traps)
            now, old_values, values = self.timeline.now, values, self._values()
            for trap, value in values.items():
                if value != old_values[trap]:
                    yield Hit(now, trap, since)
            if accessed := re.search(r"[ra]watch:(\w+)", stop or ""):
                yield from (Hit(now, trap) for trap in self._watchpoints()
                            if trap.kind != WRITES and trap.address == int(accessed[1], 16))
            is_at_breakpoint = stop is not None and "watch:" not in stop
            if is_at_breakpoint and now < end and (found := self._breakpoint_here()):
                yield Hit(now, found)

    def _entries(self, trap: Trap, esp: int, start: int, end: int) -> Iterator[Hit]:
        self.timeline.go_to(start)
        while self.timeline.run(end, [trap]) and self.timeline.now < end:
            if self.stub.registers()[ESP] == esp:
                yield Hit(self.timeline.now, trap)
            self.timeline.run(self.timeline.now + 1)

    def _stop_at(self, hit: Hit) -> str:
        """A watchpoint stops just before the access, so that its line is the one shown."""
        trap = hit.trap
        if trap.is_breakpoint:
            self.timeline.go_to(hit.moment)
            if self.stub.registers()[EIP] != trap.address:  # An interrupt leads there.
                self.timeline.step()
            return "05"
        before = self._moment_before_change(hit) if trap.kind == WRITES else hit.moment - 1
        self.timeline.go_to(before)
        return f"05{WATCH_WORDS[trap.kind]}:{trap.address:x};"

    def _moment_before_change(self, hit: Hit) -> int:
        """That is nearly always one instruction earlier. But the disk's DMA trips no watchpoint,
        and nor does a change of page tables, so their moment is found by halving."""
        def value_at(moment: int) -> bytes | None:
            self.timeline.go_to(moment)
            return self._values()[hit.trap]

        old, new, middle = hit.since, hit.moment, hit.moment - 1
        new_value = value_at(new)
        while new - old > 1:
            old, new = (old, middle) if value_at(middle) == new_value else (middle, new)
            middle = (old + new) // 2
        return old

    # ---- Looking at the machine ----

    def _watchpoints(self) -> list[Trap]:
        return [trap for trap in self.traps if not trap.is_breakpoint]

    def _values(self) -> Values:
        return {trap: self.stub.read(trap.address, trap.size)
                for trap in self.traps if trap.kind == WRITES}

    def _breakpoint_here(self) -> Trap | None:
        registers = self.stub.registers()
        for trap, conditions in self.traps.items():
            if not trap.is_breakpoint or trap.address != registers[EIP]:
                continue
            if self.calls_to_leave.get(trap.address, registers[ESP]) != registers[ESP]:
                continue
            if not conditions or any(may_hold(each, registers, self.stub.read)
                                     for each in conditions):
                return trap
        return None

    def _handlers(self) -> dict[int, int]:
        """The address of each device's handler, from the processor's table of interrupts."""
        table = int(re.findall(r"IDT= *(\w+)", self.stub.monitor("info registers"))[0], 16)
        gates = self.stub.read(table, 8 * DEVICE_VECTORS.stop) or b""
        halves = list(struct.iter_unpack("<H4xH", gates))
        return {vector: low | high << 16 for vector, (low, high) in enumerate(halves)
                if vector in DEVICE_VECTORS}


def reason_in(stop: str) -> str:
    return re.sub(r"thread:[^;]*;", "", stop[1:])
