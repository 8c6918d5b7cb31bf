"""Usage: layers FILE...

Holds the tree to its layers. Run from the root, it rejects an #include in one of the FILES that
reaches up to a higher layer, a ring of modules that include or call each other, and a folder that
has grown too large. A module is a .c file together with the header of the same name.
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
    filesys/block filesys/platform filesys/base/former_names filesys/base/event
    filesys/base/options filesys/format/format filesys/fs filesys/base filesys/format filesys/fsck
    filesys/device filesys/cache filesys/journal filesys/space filesys/inode filesys/file
    filesys/directory filesys/path filesys/mount
    kernel/cpu devices/terminal kernel/panic kernel/memory devices/clock kernel/threads
    devices/input kernel/console devices/disk kernel/trace/trace kernel/trace/calls kernel/system
    kernel/process kernel/syscall kernel/shell kernel/commands kernel/trace kernel/main boot
""".split()
# The first header is part of the cache, and lies outside its folder so that students find it. The
# other two are the later pages of fs.h.
MOVED = {"filesys/policy": "filesys/cache/policy", "filesys/fs_optional": "filesys/fs",
         "filesys/fs_extra": "filesys/fs"}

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

# The file system calls this file only through platform.h, which lies below both.
PLATFORM = "kernel/system/platform.c"
# This has only macros, and the calls in them are made by the code that uses them.
FORMER_NAMES = "filesys/base/former_names.h"

INCLUDE = re.compile(r'\s*#\s*include\s*["<]([^">]+)[">]')
COMMENT_OR_STRING = re.compile(r"""/\*.*?\*/|"(?:\\.|[^"\n])*"|'(?:\\.|[^'\n])'""", re.DOTALL)
# This relies on the layout that `make lint` enforces.
DEFINITION = re.compile(r"^(\w[^;{}\n]*?[ *])(\w+)\([^;{}]*\)\n\{", re.MULTILINE)
CALL = re.compile(r"(?<![\w.>])(\w+)\(")


def module_of(path: str) -> str:
    module = str(PurePosixPath(path).with_suffix(""))
    return MOVED.get(module, module)


def is_under(path: str, *folders: str) -> bool:
    return any(path == folder or path.startswith(folder + "/") for folder in folders)


def layer_of(path: str) -> str | None:
    module = module_of(path)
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
        if include := INCLUDE.match(line):
            yield number, include[1]


def upward_includes(sources: list[str]) -> Iterator[str]:
    for source in sources:
        for number, header in includes(source):
            if reason := objection(source, header):
                yield f"{source}:{number}: {header}: {reason}"


def calls(sources: list[str]) -> Iterator[tuple[str, str]]:
    """Each source, with each other one whose function it calls. A header need not say where its
    functions are defined, so the includes alone do not show this."""
    code = {source: COMMENT_OR_STRING.sub("", Path(source).read_text(errors="replace"))
            for source in sources if source != FORMER_NAMES}
    homes = {name: source for source, text in code.items()
             for head, name in DEFINITION.findall(text) if "static" not in head
             and source != PLATFORM}
    for source, text in code.items():
        own = {name for _, name in DEFINITION.findall(text)}
        bodies = "".join(line for line in text.splitlines() if line.startswith(" "))
        yield from ((source, homes[name]) for name in set(CALL.findall(bodies)) - own
                    if name in homes)


def rings(sources: list[str]) -> Iterator[str]:
    included = [(source, header) for source in sources for _, header in includes(source)]
    uses: dict[str, set[str]] = {}
    for user, used in sorted([*included, *calls(sources)]):
        if module_of(user) != module_of(used):
            uses.setdefault(module_of(user), set()).add(module_of(used))
    try:
        TopologicalSorter({user: sorted(used) for user, used in uses.items()}).prepare()
    except CycleError as error:
        yield "these modules include or call each other: " + " > ".join(reversed(error.args[1]))


def misplaced_files(sources: list[str]) -> Iterator[str]:
    folders = [str(PurePosixPath(source).parent) for source in sources]
    for folder in sorted(set(folders)):
        if (count := folders.count(folder)) > FOLDER_FILES_MAX:
            yield f"{folder}/ has {count} source files, and {FOLDER_FILES_MAX} is the most"
    for source in sources:
        if layer_of(source) is None:
            yield f"{source} is in no layer of utils/dev/make/layers.py"


def faults(named: list[str]) -> list[str]:
    """A ring or a crowded folder is no one file's fault, so those checks read every layer."""
    layered = sorted(path.as_posix() for folder in LAYERED_FOLDERS
                     for path in Path(folder).rglob("[!.]*") if path.suffix in SOURCE_SUFFIXES)
    return [*upward_includes(named), *rings(layered), *misplaced_files(layered)]


if __name__ == "__main__":
    sys.exit("\n".join(faults(sys.argv[1:])) or 0)
