"""Backtraces of threads that are not running. GDB itself sees only the processor."""

from collections.abc import Iterable, Iterator, Mapping
from contextlib import contextmanager
from types import SimpleNamespace

import gdb
import gdb.unwinder

from utils.run.gdb import kernel
from utils.run.launcher.backtrace import source_place

SWITCH_REGISTERS = ("edi", "esi", "ebx", "ebp", "eip")  # As kernel/threads/switch.S leaves them.
FRAMES_MAX = 40


class Unwinder(gdb.unwinder.Unwinder):  # type: ignore[misc]
    """Carries a backtrace over to another stack: a sleeping thread's, or an overflowed one."""

    def __init__(self) -> None:
        super().__init__("adzuki")
        self.sleeper: Mapping[str, int] = {}  # Is passed off as the newest frame's caller.
        self.newest_level = 0  # Of the newest frame that is not an inlined call.
        self.double_fault = range(0)  # The addresses that a frame of that function can have.

    def install(self) -> None:
        code = gdb.lookup_static_symbol("double_fault")
        block = code and gdb.block_for_pc(int(code.value().address))
        if block:
            # Its last instruction is a call, which returns to the first byte after it. That byte
            # may well begin another function.
            self.double_fault = range(block.start, block.end + 1)
        gdb.unwinder.register_unwinder(gdb.current_progspace(), self, replace=True)

    def __call__(self, frame: "gdb.PendingFrame") -> "gdb.UnwindInfo | None":
        if self.sleeper and frame.level() <= self.newest_level:
            return self.caller(frame, self.sleeper)
        pc = int(frame.read_register("eip").cast(gdb.lookup_type("unsigned int")))
        if pc in self.double_fault and (frame.level() > 0 or pc != self.double_fault[-1]):
            task = kernel.variable("segments.c", "main_task")
            return self.caller(frame, {name: int(task[name])
                                       for name in (*SWITCH_REGISTERS, "esp")})
        return None

    def caller(self, frame: "gdb.PendingFrame", registers: Mapping[str, int]) -> "gdb.UnwindInfo":
        word = gdb.lookup_type("unsigned int")
        # GDB gives up unless each frame lies below its caller.
        identity = SimpleNamespace(sp=gdb.Value(registers["esp"] - 4).cast(word),
                                   pc=frame.read_register("eip"))
        info = frame.create_unwind_info(identity)
        for name, value in registers.items():
            info.add_saved_register(name, gdb.Value(value).cast(word))
        return info


UNWINDER = Unwinder()


class SleepersFrames:
    """A frame filter, which keeps the running thread's frame out of another's `backtrace`."""

    name, priority = "adzuki", 100

    @property
    def enabled(self) -> bool:
        return bool(UNWINDER.sleeper)

    def filter(self, frames: Iterator["gdb.FrameDecorator"]) -> Iterator["gdb.FrameDecorator"]:
        return (each for each in frames if each.inferior_frame().level() > UNWINDER.newest_level)


@contextmanager
def innermost_frame(thread: gdb.Value) -> Iterator[gdb.Frame]:
    """THREAD's frames are good until the `with` block ends."""
    selected = gdb.selected_frame().level()
    frame = gdb.newest_frame()
    goes_past_main = gdb.parameter("backtrace past-main")
    try:
        if not kernel.is_running(thread):
            gdb.execute("set backtrace past-main on")  # The newest frame may be a program's main.
            while frame.type() == gdb.INLINE_FRAME:
                frame = frame.older()
            UNWINDER.newest_level = frame.level()
            saved = thread["saved_esp"]
            UNWINDER.sleeper = {"esp": int(saved + len(SWITCH_REGISTERS)), **{
                name: int(saved[index]) for index, name in enumerate(SWITCH_REGISTERS)}}
            gdb.invalidate_cached_frames()
            frame = frame_at(UNWINDER.newest_level + 1)
            if frame is None or frame.pc() != UNWINDER.sleeper["eip"]:
                raise gdb.GdbError("This GDB cannot show the stack of a thread that is not running."
                                   " Use one that was built with XML, such as Debian's.")
        yield frame
    finally:
        UNWINDER.sleeper = {}
        gdb.execute(f"set backtrace past-main {'on' if goes_past_main else 'off'}")
        gdb.invalidate_cached_frames()
        frame_at(selected).select()


def frame_at(level: int) -> gdb.Frame:
    frame = gdb.newest_frame()
    for _ in range(level):
        frame = frame.older()
    return frame


def outward_from(frame: gdb.Frame | None) -> Iterator[gdb.Frame]:
    while frame is not None:
        yield frame
        frame = frame.older()


def describe(frame: gdb.Frame) -> str:
    place = frame.find_sal()
    name = frame.name() or f"{frame.pc():#x}"
    if not place.symtab:
        return name
    return f"{name} at {source_place(place.symtab.fullname())}:{place.line}"


def backtrace(thread: gdb.Value) -> Iterator[str]:
    with innermost_frame(thread) as innermost:
        for depth, frame in enumerate(outward_from(innermost)):
            # Every program has the same addresses, and only the running one's memory is in view.
            if frame.pc() < kernel.KERNEL_BASE and not (kernel.is_running(thread) and frame.name()):
                yield f"user mode at {frame.pc():#x}"
                return
            if depth == FRAMES_MAX:
                yield "..."
                return
            yield describe(frame)
            if frame.name() == "kernel_main":
                return


def threads() -> Iterator[str]:
    """List every thread, with what it waits for and its backtrace."""
    for each in kernel.all_threads():
        state = kernel.enum_word(each["state"])
        if each["waiting_on"]:
            state += f" on \"{kernel.text(each['waiting_on']['name'])}\""
        yield f"Thread {kernel.title(each)}: {state}"
        if state != "finished":
            yield from [f"    {line}" for line in backtrace(each)]


def thread(number: str, command: str) -> Iterable[str]:
    """Run a GDB command on the stack of the thread with this number.
    For example: adzuki thread 3 backtrace full
    Unless it is the running thread, the numbers of its frames do not begin at 0."""
    for each in kernel.all_threads():
        if str(int(each["id"])) == number:
            with innermost_frame(each) as frame:
                frame.select()
                gdb.execute(command)
            return ()
    raise gdb.GdbError(f"There is no thread {number}; see `adzuki threads`.")
