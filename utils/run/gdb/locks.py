"""Who holds each lock and who waits for it."""

from collections.abc import Iterator

import gdb

from utils.run.gdb import kernel
from utils.run.launcher.backtrace import LOCKING_CODE, source_place


def held_by(thread: gdb.Value) -> list[gdb.Value]:
    recorded = min(int(thread["held_count"]), thread["held"].type.range()[1] + 1)
    return [thread["held"][index] for index in range(recorded)]


def takers(held: gdb.Value) -> Iterator[str]:
    """The lines that led to the lock, if the kernel was recording them."""
    calls = held["taken_by"]
    for address in filter(None, (int(calls[at]) for at in range(calls.type.range()[1] + 1))):
        if (place := gdb.find_pc_line(address)).symtab:
            line = f"{source_place(place.symtab.fullname())}:{place.line}"
            if not LOCKING_CODE.match(line + "\n"):
                yield line


def inode_lock_owners() -> dict[int, int]:
    """The inode's number, by the address of each of its locks."""
    inodes = kernel.open_inodes() if kernel.has_known_volume() else []
    return {int(inode[member].address): int(inode["number"])
            for inode in inodes for member in ("lock", "growth")}


class Picture:
    """Locks are known by address, and threads by title."""

    def __init__(self) -> None:
        self.names: dict[int, str] = {}
        self.holders: dict[int, list[str]] = {}
        self.takers: dict[int, list[str]] = {}
        self.awaited: dict[str, int] = {}
        self._inodes = inode_lock_owners()
        for thread in kernel.all_threads():
            for held in held_by(thread):
                self.holders[self._learn(held["queue"])].append(kernel.title(thread))
                self.takers.setdefault(int(held["queue"]), []).extend(takers(held))
            queue = thread["waiting_on"]
            if queue and kernel.enum_word(queue["kind"]) in ("lock", "rwlock"):
                self.awaited[kernel.title(thread)] = self._learn(queue)

    def _learn(self, queue: gdb.Value) -> int:
        address = int(queue)
        inode = self._inodes.get(address)
        place = f"of inode {inode}" if inode else f"at {address:#x}"
        is_shared = (kernel.enum_word(queue["kind"]) == "rwlock"
                     and kernel.pointer_to("rwlock", address)["readers"] > 0)
        self.names[address] = f"\"{kernel.text(queue['name'])}\" {place}" + ", shared" * is_shared
        self.holders.setdefault(address, [])
        return address

    def cycles(self) -> Iterator[list[str]]:
        """In each, a thread waits for a lock that the next one holds."""
        visited: set[str] = set()
        pending = [[thread] for thread in reversed(self.awaited)]
        while pending:
            *before, thread = path = pending.pop()
            if thread in before:
                yield before[before.index(thread):]
            elif thread in self.awaited and thread not in visited:
                visited.add(thread)
                pending += [[*path, holder] for holder in self.holders[self.awaited[thread]]]


def locks() -> Iterator[str]:
    """Show who holds and who waits for each lock and cache slot, and name any deadlock."""
    picture = Picture()
    if not picture.names:
        yield "No lock is held."
    for address, name in picture.names.items():
        yield f"Lock {name}"
        yield f"    held by {', '.join(picture.holders[address]) or 'nobody'}"
        if lines := picture.takers.get(address):
            yield f"    taken at {', from '.join(lines)}"
        if waiters := [thread for thread, lock in picture.awaited.items() if lock == address]:
            yield f"    awaited by {', '.join(waiters)}"
    for index, slot in enumerate(kernel.slots() if kernel.has_known_volume() else []):
        if slot["holder"]:
            yield f"Slot {index}, sector {slot['sector']}: held by {kernel.slot_holder(slot)}"
    for cycle in picture.cycles():
        yield "Deadlock:"
        for thread, holder in zip(cycle, cycle[1:] + cycle[:1]):
            lock = picture.names[picture.awaited[thread]]
            yield f"    {thread} waits for {lock}, held by {holder}"


def waits() -> Iterator[str]:
    """Say what each blocked thread waits for, and which thread holds that."""
    picture = Picture()
    for thread in kernel.all_threads():
        if (lock := picture.awaited.get(kernel.title(thread))) is not None:
            holders = ", ".join(picture.holders[lock]) or "nobody"
            yield f"{kernel.title(thread)} waits for {picture.names[lock]}, held by {holders}"
        elif thread["waiting_on"]:
            name = kernel.text(thread["waiting_on"]["name"])
            yield f'{kernel.title(thread)} waits for "{name}"'


class LockPrinter:
    """Makes `print` show a lock or a condition by its name, its holders and its waiters."""

    TYPES = ("lock", "rwlock", "condition", "platform_lock", "platform_rwlock", "platform_cond")

    def __init__(self, lock: gdb.Value) -> None:
        self.queue = kernel.pointer_to("wait_queue", lock.address)

    @classmethod
    def lookup(cls, value: gdb.Value) -> "LockPrinter | None":
        return cls(value) if value.type.unqualified().tag in cls.TYPES and value.address else None

    def to_string(self) -> str:
        if not self.queue["name"]:
            return "<not initialized>"
        threads, address = kernel.all_threads(), int(self.queue)
        holders = [kernel.title(each) for each in threads
                   if any(int(held["queue"]) == address for held in held_by(each))]
        waiters = [kernel.title(each) for each in threads if int(each["waiting_on"]) == address]
        return (f"\"{kernel.text(self.queue['name'])}\", held by {', '.join(holders) or 'nobody'}, "
                f"awaited by {', '.join(waiters) or 'nobody'}")
