"""Runs one scenario of the probe, and puts its marks and the disk's transfers in one order.

QEMU's trace gives the order: it has a line for each byte of the console, each disk command and each
timer interrupt. Our own disk server gives the contents of each command, and can withhold a reply.
Time is counted in those interrupts, under -icount, so that a slow host changes nothing.
"""

import os
import re
import select
import socket
import struct
import time
from collections.abc import Callable, Iterator
from contextlib import ExitStack, closing, contextmanager, suppress
from dataclasses import dataclass

from utils.run.launcher.process import Tether
from utils.run.launcher.qemu import ACCELERATOR, explain_failure, find_qemu, ide_place
from utils.teach.audit import nbd
from utils.teach.audit.kernels import FILE_SYSTEM, SECTOR, Kernel
from utils.teach.sandbox import sandbox_for

MIB = 1 << 20
CRASHES = PANICKED, KILLED = "the kernel panicked", "the kernel killed the probe"
# A kernel has hung if this many ticks bring no mark, and no more commands than a flusher's.
HANG_TICKS, BUSY_COMMANDS = 600, 100
SILENT_SECONDS = 10  # With not even a timer interrupt.
# Seconds of the host's processor, which a busy host does not use up any sooner. A kernel may search
# its whole free map for each block of a large file, and only the unwatched runs make one.
CPU_SECONDS_WATCHED, CPU_SECONDS_UNWATCHED = 20, 60
WALL_SECONDS = 240
CONSOLE_KEPT = 4096
# The trace goes to our pipe, along with QEMU's errors, since a sandbox has no /dev/fd by which to
# name another. The console's own output is dropped, since the trace has it.
LIMITED = 'ulimit -c 0; ulimit -t "$0"; exec "$@" 2>&1 >/dev/null'
TRACED = "serial_write", "ide_exec_cmd", "pic_interrupt", "apic_local_deliver"
TRACE_LINE = re.compile(rb"serial_write write addr 0x00 val 0x(..)|(ide_exec_cmd)"
                        rb"|pic_interrupt irq 0 |apic_local_deliver vector 0 ")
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

    def __init__(self, trace: int, keyboard: int, server: nbd.Server | None) -> None:
        self.marks = [Mark("boot", 0, 0)]
        self.transfers: list[Transfer] = []
        self.ticks = 0
        self.hang_ticks = HANG_TICKS
        self.chatter = ""  # A word whose marks are no sign of progress.
        self.failure = ""  # Why the scenario did not reach its end, as in "the kernel panicked".
        self.is_over = False
        self.first_output = b""  # If QEMU cannot start, this says why.
        self.withholds: Callable[[list[Transfer]], bool] = lambda transfers: False
        self.withheld: nbd.Request | None = None
        self._trace, self._keyboard, self._server = trace, keyboard, server
        self._console, self._unparsed = bytearray(), b""
        self._command = (0, self.marks[0])  # The tick and the last mark, at the latest command.
        self._active_tick = self._commands = 0
        self._started = self._heard = time.monotonic()
        os.set_blocking(trace, False)

    def run(self, until: Callable[[], object] = lambda: False) -> bool:
        """Returns false if the scenario ends first."""
        while not until():
            if self.is_over:
                return False
            try:
                self._step()
            except (EOFError, ConnectionError):
                self._read_trace()
                self._end("the machine stopped")
        return True

    def release(self) -> None:
        if self._server and self.withheld:
            with suppress(ConnectionError):  # The next step finds that QEMU has gone.
                self._server.reply(self.withheld)
        self.withheld = None

    def press_key(self) -> None:
        with suppress(BrokenPipeError):
            os.write(self._keyboard, b"\r")

    def marked(self, word: str) -> list[Mark]:
        return [mark for mark in self.marks if mark.word == word]

    def during(self, mark: Mark) -> list[Transfer]:
        """The transfers between MARK and the next."""
        return [transfer for transfer in self.transfers if transfer.after is mark]

    def last_words(self) -> str:
        text = self._console.decode(errors="replace").partition("The `backtrace'")[0]
        lines = [re.sub(r"[^ -~]", "", line)[:200] for line in text.splitlines()]
        lines = [line for line in lines if line and not line.startswith("@")]
        ends = [at for at, line in enumerate(lines) if "PANIC" in line]
        if ends:
            return "\n".join(lines[ends[0]:][:3])
        ends = [at for at, line in enumerate(lines) if line.startswith("Timer: ")]
        return "\n".join(lines[:min(ends, default=None)][-4:])

    def _end(self, failure: str) -> None:
        if not self.is_over:
            self.is_over, self.failure = True, self.failure or failure

    def _step(self) -> None:
        disk = [self._server.connection.fileno()] if self._server else []
        if not disk:
            time.sleep(0.005)  # Nothing waits for us, so the trace may as well pile up.
        ready = select.select([self._trace, *disk], [], [], 0.5)[0]
        self._read_trace()  # QEMU traced the command before it sent the request.
        if self._server and disk[0] in ready:
            self._serve(self._server.take_request())
        now = time.monotonic()
        if self.ticks - self._active_tick > self.hang_ticks:
            self._end("the kernel hung")
        elif now - self._heard > (2 if self.failure else SILENT_SECONDS):
            self._end("the kernel hung with interrupts off")
        elif now - self._started > WALL_SECONDS:
            self._end("the time ran out")

    def _serve(self, request: nbd.Request) -> None:
        """The disk takes one command at a time, so REQUEST belongs to the latest in the trace."""
        transfers = [Transfer(request.is_write, *tag_of(request.data[at:at + SECTOR]),
                              *self._command) for at in range(0, len(request.data), SECTOR)]
        self.release()
        self.withheld = request
        if not self.withholds(transfers):
            self.release()
        self.transfers += transfers

    def _read_trace(self) -> None:
        try:
            data = os.read(self._trace, MIB)
        except BlockingIOError:
            return
        if not data:
            self._end("the machine stopped")
        self.first_output += data[:CONSOLE_KEPT - len(self.first_output)]
        lines, _, self._unparsed = (self._unparsed + data).rpartition(b"\n")
        for byte, command in TRACE_LINE.findall(lines):
            self._heard = time.monotonic()
            if command:
                self._command = self.ticks, self.marks[-1]
                self._commands += 1
                if self._commands >= BUSY_COMMANDS:
                    self._active_tick, self._commands = self.ticks, 0
            elif not byte:
                self.ticks += 1
            elif not self.is_over:
                self._console.append(int(byte, 16))
                if byte == b"0a":
                    self._take_line(bytes(self._console[self._console.rfind(b"\n", 0, -1) + 1:]))

    def _take_line(self, line: bytes) -> None:
        if found := MARK.search(line):
            self.marks.append(Mark(found[1].decode(), int(found[2]), self.ticks))
            if self.marks[-1].word != self.chatter:
                self._active_tick = self.ticks
            if found[1] == b"done":
                self._end("")
        elif self.failure:
            if line.startswith((b"Call stack", b"Backtrace")):
                self._end("")
        elif b"PANIC" in line:
            self.failure = PANICKED
        elif line.startswith(b"the probe could not"):
            self._end(line.decode(errors="replace").strip())
        elif line.startswith(b"Execution of"):
            self._end("the kernel did not wait for the probe to end")
        elif line.startswith(b"probe: exit(-1)"):
            self._end(KILLED)
        if not self.failure:
            del self._console[:-CONSOLE_KEPT]


