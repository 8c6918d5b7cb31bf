"""Connects a machine's console to the launcher's own input and output."""

import os
import select
import signal
import sys
import termios
from collections import Counter
from collections.abc import Callable, Iterator
from contextlib import contextmanager, suppress

from utils.run.launcher.guest import Guest
from utils.run.launcher.machine import Machine
from utils.run.launcher.outcome import Result

STDIN, STDOUT, STDERR = 0, 1, 2
INPUT_MODES, LOCAL_MODES, SPECIAL_KEYS = 0, 3, 6  # Places in the list that tcgetattr() returns.
UNREAD_MAX = 1 << 20
KILLS_SHOWN = 20
ERASE_LINE = b"\x15"


class GaveUp(Exception):
    """The user pressed Ctrl-backslash."""


def give_up(*_: object) -> None:
    signal.signal(signal.SIGQUIT, signal.SIG_IGN)
    raise GaveUp


def show(data: bytes) -> None:
    while data:
        select.select([], [STDOUT], [])  # Whoever shares it may have made it non-blocking.
        data = data[os.write(STDOUT, data):]


def note(message: str) -> None:
    with suppress(OSError):  # Nobody reads it, which is no reason to stop the machine.
        os.write(STDERR, os.fsencode(f"adzuki: {message}\n"))


def show_progress(text: str) -> None:
    """On a terminal, TEXT replaces the last one."""
    sys.stdout.flush()
    if sys.stderr.isatty():
        print(f"\r\033[K{text}", end="", file=sys.stderr, flush=True)


def is_foreground_terminal(descriptor: int) -> bool:
    try:
        return os.tcgetpgrp(descriptor) == os.getpgrp()
    except OSError:
        return False


@contextmanager
def keys_unedited(raw: bool) -> Iterator[None]:
    """The kernel does the echoing and the editing. Ctrl-C still reaches the launcher."""
    if not is_foreground_terminal(STDIN):
        yield
        return
    saved, changed = termios.tcgetattr(STDIN), termios.tcgetattr(STDIN)
    changed[LOCAL_MODES] &= ~(termios.ECHO | termios.ICANON | termios.IEXTEN)
    if raw:  # Enter stays a carriage return.
        changed[INPUT_MODES] &= ~termios.ICRNL
    for key, value in ((termios.VMIN, 1), (termios.VTIME, 0),
                       (termios.VSUSP, os.fpathconf(STDIN, "PC_VDISABLE"))):
        changed[SPECIAL_KEYS][key] = value
    try:
        termios.tcsetattr(STDIN, termios.TCSANOW, changed)
        yield
    finally:
        with suppress(termios.error):  # The terminal has hung up.
            termios.tcsetattr(STDIN, termios.TCSANOW, saved)


class Screen:
    """Standard output. If it fails, as when `head` has seen enough, the machine runs on, since
    cutting the power would lose what it has yet to write back."""

    def __init__(self) -> None:
        self.error: OSError | None = None
        self._unread = 0

    def show(self, data: bytes) -> None:
        try:
            show(data)
        except OSError as error:
            self.error = OSError(error.errno, error.strerror, "standard output")
            self._unread += len(data)
            if self._unread > UNREAD_MAX:  # It may never end, and has long since written back.
                note("nobody reads the output, so the power is cut")
                raise self.error from None


def run_on_terminal(machine: Machine, on_start: Callable[[], None] | None = None,
                    is_muted: Callable[[], bool] = lambda: False) -> Result:
    """Runs MACHINE to its end. The end of standard input is passed on as Ctrl-D."""
    screen = Screen()
    with (keys_unedited(machine.is_raw),
          Guest(machine, lambda data: None if is_muted() else screen.show(data),
                None if machine.is_replay else STDIN) as guest):
        if on_start:
            guest.wait_until_started()
            on_start()
        signal.signal(signal.SIGQUIT, give_up)
        try:
            while not screen.error and guest.run_for(0.1):
                pass
            if screen.error and os.isatty(STDIN):  # The user would be typing blind.
                guest.send(ERASE_LINE)
                guest.end_input()
            result = guest.finish()
        except GaveUp:
            result = guest.give_up()
    if screen.error and not isinstance(screen.error, BrokenPipeError):
        raise screen.error
    return result


def conclude(result: Result) -> int:
    """Says what went wrong, if anything, and returns the exit status."""
    kills = Counter(result.kills)
    for line, count in list(kills.items())[:KILLS_SHOWN]:
        note(line + f" ({count} times)" * (count > 1))
    if len(kills) > KILLS_SHOWN:
        note(f"and {sum(list(kills.values())[KILLS_SHOWN:])} more programs were killed")
    if any("there is no system call" in line for line in kills):
        note("courses number the calls in different ways; see docs/from-pintos.md")
    if result.diagnosis:
        if result.output and not result.output.endswith(b"\n"):
            with suppress(OSError):
                os.write(STDERR, b"\n")
        note(result.diagnosis)
    return result.outcome.value
