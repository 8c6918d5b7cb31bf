"""The threads and locks of the simulator, which keeps its own list of each thread's calls."""

from collections.abc import Iterator

import gdb

from utils.run.gdb import stacks
from utils.run.gdb.kernel import text
from utils.run.launcher.backtrace import source_place


def all_threads() -> list[gdb.Value]:
    table = gdb.parse_and_eval("sim_threads")
    return [table[index] for index in range(int(gdb.parse_and_eval("sim_threads_used")))
            if table[index]["exists"] and not table[index]["has_ended"]]


def places(link: gdb.Value) -> Iterator[str]:
    """The calls in a chain, innermost first. Its last link holds the thread's name."""
    while link and link["parent"]:
        address, link = int(link["key"]), link["parent"]
        place, block = gdb.find_pc_line(address), gdb.block_for_pc(address)
        while block and not block.function:
            block = block.superblock
        if block and place.symtab:
            yield f"{block.function.name} at {source_place(place.symtab.fullname())}:{place.line}"


def threads() -> Iterator[str]:
    """List every thread, with what it waits for and its calls into the file system."""
    for thread in all_threads():
        if thread.address == gdb.parse_and_eval("sim_current"):
            yield f"Thread {text(thread['name'])}: running"
            calls = map(stacks.describe, stacks.outward_from(gdb.newest_frame()))
            yield from (f"    {call}" for call in calls if " at " in call)
            continue
        is_for_disk = thread["channel"] == gdb.parse_and_eval("&'simulator/threads.c'::now")
        state = ("ready" if not thread["channel"] else "waits for time to pass, or for the disk"
                 if is_for_disk else f"blocked on \"{text(thread['awaited'])}\"")
        yield f"Thread {text(thread['name'])}: {state}"
        yield from (f"    {place}" for place in places(thread["calls"]))


def locks() -> Iterator[str]:
    """Show who holds and who waits for each lock, and where it was taken."""
    held: dict[int, list[str]] = {}
    for thread in all_threads():
        for index in range(int(thread["taken_count"])):
            taken = thread["taken"][index]
            held.setdefault(int(taken["lock"]), []).append(
                f"    held by {text(thread['name'])}, taken in "
                + ", from ".join(places(taken["calls"])))
    if not held:
        yield "No lock is held."
    for address, holders in held.items():
        # Every kind of lock begins with its name.
        name = gdb.parse_and_eval(f"*(const char **){address}")
        yield f"Lock \"{text(name) if name else 'unnamed'}\" at {address:#x}"
        yield from holders
        if waiters := [text(each["name"]) for each in all_threads()
                       if int(each["channel"]) == address]:
            yield f"    awaited by {', '.join(waiters)}"
