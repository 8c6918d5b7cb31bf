"""Makes functions into GDB commands. A function's docstring is its help."""

import inspect
import time
from collections.abc import Callable, Iterable

import gdb

from utils.run.gdb import locks, programs, stacks, storage

Helper = Callable[..., Iterable[str]]

HELPERS: list[Helper] = [stacks.threads, stacks.thread, locks.locks, programs.program,
                         *storage.HELPERS]


class Prefix(gdb.Command):  # type: ignore[misc]
    """Look inside the Adzuki kernel."""

    def invoke(self, argument: str, from_tty: bool) -> None:
        gdb.execute("help adzuki")


class Subcommand(gdb.Command):  # type: ignore[misc]
    """Prints the lines that HELPER gives. The last parameter takes the rest of the line."""

    def __init__(self, helper: Helper) -> None:
        self.helper = helper
        self.parameters = [name.upper() for name in inspect.signature(helper).parameters]
        self.usage = " ".join(["Usage: adzuki", helper.__name__, *self.parameters])
        self.__doc__ = f"{inspect.getdoc(helper)}\n{self.usage}"
        super().__init__(f"adzuki {helper.__name__}", gdb.COMMAND_USER)

    def invoke(self, argument: str, from_tty: bool) -> None:
        words = argument.split(maxsplit=len(self.parameters) - 1)
        if len(words) != len(self.parameters):
            raise gdb.GdbError(self.usage)
        try:
            for line in self.helper(*words):
                print(line)
        except gdb.error as error:
            raise gdb.GdbError(f"adzuki {self.helper.__name__}: {error}") from error


class FatalStop(gdb.Breakpoint):  # type: ignore[misc]
    """Stops once the kernel has made its report. It is internal, so that `delete` leaves it."""

    def __init__(self, function: str, advice: str) -> None:
        super().__init__(function, internal=True)
        self.advice = advice
        self.silent = True

    def stop(self) -> bool:
        time.sleep(0.1)  # The launcher is still showing the kernel's report.
        print(self.advice)
        return True


def install() -> None:
    Prefix("adzuki", gdb.COMMAND_USER, gdb.COMPLETE_COMMAND, True)
    for helper in HELPERS:
        Subcommand(helper)
    gdb.unwinder.register_unwinder(None, stacks.UNWINDER, replace=True)
    # Code must be readable before paging is on, and before its program is loaded.
    gdb.execute("set trust-readonly-sections on")
    # Else `break` misses functions that were inlined at link time.
    gdb.execute("maintenance expand-symtabs")
    FatalStop("panic_stop", "Stopped at a kernel panic. `backtrace` shows how it came about.")
    FatalStop("deadlock_stop", "Stopped at a deadlock. Try `adzuki threads` and `adzuki locks`.")
