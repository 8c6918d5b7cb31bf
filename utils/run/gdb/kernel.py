"""Finds the kernel's objects."""

from collections.abc import Iterator
from pathlib import Path

import gdb

from utils.run.launcher.packets import from_hex
from utils.run.launcher.paths import BUILD

KERNEL_BASE = 0xC0000000


def ask_launcher(question: str) -> str:
    """The answer is empty if it has none. See utils/run/launcher/relay.py."""
    connection = gdb.selected_inferior().connection
    if not isinstance(connection, gdb.RemoteTargetConnection):
        return ""
    return from_hex((connection.send_packet(f"qAdzuki,{question}") or b"").decode())


def build_folder() -> Path:
    """That of the programs on the disk. Only the launcher knows, as an editor starts GDB apart."""
    return Path(ask_launcher("build") or BUILD)


def variable(file: str, name: str) -> gdb.Value:
    """A local variable of the same name cannot hide it."""
    return gdb.parse_and_eval(f"'{file}'::{name}")


def pointer_to(structure: str, address: gdb.Value | int) -> gdb.Value:
    return gdb.Value(int(address)).cast(gdb.lookup_type(f"struct {structure}").pointer())


def container(address: gdb.Value, structure: str, member: str) -> gdb.Value:
    """As LIST_ITEM()."""
    offset = gdb.lookup_type(f"struct {structure}")[member].bitpos // 8
    return pointer_to(structure, int(address) - offset)


def list_items(head: gdb.Value, structure: str, member: str) -> Iterator[gdb.Value]:
    """Also ends on a list that is not yet made, or that was stopped in mid-change."""
    seen = {int(head.address), 0}
    link = head["next"]
    while int(link) not in seen:
        seen.add(int(link))
        yield container(link, structure, member)
        link = link["next"]


def enum_word(value: gdb.Value) -> str:
    """THREAD_READY gives "ready"."""
    return str(value).split("_", 1)[-1].lower()


def text(value: gdb.Value) -> str:
    return str(value.string(errors="replace"))


def all_threads() -> list[gdb.Value]:
    return list(list_items(variable("tcb.c", "all_threads"), "thread", "all_link"))


def is_running(thread: gdb.Value) -> bool:
    return int(thread) == int(variable("tcb.c", "running_thread"))


def title(thread: gdb.Value) -> str:
    return f"{text(thread['name'])} ({int(thread['id'])})"


def mounted_volume() -> gdb.Value | None:
    address = int(variable("mount.c", "root_volume"))
    return pointer_to("volume", address) if address else None


def has_known_volume() -> bool:
    """A student's file system has structures of its own, which these helpers cannot read."""
    try:
        fields = {field.name for field in gdb.lookup_type("struct volume").fields()}
        return {"cache", "journal", "inodes"} <= fields and mounted_volume() is not None
    except gdb.error:
        return False


def volume() -> gdb.Value:
    if (mounted := mounted_volume()) is None:
        raise gdb.GdbError("No volume is mounted.")
    if not has_known_volume():
        raise gdb.GdbError("This helper reads only Adzuki's own file system.")
    return mounted


def slots() -> list[gdb.Value]:
    cache = volume()["cache"]
    return [cache["slots"][index] for index in range(int(cache["size"]))]


def slot_holder(slot: gdb.Value) -> str:
    for thread in all_threads():
        if int(thread["filesys"].address) == int(slot["holder"]):
            return title(thread)
    return "read-ahead"


def open_inodes() -> list[gdb.Value]:
    table, found = volume()["inodes"], []
    for bucket in range(int(table["bucket_count"])):
        inode = table["buckets"][bucket]
        while inode:
            found.append(inode)
            inode = inode["next_in_bucket"]
    return sorted(found, key=lambda inode: int(inode["number"]))
