"""Copies of the source tree, to be changed and built."""

import os
import shutil
import subprocess
import tempfile
from collections.abc import Iterator, Sequence
from contextlib import closing, contextmanager
from pathlib import Path

from utils.launcher import LaunchError
from utils.launcher.paths import ROOT
from utils.launcher.process import Tether
from utils.make.sources import files_under

SOURCES = ("boot", "devices", "docs", "examples", "filesys", "kernel", "lib", "mk", "tests",
           "utils", ".clang-format", ".clang-tidy", ".flake8", ".gitignore", "LICENSE", "Makefile",
           "README.md", "VERSION", "mypy.ini")
BUILD_SECONDS = 600
# A compiler that is given an endless file would else take all the memory there is.
LIMITED_MAKE = 'ulimit -v 4000000; unset MAKEFLAGS MAKELEVEL; exec make "$@" >&2'


class BuildError(LaunchError):
    pass


def copy_sources(tree: Path, leave_out: Sequence[str] = ()) -> Path:
    """Copies the sources as they stand to TREE. Nothing else at the top goes with them, since an
    instructor may keep submissions or grades there."""
    tree = tree.absolute()
    for file in (file for name in SOURCES for file in files_under(Path(name))):
        if not any(map(file.is_relative_to, leave_out)):
            (tree / file).parent.mkdir(parents=True, exist_ok=True)
            shutil.copy(ROOT / file, tree / file)
    return tree


@contextmanager
def restored_afterwards(tree: Path) -> Iterator[None]:
    """Undoes every change to TREE, times included."""
    with tempfile.TemporaryDirectory(prefix="adzuki-") as folder:
        original = shutil.copytree(tree, Path(folder, "tree"))
        try:
            yield
        finally:
            shutil.rmtree(tree)
            shutil.move(original, tree)


def make(tree: Path, *goals: str, seconds: float = BUILD_SECONDS) -> None:
    with closing(Tether()) as tether:
        process = tether.start(["sh", "-c", LIMITED_MAKE, "make", "-s", "-C", str(tree),
                                f"-j{os.cpu_count()}", "BUILD=build", "SETUP=no", "WERROR=",
                                *goals])
        try:
            if process.wait(seconds) == 0:
                return
        except subprocess.TimeoutExpired:
            raise BuildError(f"the build took more than {seconds:g} s") from None
        lines = tether.errors().splitlines() or ["no message"]
        raise BuildError(next((line for line in lines if "error" in line or "undefined" in line),
                              lines[-1]))


def build_test_kernel(tree: Path, seconds: float = BUILD_SECONDS) -> Path:
    make(tree, "build/test-kernel.elf", seconds=seconds)
    return tree / "build" / "test-kernel.elf"
