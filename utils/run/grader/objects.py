"""Reads the names and sections of an object file, as the System V ABI lays ELF out."""

import struct
from dataclasses import dataclass, field
from pathlib import Path

MAGIC = b"\x7fELF"
SHT_SYMTAB, SHT_NOBITS, SHF_ALLOC, SHN_UNDEF, STB_LOCAL, STT_GNU_IFUNC = 2, 8, 2, 0, 0, 10


@dataclass
class ObjectFile:
    pointer_size: int
    sections: list[tuple[str, int]] = field(default_factory=list)  # Each one's name and size.
    code_and_data: bytes = b""
    defined: set[str] = field(default_factory=set)  # Those that other files can see.
    used: set[str] = field(default_factory=set)  # Those that other files must define.
    resolved_at_start: set[str] = field(default_factory=set)  # The loader runs these functions.


def is_elf(path: Path) -> bool:
    with path.open("rb") as file:
        return file.read(len(MAGIC)) == MAGIC


def read_object(path: Path) -> ObjectFile:
    """Raises ValueError if the file is damaged."""
    try:
        return parse(path.read_bytes())
    except (struct.error, IndexError) as error:
        raise ValueError(f"{path} is no whole object file") from error


def parse(data: bytes) -> ObjectFile:
    is_wide, order = data[4] == 2, "<" if data[5] == 1 else ">"
    word = "Q" if is_wide else "I"
    table, entry_size, count, names = struct.unpack_from(f"{order}{word}10xHHH", data,
                                                         40 if is_wide else 32)
    headers = [struct.unpack_from(f"{order}II{word * 4}I", data, table + at * entry_size)
               for at in range(count)]

    def text(section: int, offset: int) -> str:
        start = headers[section][4] + offset
        return data[start:data.index(b"\0", start)].decode(errors="replace")

    found = ObjectFile(struct.calcsize(word))
    text(names, 0)  # This fails if the sections are too many to be counted in the usual place.
    loaded = []
    for title, kind, flags, _, start, size, link in headers[1:]:
        found.sections.append((text(names, title), size))
        if flags & SHF_ALLOC and kind != SHT_NOBITS:
            loaded.append(data[start:start + size])
        symbols = data[start:start + size] if kind == SHT_SYMTAB else b""
        for name, info, section in struct.iter_unpack(
                order + ("IBxH16x" if is_wide else "I8xBxH"), symbols):
            if info & 15 == STT_GNU_IFUNC:
                found.resolved_at_start.add(text(link, name))
            if info >> 4 != STB_LOCAL:
                (found.used if section == SHN_UNDEF else found.defined).add(text(link, name))
    found.code_and_data = b"".join(loaded)
    return found