@contextmanager
def booted(kernel: Kernel, scenario: str, number: int = 0, *, size: int = 2 * MIB,
           icount: str | None = "shift=6") -> Iterator[Rig]:
    """An instruction takes 2**shift ns of the guest's time, and with sleep=off its idle time is
    skipped. With no ICOUNT the guest runs at full speed, and the rig sees only its marks."""
    watched = icount is not None
    with ExitStack() as stack:
        tether = stack.enter_context(closing(Tether()))
        confine = stack.enter_context(sandbox_for(tether.folder)).confine
        stack.callback(tether.kill)
        disks = kernel.prepare(tether.folder, f"probe {scenario} {number}", size, confine)
        ours, theirs = socket.socketpair()
        stack.enter_context(ours)
        stack.enter_context(theirs)
        storage = (f"driver=nbd,server.type=fd,server.str={theirs.fileno()}" if watched
                   else f"driver=file,filename={FILE_SYSTEM},cache.no-flush=on")
        limited = ["sh", "-c", LIMITED,
                   str(CPU_SECONDS_WATCHED if watched else CPU_SECONDS_UNWATCHED)]
        qemu = tether.start(limited + confine([
            find_qemu(), "-machine", "pc", *ACCELERATOR, "-m", "4", "-nodefaults",
            "-no-user-config", "-no-reboot", "-display", "none", "-device", "isa-debug-exit",
            *(["-icount", icount] if icount else []),
            "-chardev", "stdio,id=console,signal=off", "-serial", "chardev:console",
            "-blockdev", f"{storage},node-name=disk", *disks,
            "-device", f"ide-hd,drive=disk,{ide_place(kernel.position)}",
            *(word for event in TRACED for word in ("-trace", event))], [tether.folder]),
            [theirs.fileno()])
        theirs.close()
        server = nbd.Server(ours, (tether.folder / FILE_SYSTEM).read_bytes()) if watched else None
        if server:
            ours.settimeout(WALL_SECONDS)
            with suppress(EOFError, ConnectionError):
                server.greet()
        assert qemu.stdin and qemu.stdout
        rig = Rig(qemu.stdout.fileno(), qemu.stdin.fileno(), server)
        yield rig
        if rig.failure == "the machine stopped":
            if (status := qemu.wait()) < 0 or status > 128:  # A sandbox adds that to a signal.
                rig.failure = "the time ran out"
            elif status == 1 and rig.ticks == 0:
                raise explain_failure(rig.first_output.decode(errors="replace"), [])
