"""Connects a machine's console to the launcher's own input and output."""

import os
import re
import select
import signal
import sys
import termios
from collections.abc import Iterator
from contextlib import contextmanager, suppress

from utils.launcher.guest import Guest
from utils.launcher.machine import Machine
from utils.launcher.outcome import Result

STDIN, STDOUT = 0, 1
LOCAL_MODES, SPECIAL_KEYS = 3, 6  # Places in the list that tcgetattr() returns.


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
    print(f"adzuki: {message}", file=sys.stderr, flush=True)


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
def keys_unedited() -> Iterator[None]:
    """The kernel does the echoing and the editing. Ctrl-C still reaches the launcher."""
    if not is_foreground_terminal(STDIN):
        yield
        return
    saved, changed = termios.tcgetattr(STDIN), termios.tcgetattr(STDIN)
    changed[LOCAL_MODES] &= ~(termios.ECHO | termios.ICANON | termios.IEXTEN)
    for key, value in ((termios.VMIN, 1), (termios.VTIME, 0),
                       (termios.VSUSP, os.fpathconf(STDIN, "PC_VDISABLE"))):
        changed[SPECIAL_KEYS][key] = value
    try:
        termios.tcsetattr(STDIN, termios.TCSANOW, changed)
        yield
    finally:
        with suppress(termios.error):  # The terminal has hung up.
            termios.tcsetattr(STDIN, termios.TCSANOW, saved)


def run_on_terminal(machine: Machine) -> Result:
    """Runs MACHINE to its end. The end of standard input is passed on as Ctrl-D."""
    with keys_unedited(), Guest(machine, show, None if machine.is_replay else STDIN) as guest:
        if machine.gdb is not None:
            guest.wait_until_started()
            note(f"in GDB: target remote {gdb_address(guest)}")
        signal.signal(signal.SIGQUIT, give_up)
        try:
            return guest.finish()
        except GaveUp:
            return guest.give_up()


def gdb_address(guest: Guest) -> str:
    """Only QEMU knows which port it got, if it was to choose."""
    address = re.search(r"tcp:([0-9.]+:\d+)", guest.monitor.ask("info chardev"))
    return address[1] if address else str(guest.machine.gdb)


def conclude(result: Result) -> int:
    """Says what went wrong, if anything, and returns the exit status."""
    if result.diagnosis:
        if not result.output.endswith(b"\n"):
            print(file=sys.stderr)
        note(result.diagnosis)
    return result.outcome.value
