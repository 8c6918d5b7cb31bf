"""Usage: layers FILE...

Rejects an #include that reaches up from one layer to a higher one.
"""

import re
import sys
from collections.abc import Iterator
from pathlib import Path, PurePosixPath

INCLUDE = re.compile(r'\s*#\s*include\s*["<]([^">]+)[">]')

# The folders that each may include from, besides itself. A file belongs to the longest that fits.
KERNEL = ("boot", "kernel", "devices", "filesys", "filesys/fsck", "lib")
MAY_INCLUDE = {
    "lib": (),
    "lib/user": ("lib",),
    "examples": ("lib", "lib/user"),
    "filesys": ("lib",),
    "filesys/fsck": ("filesys", "lib"),
    "boot": KERNEL,
    "devices": KERNEL,
    "kernel": (*KERNEL, "lib/user"),
    "utils": ("filesys", "filesys/fsck", "devices", "lib"),
    "utils/lab": (*KERNEL, "utils"),
    "tests": (*KERNEL, "lib/user", "utils"),
}


def layer_of(path: str) -> str | None:
    return next((str(folder) for folder in PurePosixPath(path).parents
                 if str(folder) in MAY_INCLUDE), None)


def objection(source: str, header: str) -> str | None:
    if ".." in PurePosixPath(header).parts:
        return "name headers from the root of the tree"
    ours, theirs = layer_of(source), layer_of(header)
    if ours and theirs and theirs not in (ours, *MAY_INCLUDE[ours]):
        return f"{ours}/ may not include from {theirs}/"
    return None


def check(source: str) -> Iterator[str]:
    for number, line in enumerate(Path(source).read_text(errors="replace").splitlines(), 1):
        if (include := INCLUDE.match(line)) and (reason := objection(source, include[1])):
            yield f"{source}:{number}: {include[1]}: {reason}"


if __name__ == "__main__":
    sys.exit("\n".join(fault for source in sys.argv[1:] for fault in check(source)) or 0)
