"""Follows one scenario of the probe, and puts its marks and the disk's transfers in one order.

QEMU's trace gives the order, and our own disk server gives the contents of each transfer. Time is
counted in the guest's timer ticks.

A paced guest is never more than two lines of the trace ahead of the rig, and it gets each reply
from the disk at the next line, which is usually its next tick. So its disk is as fast on a busy
host as on an idle one.
"""

import re
import select
import struct
import time
from collections import defaultdict
from collections.abc import Callable
from contextlib import suppress
from dataclasses import dataclass
from typing import IO

from utils.run.launcher.monitor import Monitor
from utils.teach.audit import nbd
from utils.teach.audit.kernels import SECTOR
from utils.teach.audit.trace import Event, Trace

CRASHES = PANICKED, KILLED, STOPPED = ("the kernel panicked", "the kernel killed the probe",
                                       "the machine stopped")
HANGS = HUNG, SILENT = "the kernel hung", "the kernel hung with interrupts off"
OUT_OF_TIME = "the time ran out"
# There is progress when a call returns, or a sector is used that the call had not used yet. A
# kernel has hung if it makes none for a minute of its own time, or for this many disk commands.
HANG_TICKS, HANG_COMMANDS = 6000, 30_000
# The guest's idle time is skipped, so a minute may pass while the host reads the swap disk.
HANG_SECONDS_MIN = 5
SILENT_SECONDS = 30  # With not even a tick.
LAST_WORDS_TICKS, LAST_WORDS_SECONDS = 100, 5
CONSOLE_KEPT = 4096
MARK = re.compile(rb"@([a-z]+) (-?\d+)\r?\n\Z")
TAG = struct.Struct("<7scii")  # As in probe.c.


@dataclass(frozen=True)
class Mark:
    word: str
    value: int
    tick: int


@dataclass(frozen=True)
class Transfer:
    """One sector, read or written. FILE is empty unless it is a block that the probe wrote."""

    is_write: bool
    sector: int
    file: str
    block: int
    version: int
    tick: int
    after: Mark  # The last mark before the kernel gave the command.


