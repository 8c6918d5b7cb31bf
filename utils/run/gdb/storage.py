"""The cache, inodes, open files, the journal and the disk queue."""

from collections.abc import Callable, Iterator
from itertools import groupby

import gdb

from utils.run.gdb import kernel, stacks
from utils.run.gdb.sectors import Sectors, disk_image

# From filesys/format/format.h.
INODE_MAGIC = 0x444F4E49
POINTER_DEPTHS = [0] * 4 + [1] * 9 + [2, 3]
POINTERS_PER_INDEX = 128
OPEN_FLAGS = ("read", "write", "create", "exclusive", "truncate", "append")
STATE_WORDS = {"clean": (), "prefetched": ("prefetched",), "dirty": ("dirty",),
               "pinned": ("dirty", "pinned")}


def span(first: int, count: int) -> str:
    return f"{first}-{first + count - 1}" if count > 1 else str(first)


def cache() -> Iterator[str]:
    """Show the cache's slots, its clock hand (>) and its counters."""
    table = kernel.volume()["cache"]
    yield "   slot   sector  kind     merit  state"
    for index, slot in enumerate(kernel.slots()):
        row = f"{'>' if index == table['hand'] else ' '} {index:5}"
        if kernel.enum_word(slot["state"]) != "empty":
            state = [*STATE_WORDS[kernel.enum_word(slot["state"])]]
            if slot["holder"]:
                state.append(f"held by {kernel.slot_holder(slot)}")
            row += (f"{int(slot['sector']):9}  {kernel.enum_word(slot['kind']):9}"
                    f"{int(slot['merit']):5}  {', '.join(state)}")
        yield row.rstrip()
    yield f"Policy {kernel.text(table['options']['policy']['name'])}: " + ", ".join(
        f"{table['counters'][name]} {name.replace('_', '-')}"
        for name in ("hits", "misses", "evictions", "write_backs"))


def pointer_tree(sectors: Sectors, pointers: gdb.Value, depths: list[int], block: int
                 ) -> Iterator[str]:
    """DEPTHS says how many indexes lie below each pointer. BLOCK is under the first."""
    def run_of(step: int) -> tuple[int, int]:
        is_data = depths[step] == 0 and int(pointers[step]) != 0
        return (-1, int(pointers[step]) - step) if is_data else (step, 0)

    for _, (step, *more) in groupby(range(len(depths)), run_of):
        sector, depth = int(pointers[step]), depths[step]
        count = POINTERS_PER_INDEX ** depth + len(more)
        if sector and depth == 0:
            yield f"blocks {span(block, count)}: sectors {span(sector, count)}"
        elif sector:
            yield f"blocks {span(block, count)}: index in sector {sector}"
            below = sectors.read(sector)["index"]["pointers"]
            for line in pointer_tree(sectors, below, [depth - 1] * POINTERS_PER_INDEX, block):
                yield "    " + line
        block += count


def inode(which: str) -> Iterator[str]:
    """Show an inode and its pointer tree.
    WHICH is an expression: an inode's number, a struct inode * or a struct file *."""
    value = gdb.parse_and_eval(which)
    if "struct file" in str(value.type):
        value = kernel.pointer_to("file", value)["inode"]
    number = int(value["number"] if "struct inode" in str(value.type) else value)
    with disk_image() as image:
        yield from inode_lines(Sectors(image), number)


def inode_lines(sectors: Sectors, number: int) -> Iterator[str]:
    disk = sectors.read(number)["inode"]
    if disk["seal"]["magic"] != INODE_MAGIC:
        raise gdb.GdbError(f"Sector {number} is not an inode.")
    kind = kernel.enum_word(disk["type"].cast(gdb.lookup_type("enum inode_type")))
    yield (f"Inode {number}: {kind}, size {disk['size']}, {disk['links']} links, "
           f"{disk['sectors']} sectors")
    if kind == "directory":
        header = disk["root"]["header"]
        yield (f"    parent {disk['parent']}; a tree of {header['level'] + 1} levels, "
               f"with {header['used']} bytes in its root")
    else:
        for line in pointer_tree(sectors, disk["pointers"], POINTER_DEPTHS, 0):
            yield "    " + line


def descriptors(thread: gdb.Value) -> Iterator[str]:
    table = kernel.pointer_to("process", thread["process"])["descriptors"]
    for number in range(int(table["capacity"])):
        if shared := table["slots"][number]:
            file = kernel.pointer_to("file", shared["file"])
            flags = [name for bit, name in enumerate(OPEN_FLAGS) if int(file["flags"]) >> bit & 1]
            yield (f"    descriptor {number}: inode {file['inode']['number']}, "
                   f"at {file['position']}, {' '.join(flags)}")


def files() -> Iterator[str]:
    """List the open inodes, and each process's descriptors."""
    for each in kernel.open_inodes():
        yield (f"Inode {each['number']}: {kernel.enum_word(each['type'])}, "
               f"{each['references']} references" + (", deleted" if each["is_nameless"] else ""))
    for thread in kernel.all_threads():
        if thread["process"]:
            yield f"Process {kernel.title(thread)}"
            yield from descriptors(thread)


def transaction_of(thread: gdb.Value) -> str | None:
    """A transaction lives on its thread's stack, in a variable named txn."""
    with stacks.innermost_frame(thread) as innermost:
        state = "runs"
        for frame in stacks.outward_from(innermost):
            if frame.name() == "txn_begin":
                state = "waits to begin"
            try:
                txn = frame.read_var("txn")
            except (ValueError, RuntimeError):
                continue
            if txn.type.code == gdb.TYPE_CODE_STRUCT:
                return (f"{kernel.title(thread)} {state} a transaction in {stacks.describe(frame)}:"
                        f" {txn['pinned']} pinned of a budget of {txn['budget']}")
    return None


def transaction() -> Iterator[str]:
    """Show the running transactions, and the sectors that the next commit will write."""
    journal = kernel.volume()["journal"]
    pinned = sorted((int(slot["sector"]), kernel.enum_word(slot["kind"]))
                    for slot in kernel.slots() if kernel.enum_word(slot["state"]) == "pinned")
    yield (f"Commit {journal['sequence']}: {len(pinned)} sectors pinned and {journal['reserved']} "
           f"reserved, of {journal['capacity']}"
           + ("; aborted" if journal["io"]["aborted"] else ""))
    yield from (f"    sector {sector}: {kind}" for sector, kind in pinned)
    yield from filter(None, [transaction_of(thread) for thread in kernel.all_threads()])


def request_text(request: gdb.Value) -> str:
    sectors = f" {span(int(request['first']), int(request['count']))}" if request["count"] else ""
    return kernel.enum_word(request["operation"]) + sectors


def queue() -> Iterator[str]:
    """Show each disk's command, and the requests that wait for it."""
    for index in range(int(kernel.variable("disk.c", "disk_count"))):
        disk = kernel.variable("disk.c", "disks")[index]
        waiting = disk["queue"]
        yield (f"Disk {kernel.text(disk['name'])}: {kernel.text(waiting['scheduler']['name'])}, "
               f"depth {waiting['depth']}, head at {waiting['head']}")
        yield f"    running: {request_text(disk['command'])}" if disk["busy"] else "    idle"
        for part in ("batch", "waiting"):
            for request in kernel.list_items(waiting[part], "disk_request", "link"):
                yield f"    {part}: {request_text(request)}"


HELPERS: list[Callable[..., Iterator[str]]] = [cache, inode, files, transaction]
