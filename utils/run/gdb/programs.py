"""The symbols of user programs."""

from collections.abc import Iterator
from pathlib import Path

import gdb

from utils.run.gdb import kernel

loaded: list[str] = []  # Every program has the same addresses, so there is at most one.


def find_symbols(name: str) -> Path:
    if Path(name).is_file():
        return Path(name).absolute()
    programs = kernel.build_folder() / "user"
    for path in sorted(programs.rglob("*.elf")):
        if path.stem == name:
            return path
    raise gdb.GdbError(f"There is no file {name}, and no {name}.elf under {programs}.")


def quoted(text: str) -> str:
    return '"' + text.replace("\\", "\\\\").replace('"', '\\"') + '"'


def program(name: str) -> Iterator[str]:
    """Load a user program's symbols, and stop when it next enters main.
    NAME is a program that make has built, or an ELF file."""
    path = find_symbols(name)
    while loaded:
        gdb.execute(f"remove-symbol-file {quoted(loaded.pop())}")
    gdb.execute(f"add-symbol-file {quoted(str(path))}", to_string=True)
    loaded.append(str(path))
    room = kernel.pointer_to("thread", 0)["name"].type.sizeof - 1
    stop = gdb.Breakpoint("main", temporary=True)
    stop.condition = f"$_streq(running_thread->name, {quoted(path.stem[:room])})"
    yield f"Loaded the symbols of {path}."
