"""Makes functions into GDB commands. A function's docstring is its help."""

import inspect
import re
import runpy
import time
from collections.abc import Callable, Iterable
from itertools import islice

import gdb

from utils.run.gdb import locks, programs, rerun, sectors, simulator, stacks, storage, watch
from utils.run.gdb.kernel import ask_launcher
from utils.run.gdb.stacks import FRAMES_MAX
from utils.run.launcher.paths import IS_TERM_PROJECT, ROOT

Helper = Callable[..., Iterable[str]]

HELPERS: list[Helper] = [stacks.threads, stacks.thread, locks.locks, locks.waits, programs.program,
                         storage.queue, sectors.fsck, sectors.dump, watch.watch_sector,
                         *([] if IS_TERM_PROJECT else storage.HELPERS)]
SIMULATOR_HELPERS: list[Helper] = [simulator.threads, simulator.locks, watch.watch_sector]
OWN_HELPERS = ROOT / "filesys" / "gdb.py"  # A student may write it. docs/debugging.md says how.
USERS_CODE = re.compile(r" at (filesys|tests/(?!framework|simulator|checker))")


class Prefix(gdb.Command):  # type: ignore[misc]
    """Look inside the Adzuki kernel."""

    def invoke(self, argument: str, from_tty: bool) -> None:
        gdb.execute("help adzuki")


class Subcommand(gdb.Command):  # type: ignore[misc]
    """Prints the lines that HELPER gives. The last parameter takes the rest of the line."""

    def __init__(self, helper: Helper) -> None:
        self.helper = helper
        self.parameters = [name.upper() for name in inspect.signature(helper).parameters]
        self.name = "adzuki " + helper.__name__.replace("_", "-")
        self.usage = " ".join(["Usage:", self.name, *self.parameters])
        self.__doc__ = f"{inspect.getdoc(helper)}\n{self.usage}"
        super().__init__(self.name, gdb.COMMAND_USER)

    def invoke(self, argument: str, from_tty: bool) -> None:
        words = argument.split(maxsplit=len(self.parameters) - 1)
        if not len(self.parameters) - len(self.helper.__defaults__ or ()) <= len(words) <= len(
                self.parameters):
            raise gdb.GdbError(self.usage)
        try:
            for line in self.helper(*words):
                print(line)
        except gdb.error as error:
            raise gdb.GdbError(f"{self.name}: {error}") from error


class FatalStop(gdb.Breakpoint):  # type: ignore[misc]
    """Stops once a failure has been reported. It is internal, so that `delete` leaves it."""

    def __init__(self, function: str, advice: str) -> None:
        super().__init__(function, internal=True)
        self.advice = advice
        self.silent = True


def explain_stop(event: gdb.StopEvent) -> None:
    """Shows the calls, and selects the innermost that is the file system's or the test's own."""
    for stop in getattr(event, "breakpoints", ()):
        if isinstance(stop, FatalStop) and not rerun.SEARCH.present:
            time.sleep(0.1)  # The launcher is still showing the kernel's report.
            print(stop.advice)
            frames = [frame for frame in islice(stacks.outward_from(gdb.newest_frame()), FRAMES_MAX)
                      if USERS_CODE.search(stacks.describe(frame))]
            for frame in frames:
                print(f"  #{frame.level():<3}{stacks.describe(frame)}")
            if frames:
                gdb.execute(f"frame {frames[0].level()}")


def note_call_to_leave() -> None:
    """Tells the launcher which call `reverse-finish` is about, as GDB names only the function."""
    frame = gdb.selected_frame()
    if frame.type() == gdb.NORMAL_FRAME and frame.function() and (caller := frame.older()):
        esp = (int(caller.read_register("esp")) - 4) % (1 << 32)  # Below the return address.
        ask_launcher(f"leaving,{int(frame.function().value().address)},{esp}")


def install_for_kernel() -> None:
    own = runpy.run_path(str(OWN_HELPERS))["HELPERS"] if OWN_HELPERS.exists() else []
    for helper in (*HELPERS, *own):
        Subcommand(helper)
    # The kernel is no Linux program. A GDB without XML calls no unwinder while it thinks so.
    gdb.execute("set osabi none")
    stacks.UNWINDER.install()
    gdb.frame_filters["adzuki"] = stacks.SleepersFrames()
    gdb.pretty_printers.append(locks.LockPrinter.lookup)
    gdb.execute("skip -rfunction ^trace_(call|return)$", to_string=True)  # For `step`.
    # Code must be readable before paging is on, and before its program is loaded.
    gdb.execute("set trust-readonly-sections on")
    gdb.execute(f"define hook-reverse-finish\npython import {__name__} as adzuki_commands; "
                "adzuki_commands.note_call_to_leave()\nend")
    FatalStop("panic_stop", "Stopped at a kernel panic. `backtrace` shows how it came about.")
    FatalStop("deadlock_stop", "Stopped at a deadlock. Try `adzuki waits`, `locks` and `threads`.")


def install_for_simulator() -> None:
    for helper in SIMULATOR_HELPERS:
        Subcommand(helper)
    rerun.install()


class Installer:
    """Editors load the helpers before the program, so this waits for one of ours."""

    def __init__(self) -> None:
        self.is_done = False
        self.is_listening = False

    def install(self, _: object = None) -> None:
        is_kernel = gdb.lookup_global_symbol("kernel_main") is not None
        if self.is_done:
            return
        if not is_kernel and not gdb.lookup_global_symbol("sim_threads"):
            if not self.is_listening:
                print("Adzuki's helpers will be there once `file` has loaded the kernel's symbols.")
                gdb.events.new_objfile.connect(self.install)
                self.is_listening = True
            return
        self.is_done = True
        # Else `break` misses functions that were inlined at link time.
        gdb.execute("maintenance expand-symtabs")
        gdb.events.stop.connect(explain_stop)
        if gdb.lookup_static_symbol("test_failed") or gdb.lookup_global_symbol("test_failed"):
            FatalStop("test_failed", "Stopped at the check that fails.")
        Prefix("adzuki", gdb.COMMAND_USER, gdb.COMPLETE_COMMAND, True)
        (install_for_kernel if is_kernel else install_for_simulator)()


install = Installer().install
