"""Finds a GDB that can debug the kernel, and words the commands that set it up."""

import os
import shutil
import subprocess
from collections.abc import Iterable
from functools import cache
from pathlib import Path
from typing import NamedTuple

from utils.run.launcher.errors import LaunchError
from utils.run.launcher.paths import ROOT, find_tool

GDB_HELPERS = ROOT / "utils" / "run" / "gdb" / "load.py"
NAMES = ("gdb-multiarch", "i386-elf-gdb", "x86_64-elf-gdb", "gdb")
PROBE_SECONDS = 60
# A GDB without Python would otherwise try to read the helpers as its own commands.
LOAD_HELPERS = ("set script-extension strict", f"source {GDB_HELPERS}")
# A ~/.gdbinit that was written for other work may have changed these.
SETTINGS = ("set confirm off", "set non-stop off", "set language auto")


class Debugger(NamedTuple):
    path: str
    knows_i386: bool
    has_python: bool

    @property
    def lack(self) -> str:
        return (f"{self.path} has no Python, which the `adzuki` commands need; on Debian, install "
                "the package gdb, and not gdb-minimal")


@cache
def probe(path: str) -> Debugger:
    said = subprocess.run(
        [path, "-batch", "-nx", "-ex", "set architecture i386", "-ex", "show architecture",
         "-ex", "python print('has', 'Python')"], stdin=subprocess.DEVNULL, capture_output=True,
        text=True, errors="replace", timeout=PROBE_SECONDS).stdout
    return Debugger(path, "i386" in said, "has Python" in said)


def find_gdb(for_host: bool = False) -> Debugger:
    """The first on PATH. FOR_HOST asks for one that runs this computer's own programs."""
    if for_host:
        return probe(find_tool("gdb", "gdb"))
    find_tool("gdb", *NAMES)
    for path in filter(None, [shutil.which(name) for name in NAMES]):
        if (debugger := probe(os.path.abspath(path))).knows_i386:
            return debugger
    raise LaunchError(f"{debugger.path} does not start, or cannot debug the i386; on Debian, "
                      "install the package gdb-multiarch")


def as_options(commands: Iterable[str]) -> list[str]:
    return [word for command in commands for word in ("-ex", command)]


def quoted(word: str | Path) -> str:
    """As one argument of a command such as `file`."""
    if all(letter.isalnum() or letter in "/._-+" for letter in str(word)):
        return str(word)
    return '"' + str(word).replace("\\", "\\\\").replace('"', '\\"') + '"'