def tag_of(sector: bytes) -> tuple[str, int, int]:
    """A tag must fill the sector, since metadata may have scraps of old data in its unused part."""
    magic, file, block, version = TAG.unpack_from(sector)
    if magic == b"adzuki\0" and sector == sector[:TAG.size] * (SECTOR // TAG.size):
        return file.decode("latin-1"), block, version
    return "", 0, 0


class Rig:
    """The guest gets on only while run() is being called."""

    def __init__(self, trace: Trace, keyboard: IO[bytes], server: nbd.Server, monitor: Monitor,
                 is_paced: bool) -> None:
        self.marks = [Mark("boot", 0, 0)]
        self.transfers: list[Transfer] = []
        self.ticks = 0
        self.hang_ticks, self.silent_seconds = HANG_TICKS, SILENT_SECONDS
        self.chatter = ""  # A word whose marks are no sign of progress.
        self.failure = ""  # Why the scenario did not reach its end, as in "the kernel panicked".
        self.functions = ""  # Where the kernel was then. It is known once the machine has gone.
        self.is_over = False
        self.withholds: Callable[[list[Transfer]], bool] = lambda transfers: False
        self.withheld: nbd.Request | None = None
        self.trace = trace
        self._keyboard, self._server, self._monitor = keyboard, server, monitor
        self._is_paced = is_paced
        self._due: nbd.Request | None = None  # It is answered at the trace's next line.
        self._by_word: dict[str, list[Mark]] = defaultdict(list)
        self._console = bytearray()
        self._heard = self._progress_time = time.monotonic()
        self._sectors_of_call: set[int] = set()
        self._vain_ticks = self._vain_commands = 0

    def run(self, until: Callable[[], object] = lambda: False) -> bool:
        """Returns false if the scenario ends first."""
        while not until():
            if self.is_over:
                return False
            try:
                self._step()
            except (EOFError, OSError):
                self._end(STOPPED)
        return True

    def let_go(self, until: Callable[[], object]) -> None:
        """After the end, keeps QEMU from waiting for us, so that its monitor can answer."""
        self.withholds, self._is_paced = lambda transfers: False, False
        self.release()
        with suppress(EOFError, OSError):
            self._answer()
            while not until():
                if select.select([self.trace.descriptor], [], [], 0.01)[0]:
                    for _ in range(self.trace.read().count(Event.REQUEST)):
                        self._server.reply(self._server.take_request())

    def release(self) -> None:
        if self.withheld:
            self._due, self.withheld = self.withheld, None
        if not (self._is_paced and self._by_word["start"]):  # While it boots, it may have no timer.
            with suppress(OSError):  # The next step finds that QEMU has gone.
                self._answer()

    def press_key(self) -> None:
        with suppress(BrokenPipeError):
            self._keyboard.write(b"\r")

    def marked(self, word: str) -> list[Mark]:
        """The list grows as the scenario goes on."""
        return self._by_word[word]

    def during(self, mark: Mark) -> list[Transfer]:
        """The transfers between MARK and the next."""
        return [transfer for transfer in self.transfers if transfer.after is mark]

    @property
    def console(self) -> str:
        return self._console.decode(errors="replace")

    def last_words(self) -> str:
        text = self.console.partition("The `backtrace'")[0]
        lines = [re.sub(r"[^ -~]", "", line)[:200] for line in text.splitlines()]
        lines = [line for line in lines if line and not line.startswith("@")]
        if panics := [at for at, line in enumerate(lines) if "PANIC" in line]:
            lines = lines[panics[0]:][:3]
        else:
            ends = [at for at, line in enumerate(lines) if line.startswith("Timer: ")]
            lines = lines[:min(ends, default=None)][-4:]
        return "\n".join([*lines, *self.functions.splitlines()])

    def _end(self, failure: str) -> None:
        if not self.is_over:
            self.is_over, self.failure = True, self.failure or failure

    def _answer(self) -> None:
        request, self._due = self._due, None
        if request:
            self._server.reply(request)

    def _step(self) -> None:
        others = [] if self._monitor.closed else [self._monitor.connection]
        if not self._server.is_greeted:  # QEMU may first need its warnings to be read.
            others = [self._server.connection]
        ready = select.select([self.trace.descriptor, *others], [], [], 0.5)[0]
        self._answer()
        now = time.monotonic()
        if self.trace.descriptor in ready:
            for event in self.trace.read():
                self._heard = now
                self._take(event)
        elif self._server.connection in ready:
            with suppress(EOFError, OSError):  # The trace will say why QEMU has gone.
                self._server.greet()
        elif ready:
            self._monitor.receive()
        elif self._monitor.shutdown_reason:  # The trace has been read to its end.
            self._end(STOPPED)
        if self.failure:
            if self._vain_ticks > LAST_WORDS_TICKS or now - self._heard > LAST_WORDS_SECONDS:
                self._end("")
        elif now - self._heard > self.silent_seconds:
            self._end(SILENT)
        elif ((self._vain_ticks > self.hang_ticks or self._vain_commands > HANG_COMMANDS)
              and now - self._progress_time > HANG_SECONDS_MIN):
            self._end(HUNG)

    def _take(self, event: Event | int) -> None:
        if event is Event.TICK:
            self.ticks += 1
            self._vain_ticks += 1
        elif event is Event.REQUEST:
            self._serve(self._server.take_request())
        elif not self.is_over:
            self._console.append(event)
            if event == ord("\n"):
                self._take_line(bytes(self._console[self._console.rfind(b"\n", 0, -1) + 1:]))

    def _note_progress(self) -> None:
        self._vain_ticks = self._vain_commands = 0
        self._progress_time = time.monotonic()

    def _serve(self, request: nbd.Request) -> None:
        transfers = [Transfer(request.is_write, (request.offset + at) // SECTOR,
                              *tag_of(request.data[at:at + SECTOR]), self.ticks, self.marks[-1])
                     for at in range(0, len(request.data), SECTOR)]
        self._vain_commands += 1
        self._vain_ticks -= self._is_paced  # The tick that this command takes is the disk's.
        if request.offset not in self._sectors_of_call:
            self._sectors_of_call.add(request.offset)
            self._note_progress()
        self.release()  # A kernel may give up on a command, and give another.
        self._answer()
        self.withheld = request
        if not self.withholds(transfers):
            self.release()
        self.transfers += transfers

    def _take_line(self, line: bytes) -> None:
        if found := MARK.search(line):
            self._take_mark(Mark(found[1].decode(), int(found[2]), self.ticks))
        elif self.failure:
            if self.failure == PANICKED and line.startswith((b"Call stack", b"Backtrace")):
                self._end("")
        elif b"PANIC" in line or line.startswith(b"Deadlock"):
            self.failure = PANICKED if b"PANIC" in line else HUNG
            self._note_progress()
        elif line.startswith(b"the probe could not"):
            self._end(line.decode(errors="replace").strip())
        elif line.startswith(b"Execution of"):
            self._end("the kernel did not wait for the probe to end")
        elif line.startswith(b"probe: exit(-1)"):
            self._end(KILLED)
        elif line.startswith(b"Powering off"):
            self._end(STOPPED)
        if not self.failure:
            del self._console[:-CONSOLE_KEPT]

    def _take_mark(self, mark: Mark) -> None:
        if mark.word != self.chatter:
            self._sectors_of_call.clear()
            self._note_progress()
        if mark.word != "alive":  # That is no step of the scenario.
            self.marks.append(mark)
            self._by_word[mark.word].append(mark)
        if mark.word == "done":
            self._end("")
