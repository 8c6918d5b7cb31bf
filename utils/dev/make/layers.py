"""Usage: layers FILE...

Holds the tree to its layers. Run from the root, it rejects an #include in one of the FILES that
reaches up to a higher layer, a cycle of includes among modules, and a folder that has grown too
large. A module is a .c file together with the header of the same name.
"""

import re
import sys
from collections.abc import Iterator
from graphlib import CycleError, TopologicalSorter
from pathlib import Path, PurePosixPath

# The layers, lowest first. Each may include from itself and from those before it. A file belongs to
# the longest entry that fits: a folder, or a module. The file system comes first because it knows
# nothing of the kernel, which gives it what it needs by implementing block.h and platform.h.
LAYERS = """
    lib
    filesys/block filesys/platform filesys/fs filesys/fs_optional filesys/base filesys/format
    filesys/fs_extra filesys/fsck filesys/cache filesys/journal filesys/space filesys/inode
    filesys/file filesys/directory filesys/path filesys/mount
    kernel/cpu devices/terminal kernel/panic kernel/memory devices/clock kernel/threads
    devices/input kernel/console devices/disk kernel/trace/trace kernel/trace/calls kernel/system
    kernel/process kernel/syscall kernel/shell kernel/commands kernel/trace kernel/main boot
""".split()
# This header is part of the cache, and lies outside its folder so that students find it.
MOVED = {"filesys/policy": "filesys/cache/policy"}

LAYERED_FOLDERS = ("kernel", "devices", "filesys")
FOLDER_FILES_MAX = 14
SOURCE_SUFFIXES = (".c", ".h", ".S")

# What code outside the layers may include from, besides its own folder.
OUTSIDERS = {
    "lib/user": ("lib",),
    "examples": ("lib",),
    "utils": ("lib", "filesys", "devices"),
    "utils/run/experiments": ("lib", "filesys", "devices", "kernel", "utils"),
    "tests": ("lib", "filesys", "devices", "kernel", "utils"),
}
# Students replace the file system, so the kernel sees only these of its headers. The files that
# their tree lacks may see more.
FILESYS_INTERFACE = ("filesys/fs.h", "filesys/block.h", "filesys/platform.h")
NOT_FOR_STUDENTS = ("kernel/commands/blocks.c", "kernel/trace/check.c",
                    "kernel/trace/own_cache.c")
# fs.h brings these in, so that its users need only the one header.
PARTS_OF_FS_H = ("filesys/fs_optional.h", "filesys/fs_extra.h", "filesys/base/options.h")

INCLUDE = re.compile(r'\s*#\s*include\s*["<]([^">]+)[">]')


def module_of(path: str) -> str:
    return str(PurePosixPath(path).with_suffix(""))


def is_under(path: str, *folders: str) -> bool:
    return any(path == folder or path.startswith(folder + "/") for folder in folders)


def layer_of(path: str) -> str | None:
    module = MOVED.get(module_of(path), module_of(path))
    fitting = [layer for layer in (*LAYERS, *OUTSIDERS) if is_under(module, layer)]
    return max(fitting, key=len) if fitting else None


def may_include(ours: str, theirs: str) -> bool:
    if ours in OUTSIDERS:
        return is_under(theirs, ours, *OUTSIDERS[ours])
    if theirs in OUTSIDERS:
        return (ours, theirs) == ("kernel/syscall", "lib/user")  # They share abi.h.
    return LAYERS.index(theirs) <= LAYERS.index(ours)


def objection(source: str, header: str) -> str | None:
    if ".." in PurePosixPath(header).parts:
        return "name headers from the root of the tree"
    ours, theirs = layer_of(source), layer_of(header)
    if not ours or not theirs:
        return None
    if not may_include(ours, theirs):
        return f"{ours} may not include from {theirs}"
    if is_under(ours, "kernel", "devices") and source not in NOT_FOR_STUDENTS:
        if is_under(header, "filesys") and header not in FILESYS_INTERFACE:
            return f"the kernel sees only {', '.join(FILESYS_INTERFACE)}"
    return None


def includes(source: str) -> Iterator[tuple[int, str]]:
    """Each header, after the number of the line that includes it."""
    for number, line in enumerate(Path(source).read_text(errors="replace").splitlines(), 1):
        if (include := INCLUDE.match(line)) and not (source == "filesys/fs.h"
                                                     and include[1] in PARTS_OF_FS_H):
            yield number, include[1]


def upward_includes(sources: list[str]) -> Iterator[str]:
    for source in sources:
        for number, header in includes(source):
            if reason := objection(source, header):
                yield f"{source}:{number}: {header}: {reason}"


def cycles(sources: list[str]) -> Iterator[str]:
    uses: dict[str, set[str]] = {}
    for source in sources:
        used = {module_of(header) for _, header in includes(source)}
        uses.setdefault(module_of(source), set()).update(used - {module_of(source)})
    try:
        TopologicalSorter(uses).prepare()
    except CycleError as error:
        yield "these modules include each other: " + " > ".join(reversed(error.args[1]))


def misplaced_files(sources: list[str]) -> Iterator[str]:
    folders = [str(PurePosixPath(source).parent) for source in sources]
    for folder in sorted(set(folders)):
        if (count := folders.count(folder)) > FOLDER_FILES_MAX:
            yield f"{folder}/ has {count} source files, and {FOLDER_FILES_MAX} is the most"
    for source in sources:
        if layer_of(source) is None:
            yield f"{source} is in no layer of utils/dev/make/layers.py"


def faults(named: list[str]) -> list[str]:
    """A cycle or a crowded folder is no one file's fault, so those checks read every layer."""
    layered = sorted(path.as_posix() for folder in LAYERED_FOLDERS
                     for path in Path(folder).rglob("[!.]*") if path.suffix in SOURCE_SUFFIXES)
    return [*upward_includes(named), *cycles(layered), *misplaced_files(layered)]


if __name__ == "__main__":
    sys.exit("\n".join(faults(sys.argv[1:])) or 0)
