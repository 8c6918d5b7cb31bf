"""Who holds each lock and who waits for it."""

from collections.abc import Iterator

import gdb

from utils.run.gdb import kernel


def held_by(thread: gdb.Value) -> list[gdb.Value]:
    recorded = min(int(thread["held_count"]), thread["held"].type.range()[1] + 1)
    return [thread["held"][index] for index in range(recorded)]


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
        self.awaited: dict[str, int] = {}
        self._inodes = inode_lock_owners()
        for thread in kernel.all_threads():
            for queue in held_by(thread):
                self.holders[self._learn(queue)].append(kernel.title(thread))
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
