"""Keeps the Ctrl-C that is meant for GDB from make, which would report it as an error later."""

import os
import signal
from collections.abc import Iterator
from contextlib import contextmanager, suppress

from utils.run.launcher.terminal import STDIN, is_foreground_terminal


def join_in_foreground(group: int) -> None:
    """The terminal sends its signals to one group of processes. Group 0 is this process's own."""
    handler = signal.signal(signal.SIGTTOU, signal.SIG_IGN)  # Else the change would stop us.
    with suppress(OSError):  # The terminal has hung up, or the group has ended.
        os.setpgid(0, group)
        os.tcsetpgrp(STDIN, os.getpgrp())
    signal.signal(signal.SIGTTOU, handler)


@contextmanager
def keys_kept_from_make() -> Iterator[None]:
    makes_group = os.getpgrp()
    if makes_group == os.getpid() or not is_foreground_terminal(STDIN):
        yield
        return

    def suspend(*_: object) -> None:
        """The shell knows only make's group, so Ctrl-Z must stop that, and `fg` wakes only that."""
        join_in_foreground(makes_group)
        signal.signal(signal.SIGTSTP, signal.SIG_DFL)
        os.killpg(makes_group, signal.SIGTSTP)
        signal.signal(signal.SIGTSTP, suspend)
        if is_foreground_terminal(STDIN):
            join_in_foreground(0)
        with suppress(ProcessLookupError):
            os.killpg(os.getpid(), signal.SIGCONT)

    join_in_foreground(0)
    handler = signal.signal(signal.SIGTSTP, suspend)
    try:
        yield
    finally:
        signal.signal(signal.SIGTSTP, handler)
        join_in_foreground(makes_group)
