"""`reverse-continue` in the simulator. Every run of a test is the same, so one run can count the
stops that come before the present, and the next can end at the last of them."""

import shlex
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path

import gdb

from utils.run.gdb import stacks
from utils.run.gdb.kernel import text

OTHER_WAYS_BACK = ("reverse-step", "reverse-next", "reverse-finish", "reverse-stepi",
                   "reverse-nexti")


def quietly(command: str) -> str:
    return str(gdb.execute(command, to_string=True))


def arguments() -> str:
    if hasattr(inferior := gdb.selected_inferior(), "arguments"):  # From GDB 14 on.
        return str(inferior.arguments or "")
    return quietly("show args").partition('"')[2].rpartition('"')[0]


def moment() -> tuple[int, ...]:
    """The simulator counts each access to memory in filesys/, and each check that passes. With the
    calls that are under way, those tell one moment from another."""
    counts = (int(gdb.parse_and_eval(name)) for name in ("sim_steps", "test_checks_passed"))
    pc, *callers = (frame.pc() for frame in stacks.outward_from(gdb.newest_frame()))
    return (pc, *counts, *callers)


class DiskKeeper:
    """Gives each run the disk that the first one had. Its name is the first argument."""

    def __init__(self) -> None:
        self.originals: dict[Path, bytes] = {}

    def note_start(self, _: object) -> None:
        for disk in map(Path, shlex.split(arguments())[:1]):
            if disk in self.originals:
                disk.write_bytes(self.originals[disk])
            elif disk.is_file():
                self.originals[disk] = disk.read_bytes()


class Search(gdb.Function):  # type: ignore[misc]
    """Counts a hit on the way back. `reverse-continue` makes it part of every condition."""

    def __init__(self) -> None:
        super().__init__("_adzuki_hit")
        self.present: tuple[int, ...] = ()  # Empty, unless a search is under way.
        self.count = 0  # Of the hits before the present.
        self.wanted: int | None = None  # The count at which to stop.

    def invoke(self) -> bool:
        if gdb.newest_frame().pc() == self.present[0] and moment() == self.present:
            return False
        self.count += 1
        return self.count == self.wanted

    @contextmanager
    def counting(self, stops: list[gdb.Breakpoint]) -> Iterator[None]:
        """The test prints nothing meanwhile, since the user has seen it all."""
        self.present, words = moment(), arguments()
        conditions = [stop.condition for stop in stops]
        quietly(f"set args {words} >/dev/null 2>&1")
        for stop in stops:
            stop.condition = f"({stop.condition or 1}) && $_adzuki_hit()"
        try:
            yield
        finally:
            self.present = ()
            quietly(f"set args {words}")
            for stop, condition in zip(stops, conditions):
                if stop.is_valid():  # A temporary one is gone once it has stopped the test.
                    stop.condition = condition

    def rerun(self, wanted: int | None) -> None:
        """Runs the test from its start to the hit with that count, or else to the present."""
        self.wanted = None
        start = gdb.Breakpoint("main", internal=True)
        start.silent = True
        try:
            quietly("run")
        finally:
            start.delete()
        self.count, self.wanted = 0, wanted
        end = gdb.Breakpoint(f"*{self.present[0]}", internal=True)
        end.silent, end.condition = True, f"sim_steps >= {self.present[1]}"
        try:
            while self.count != wanted and moment() != self.present:
                hits = end.hit_count
                gdb.execute("continue", to_string=wanted is None)
                if self.count != wanted and (not gdb.selected_thread() or end.hit_count == hits):
                    raise gdb.GdbError("The test was interrupted, or ran differently this time. "
                                       "`run` starts it again.")
        finally:
            end.delete()


SEARCH = Search()


class ReverseContinue(gdb.Command):  # type: ignore[misc]
    """Go back to the last hit of a breakpoint or a watchpoint, by running the test again.
Set a watchpoint with `watch -l`. It stops just after the write."""

    def invoke(self, argument: str, from_tty: bool) -> None:
        self.dont_repeat()
        stops = [stop for stop in gdb.breakpoints() if stop.visible and stop.enabled]
        if not gdb.selected_thread() or not stops:
            raise gdb.GdbError("Stop the test, and set a breakpoint or `watch -l` to go back to.")
        if any(stop.expression and not stop.expression.startswith("-location") for stop in stops):
            raise gdb.GdbError("Only `watch -l` lasts through a new run. Delete the other watch.")
        print("Running the test twice more: to find the last hit, and to stop there.", flush=True)
        with SEARCH.counting(stops):
            SEARCH.rerun(None)
            if SEARCH.count == 0:
                print("There is no earlier hit, so the test is where it was.")
                return
            SEARCH.rerun(SEARCH.count)
        print(f"This is the thread {text(gdb.parse_and_eval('sim_current->name'))}.")


class Unavailable(gdb.Command):  # type: ignore[misc]
    """In the simulator, only `reverse-continue` goes back."""

    def invoke(self, argument: str, from_tty: bool) -> None:
        raise gdb.GdbError("In the simulator, only `reverse-continue` goes back. Set a breakpoint "
                           "on the earlier line, and use that.")


def install() -> None:
    gdb.events.new_thread.connect(DiskKeeper().note_start)
    ReverseContinue("reverse-continue", gdb.COMMAND_RUNNING)
    for name in OTHER_WAYS_BACK:
        Unavailable(name, gdb.COMMAND_RUNNING)
