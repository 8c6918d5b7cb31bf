"""Where the project's products and the host's tools are."""

import os
import shutil
from pathlib import Path

from utils.run.launcher.errors import LaunchError

ROOT = Path(__file__).resolve().parents[3]
BUILD = Path(os.environ.get("ADZUKI_BUILD") or ROOT / "build")
KERNEL = BUILD / "kernel.elf"
TEST_KERNEL = BUILD / "test-kernel.elf"
ADZUKIFS = BUILD / "bin" / "adzukifs"
USER_PROGRAMS = BUILD / "user"
EXAMPLES = USER_PROGRAMS / "bin"
IS_TERM_PROJECT = (ROOT / "filesys" / "fs_optional.c").exists()  # As in filesys/fs.h.


def version() -> str:
    return (ROOT / "VERSION").read_text().strip()


def built(product: Path) -> Path:
    if not product.is_file():
        advice = f"; run `make` in {ROOT}" if product.is_relative_to(BUILD) else ""
        raise LaunchError(f"{product} does not exist{advice}")
    return product.absolute()


def runnable(program: Path) -> Path:
    if os.statvfs(built(program)).f_flag & getattr(os, "ST_NOEXEC", 0):
        raise LaunchError(f"{program} is in a folder where no program may run; copy the tree to "
                          "another, or give make BUILD=FOLDER")
    return built(program)


def find_tool(package: str, *names: str) -> str:
    """The first of NAMES that is on PATH. PACKAGE is the Debian package that has the last."""
    for name in names:
        if path := shutil.which(name):
            return os.path.abspath(path)
    raise LaunchError(f"{names[-1]} is not on PATH; on Debian, install the package {package}")
