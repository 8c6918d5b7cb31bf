"""A running machine: its console, its time limit and its end."""

import math
import os
import re
import selectors
import signal
import socket
import time
from collections.abc import Callable
from contextlib import ExitStack

from utils.run.launcher import bochs, diagnosis, limits, qemu
from utils.run.launcher.backtrace import lock_takers, panic_backtrace, thread_backtraces
from utils.run.launcher.errors import LaunchError
from utils.run.launcher.images import wait_for_unmount
from utils.run.launcher.machine import Machine
from utils.run.launcher.monitor import Monitor
from utils.run.launcher.outcome import OUTCOME_FILE, Outcome, Result
from utils.run.launcher.process import Tether

END_OF_INPUT = b"\x04"
END_OF_INPUT_PERIOD = 0.5  # It is repeated, since a program may take the one meant for the shell.
CHUNK = 65536
QUIT_SECONDS = 30
LOADER_SECONDS = 60
REPORTED = {  # What the kernel can say of its own end.
    Outcome.CLEAN: "",
    Outcome.PANIC: "panic: the kernel stopped itself",
    Outcome.HANG: "hang: the kernel found every thread blocked for good",
    Outcome.REFUSED_BOOT: "the kernel refused to boot",
    Outcome.DATA_LOST: "data lost: the kernel could not write everything back",
}
# A kernel of the first release reports only failures, through QEMU's exit status.
EXIT_STATUSES = {3: Outcome.PANIC, 5: Outcome.REFUSED_BOOT, 7: Outcome.DATA_LOST, 9: Outcome.HANG}
CRASH_STATUSES = -signal.SIGABRT, -signal.SIGTRAP  # As when QEMU gets no memory or no thread.
LAST_WORDS = (b"Powering off...", b"Power cut.")
BACKTRACES = {Outcome.PANIC: panic_backtrace, Outcome.HANG: thread_backtraces}

OutputHandler = Callable[[bytes], object]


