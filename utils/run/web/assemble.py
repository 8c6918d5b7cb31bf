"""Writes the static folder of `make web`."""

import argparse
import gzip
import re
import shutil
import sys
from pathlib import Path

from utils.run.experiments.page import PAGES, part
from utils.run.launcher import LaunchError
from utils.run.launcher.paths import IS_TERM_PROJECT, ROOT
from utils.run.launcher.starter import format_disk
from utils.run.web.manual import write_manual

HERE = Path(__file__).resolve().parent
DISK_BYTES = 8 << 20
COMPRESSED_BYTES_MAX = 2 << 20
# The script of each package, and the other files that the page takes from them.
PACKAGES = {"v86": "build/libv86.mjs", "@xterm/xterm": "lib/xterm.mjs",
            "@xterm/addon-fit": "lib/addon-fit.mjs",
            "@xterm/addon-unicode11": "lib/addon-unicode11.mjs"}
OTHER_FILES = ("v86/build/v86.wasm", "@xterm/xterm/css/xterm.css")
THIRD_CLAUSE = r"""3. Neither \1 nor the names of its contributors may
   be used to endorse or promote products derived from this software without
   specific prior written permission.
"""


def copy(source: Path, target: Path) -> None:
    target.parent.mkdir(parents=True, exist_ok=True)
    shutil.copyfile(source, target)


def vendored(name: str) -> str:
    """Some servers do not know that .mjs is JavaScript, so those are renamed."""
    return "vendor/" + Path(name).name.replace(".mjs", ".js")


def licences(modules: Path) -> str:
    """The terms of the parts inside v86 are those of the packages, or those with a third clause."""
    files = {"Adzuki": ROOT / "LICENSE", **{name: modules / name / "LICENSE" for name in PACKAGES},
             "Inside v86": HERE / "licences-inside-v86.txt"}
    text = "\n".join(f"======== {name} ========\n\n{file.read_text(encoding='utf-8')}"
                     for name, file in files.items())
    clauses, disclaimer = re.findall(r"(?s)(Redistribution .*?)(\nTHIS.*?DAMAGE\.\n)", text)[0]
    text = text.replace("@MIT@", re.findall(r"(?s)\nPermission is.*?SOFTWARE\.\n", text)[0])
    text = text.replace("@BSD@", f"\n{clauses}{disclaimer}")
    return re.sub("@BSD (.*)@", f"\n{clauses}{THIRD_CLAUSE}{disclaimer}", text)


def assemble(folder: Path, kernel: Path, modules: Path, has_docs: bool) -> None:
    """Our own scripts keep their paths, since they import each other by them. They get the
    packages' paths too, since an import map is an inline script, which many sites forbid."""
    for source in (*PAGES.iterdir(), *(HERE / "page").iterdir()):
        if source.suffix in (".js", ".css"):
            copy(source, target := folder / source.resolve().relative_to(ROOT))
            text = target.read_text(encoding="utf-8")
            for package, script in PACKAGES.items():
                text = text.replace(f'from "{package}"', f'from "../../../../{vendored(script)}"')
            target.write_text(text, encoding="utf-8")
    for name in (*OTHER_FILES, *map("/".join, PACKAGES.items())):
        copy(modules / name, folder / vendored(name))
    copy(kernel, folder / "kernel.elf")
    (folder / "LICENSES.txt").write_text(licences(modules), encoding="utf-8")

    # Few servers would compress the disk, so it goes without the zeros at its end.
    disk = folder / "starter.bin"
    format_disk(disk, DISK_BYTES)
    if not IS_TERM_PROJECT:  # The page learns the size from the superblock, if it is ours.
        disk.write_bytes(disk.read_bytes().rstrip(b"\0"))

    page = (HERE / "page" / "index.html").read_text(encoding="utf-8")
    page = page.replace("<html ", '<html class="student" ' if IS_TERM_PROJECT else "<html ")
    if not has_docs:
        page = re.sub(r"(?s)<nav.*</nav>", "", page)
    view = part("view.html").replace("<details open", "<details")  # A newcomer sees less at first.
    (folder / "index.html").write_text(page.replace("@VIEW@", view), encoding="utf-8")


def check_size(folder: Path) -> None:
    size = sum(len(gzip.compress(file.read_bytes(), 6))
               for file in folder.rglob("*") if file.is_file())
    print(f"  {folder}/ (the page is {size >> 10} KiB compressed)")
    if size > COMPRESSED_BYTES_MAX:
        raise LaunchError(f"the page is over the limit of {COMPRESSED_BYTES_MAX >> 10} KiB")


def main() -> int:
    parser = argparse.ArgumentParser(description=__doc__)
    for name in ("folder", "kernel", "modules"):
        parser.add_argument(name, type=Path)
    parser.add_argument("--docs", choices=("yes", "no"), required=True,
                        help="whether to add the book and the manual")
    args = parser.parse_args()
    shutil.rmtree(args.folder, ignore_errors=True)
    try:
        assemble(args.folder, args.kernel, args.modules, args.docs == "yes")
        check_size(args.folder)
        if args.docs == "yes":
            write_manual(args.folder / "docs")
    except (LaunchError, OSError) as error:
        sys.exit(f"cannot make {args.folder}: {error}")
    return 0


if __name__ == "__main__":
    sys.exit(main())
