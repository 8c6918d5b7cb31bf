"""Usage: manifest HANDOUT

Brings a student's tree up to date with a corrected HANDOUT, which is a folder or a zip archive.
The tree's manifest lists each file as it was handed out, so it tells which are the student's work.
"""

import hashlib
import shutil
import sys
import tempfile
import zipfile
from pathlib import Path

from utils.run.grader.labs import CURRENT, ORDER
from utils.run.launcher.paths import ROOT

MANIFEST = Path("labs/manifest")
# The tests are compiled against these files of filesys/, which no student changes.
GIVEN = ("fs.h", "fs_optional.h", "fs_optional.c", "fs_extra.h", "block.h", "platform.h")


def digest(data: bytes) -> str:
    """Windows's line ends make no difference to it."""
    return hashlib.sha256(data.replace(b"\r\n", b"\n")).hexdigest()[:12]


def write_manifest(tree: Path) -> None:
    files = sorted(path for path in tree.rglob("*") if path.is_file() and path != tree / MANIFEST)
    (tree / MANIFEST).write_text("".join(
        f"{digest(path.read_bytes())} {path.relative_to(tree).as_posix()}\n" for path in files),
        encoding="utf-8")


def read_manifest(tree: Path) -> dict[str, str]:
    lines = (tree / MANIFEST).read_text(encoding="utf-8").splitlines()
    return {name: stamp for stamp, _, name in (line.partition(" ") for line in lines if line)}


def update(tree: Path, handout: Path) -> None:
    """Only a file that is still as it was handed out is replaced or removed."""
    old, new = read_manifest(tree), read_manifest(handout)
    if old.get(str(ORDER)) != new.get(str(ORDER)):
        sys.exit(f"{handout} is the handout of another lab, so nothing was changed.")
    is_project = "filesys/fs_optional.c" in new
    for name in sorted((old.keys() | new.keys()) - {str(CURRENT)}):
        path = tree / name
        present = digest(path.read_bytes()) if path.is_file() else None
        if new.get(name) in (old.get(name), present):
            continue
        # The student's own files may depend on a file of the starter just as it is.
        is_starter = is_project and name.startswith("filesys/") and path.name not in GIVEN
        if present != old.get(name) or is_starter:
            if name in new:
                path.parent.mkdir(parents=True, exist_ok=True)
                shutil.copy(handout / name, f"{path}.new")
                print(f"kept your {name}; the handout's is {name}.new")
        elif name in new:
            path.parent.mkdir(parents=True, exist_ok=True)
            shutil.copy(handout / name, path)
            print(f"updated {name}")
        else:
            path.unlink()
            print(f"removed {name}")
    shutil.copy(handout / MANIFEST, tree / MANIFEST)
    print("The tree is up to date.")


def main(source: str) -> None:
    with tempfile.TemporaryDirectory(prefix="adzuki-") as folder:
        top = Path(source).expanduser()
        if zipfile.is_zipfile(top):
            shutil.unpack_archive(top, folder, "zip")
            top = Path(folder)
        found = [*top.glob(str(MANIFEST)), *top.glob(f"*/{MANIFEST}")] if source else []
        if len(found) != 1:
            sys.exit(f"'{source}' is not a handout; run `make update FROM=its-folder-or-zip`")
        update(ROOT, found[0].parents[1])


if __name__ == "__main__":
    main(sys.argv[1])