class Guest:
    """Starts the emulator; use it in a `with` block. Raises LaunchError if that cannot run.

    The console moves only while wait_for(), run_for() or finish() is being called. ON_OUTPUT gets
    output as it arrives. Input comes from send(), and from INPUT_FD until that ends.
    """

    def __init__(self, machine: Machine, on_output: OutputHandler | None = None,
                 input_fd: int | None = None) -> None:
        self.machine = machine
        self.output = bytearray()
        self._on_output = on_output
        self._input_fd = input_fd
        self._unsent = bytearray()
        self._next_end_of_input = math.inf
        self._searched = 0  # wait_for() has used the output up to here.
        self._console_open = True
        self._result: Result | None = None
        for disk in machine.disks:
            wait_for_unmount(disk.path)
        with ExitStack() as cleanup:
            self._tether = Tether()
            cleanup.callback(self._tether.close)
            ours, theirs = socket.socketpair()
            cleanup.enter_context(ours)
            cleanup.enter_context(theirs)
            if machine.bochs:  # It has no monitor, so ours is closed from the start.
                self._emulator, self._to_console = bochs.start(machine, self._tether, cleanup)
                self._from_console = os.dup(self._to_console)
                cleanup.callback(os.close, self._from_console)
            else:
                command = qemu.qemu_command(machine, self._tether.folder, theirs.fileno())
                folders = [self._tether.folder, *(disk.path.parent for disk in machine.disks)]
                self._emulator = self._tether.start(machine.confine(command, folders),
                                                    [theirs.fileno()])
                assert self._emulator.stdin and self._emulator.stdout
                self._to_console = self._emulator.stdin.fileno()
                self._from_console = self._emulator.stdout.fileno()
            theirs.close()
            self._cleanup = cleanup.pop_all()
        os.set_blocking(self._to_console, False)
        self.monitor = Monitor(ours)
        if machine.gdb is None:
            self.monitor.post("cont")
        self._started = time.monotonic()
        self._deadline = self._started + (machine.timeout or math.inf)

    def __enter__(self) -> "Guest":
        return self

    def __exit__(self, *_: object) -> None:
        with self._cleanup:
            if self.machine.record_replay:  # Only an orderly end completes a recording.
                self._on_output = None
                self._quit()

    def send(self, data: bytes) -> None:
        self._unsent += data

    def end_input(self) -> None:
        self._input_fd = None
        self._next_end_of_input = 0

    def wait_until_started(self) -> None:
        """Returns once QEMU has opened its disks and sockets."""
        if not self.monitor.ask("info status"):
            self.finish()

    def wait_for(self, text: str) -> bool:
        """Runs until TEXT appears after the last text waited for. False if the run ends first."""
        wanted, start = text.encode(), self._searched
        while (at := self.output.find(wanted, start)) < 0:
            start = max(start, len(self.output) - len(wanted))
            if not self._step(math.inf):
                return False
        self._searched = at + len(wanted)
        return True

    def run_for(self, seconds: float) -> bool:
        """False if the run ends first."""
        until = time.monotonic() + seconds
        while time.monotonic() < until:
            if not self._step(until):
                return False
        return True

    def finish(self) -> Result:
        """Runs to the end, or to the time limit."""
        while self._step(math.inf):
            pass
        return self._result or self._conclude()

    def give_up(self) -> Result:
        """Ends the run as a hang, now."""
        self._deadline = 0
        return self.finish()

    def kill(self) -> Result:
        """Pulls the plug."""
        self._tether.kill()
        return self.finish()

    def _step(self, until: float) -> bool:
        """Waits for one thing to happen, and handles it. False once the run is over."""
        now = time.monotonic()
        deadline = min(self._deadline, self._loader_deadline())
        if not self._console_open or self.monitor.shutdown_reason or now >= deadline:
            return False
        if now >= self._next_end_of_input and not self._unsent:
            self._unsent += END_OF_INPUT
            self._next_end_of_input = now + END_OF_INPUT_PERIOD
        wake = min(until, deadline, math.inf if self._unsent else self._next_end_of_input)
        with selectors.PollSelector() as selector:
            selector.register(self._from_console, selectors.EVENT_READ, self._read_console)
            if not self.monitor.closed:
                selector.register(self.monitor.connection, selectors.EVENT_READ,
                                  self.monitor.receive)
            # The kernel empties the serial port as it starts, so input waits for its first output.
            if self._unsent and self.output:
                selector.register(self._to_console, selectors.EVENT_WRITE, self._write_console)
            if self._input_fd is not None and not self._unsent:
                selector.register(self._input_fd, selectors.EVENT_READ, self._read_input)
            for key, _ in selector.select(min(wake - now, 3600)):
                key.data()
        return True

    def _loader_deadline(self) -> float:
        """The kernel's first act is to print. A loader that is stuck prints only on the screen."""
        is_loading = not self.output and self.machine.gdb is None
        return self._started + LOADER_SECONDS if is_loading else math.inf

    def _read_console(self) -> None:
        try:
            data = os.read(self._from_console, CHUNK)
        except BlockingIOError:
            return
        except OSError:  # That is how a pseudo-terminal ends.
            data = b""
        self._console_open = bool(data)
        self.output += data
        if data and self._on_output:
            self._on_output(data)

    def _write_console(self) -> None:
        try:
            del self._unsent[:os.write(self._to_console, self._unsent[:CHUNK])]
        except BlockingIOError:
            pass
        except OSError:  # The emulator has gone.
            self._unsent.clear()

    def _read_input(self) -> None:
        assert self._input_fd is not None
        try:
            self._unsent += os.read(self._input_fd, CHUNK)
        except OSError:  # It is closed, or is a terminal that has hung up.
            pass
        if self.machine.is_raw and os.isatty(self._input_fd):
            self._unsent = self._unsent.replace(b"\x7f", b"\b")  # As a PC's keyboard sends it.
        if not self._unsent:
            self.end_input()

    def _conclude(self) -> Result:
        seconds = time.monotonic() - self._started
        is_running = (self._console_open and not self.monitor.shutdown_reason
                      and self._emulator.poll() is None)
        if not is_running:
            outcome, findings = self._judge_end()
        elif time.monotonic() >= self._loader_deadline():
            outcome, findings = self._judge_loader(f"it was silent for {seconds:.0f} s")
        else:
            outcome, findings = Outcome.HANG, self._explain_hang(seconds)
        self._quit()
        findings = "\n".join(filter(None, [findings.rstrip(), self._hosts_refusal()]))
        kills = tuple(line for line in self._outcome_port().split("\n") if ": killed: " in line)
        self._result = Result(outcome, bytes(self.output), findings, seconds, kills)
        return self._result

    def _hosts_refusal(self) -> str:
        """To the kernel, a write for which the host has no room looks like a bad sector. With a
        scratch disk nothing is lost, but the run shows nothing about the kernel."""
        for reason in filter(limits.is_hosts_refusal, self.monitor.disk_errors):
            images = " or ".join(str(disk.path) for disk in self.machine.disks)
            refusal = f"no sector is bad, but the host could not write {images}: {reason}"
            if all(disk.scratch for disk in self.machine.disks):
                raise LaunchError(refusal)
            return limits.with_cure(refusal)
        return ""

    def _explain_hang(self, seconds: float) -> str:
        if self.machine.bochs:
            return f"hang: the kernel was still running after {seconds:.0f} s"
        findings = (f"hang: the kernel was still running after {seconds:.0f} s, in\n"
                    + diagnosis.last_instruction(self.monitor, self.machine.kernel))
        if self.machine.explain_hang and self.machine.gdb is None:
            findings += "\n" + diagnosis.threads_and_locks(self.monitor, self._tether.folder)
        return findings

    def _judge_end(self) -> tuple[Outcome, str]:
        was_reset, place = self.monitor.shutdown_reason == "guest-reset", ""
        if was_reset:
            place = diagnosis.last_instruction(self.monitor, self.machine.kernel)
        self._quit()
        while not self.monitor.closed:
            self.monitor.receive()
        status, errors = self._emulator.wait(), self._tether.errors()

        if judgement := self._reported_outcome(status):
            return judgement
        if self.monitor.shutdown_reason == "guest-reset" or bochs.TRIPLE_FAULT.search(errors):
            return Outcome.TRIPLE_FAULT, f"triple fault: the processor reset itself\n{place}"
        if (status > 0 or status in CRASH_STATUSES) and errors:
            raise (bochs.explain_failure(errors) if self.machine.bochs
                   else qemu.explain_failure(errors, self.machine.disks))
        if status > 0 or self.monitor.shutdown_reason == "guest-shutdown":
            raise LaunchError("the machine stopped, but the kernel did not say how its run ended")
        return Outcome.KILLED, errors + limits.with_cure(
            "killed: the emulator was ended from outside")

    def _outcome_port(self) -> str:
        port = self._tether.folder / OUTCOME_FILE
        return port.read_text(errors="replace") if port.exists() else ""

    def _reported_outcome(self, status: int) -> tuple[Outcome, str] | None:
        """The digit is the last byte on the port. If the kernel never ran, GRUB says why there."""
        said = self._outcome_port()
        outcome = next((each for each in REPORTED if said.endswith(str(each.value))), None)
        if outcome is None and not self.machine.bochs:
            is_off = self.monitor.shutdown_reason == "guest-shutdown"
            outcome = (Outcome.CLEAN if is_off and self.output.rstrip().endswith(LAST_WORDS)
                       else EXIT_STATUSES.get(status))
        if outcome is None:
            return None
        if outcome is Outcome.REFUSED_BOOT and not self.output:
            return self._judge_loader(re.sub(r"\s+", " ", said[:-1]).strip())
        findings = [explain(self.machine.kernel, self.output.decode(errors="replace"))
                    for explain in (BACKTRACES.get(outcome), lock_takers) if explain]
        return outcome, "\n".join(filter(None, [REPORTED[outcome], *findings]))

    def _judge_loader(self, reason: str) -> tuple[Outcome, str]:
        return Outcome.REFUSED_BOOT, (f"the loader did not start {self.machine.kernel.name} in "
                                      f"{self.machine.memory_mib} MiB of memory: {reason}")

    def _quit(self) -> None:
        """Ends the emulator, by force if need be, and reads the console to its end."""
        self.monitor.post("quit")
        if self.machine.bochs and self._console_open:
            self._tether.kill()
        with selectors.PollSelector() as selector:
            selector.register(self._from_console, selectors.EVENT_READ)
            while self._console_open:
                if not selector.select(QUIT_SECONDS):
                    self._tether.kill()
                self._read_console()


def boot(machine: Machine, typed: bytes = b"", on_output: OutputHandler | None = None) -> Result:
    """Runs MACHINE to its end, with TYPED as all of the console's input."""
    with Guest(machine, on_output) as guest:
        guest.send(typed)
        guest.end_input()
        return guest.finish()
