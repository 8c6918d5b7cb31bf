"""Copies of the source tree, to be changed and built."""

import os
import re
import shutil
import subprocess
import tempfile
from collections.abc import Iterator, Sequence
from contextlib import closing, contextmanager
from pathlib import Path

from utils.run.grader.catalog import Test
from utils.run.grader.disks import Disks, has_own_format
from utils.run.grader.venues import KernelVenue
from utils.run.launcher import LaunchError
from utils.run.launcher.paths import ROOT, built
from utils.run.launcher.process import Tether
from utils.dev.make.sources import files_under

SOURCES = ("boot", "devices", "docs", "examples", "filesys", "kernel", "lib", "mk", "tests",
           "utils", ".clang-format", ".clang-tidy", ".flake8", ".gitignore", "LICENSE", "Makefile",
           "README.md", "VERSION", "mypy.ini", ".gitattributes", ".devcontainer", ".dockerignore",
           "Dockerfile")
BUILD_SECONDS = 600
BUILD_JOBS = min(os.cpu_count() or 1, 4)  # A container sees all of its host's processors.
# A compiler that is given an endless file would else take all the memory there is.
LIMITED_MAKE = 'ulimit -v 4000000; unset MAKEFLAGS MAKELEVEL; exec make "$@" >&2'
ERROR = re.compile(r"(?i)\berror: |undefined (reference|symbol)|multiple definition|\*\*\* ")
HOST_ERROR = re.compile(r"No space left on|quota exceeded|signal terminated|\] (Killed|Error 127)")


class BuildError(LaunchError):
    pass


def copy_sources(tree: Path, leave_out: Sequence[str] = (), sources: Sequence[str] = SOURCES
                 ) -> Path:
    """Copies the sources as they stand to TREE. Nothing else at the top goes with them, since an
    instructor may keep submissions or grades there."""
    tree = tree.absolute()
    for file in (file for name in sources for file in files_under(Path(name))):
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
    """GOALS may set variables too, and so override the ones here. Raises BuildError if the code is
    at fault, and OSError if the host may be."""
    with closing(Tether()) as tether:
        process = tether.start(["sh", "-c", LIMITED_MAKE, "make", "-s", "-C", str(tree),
                                f"-j{BUILD_JOBS}", "BUILD=build", "SETUP=no", "WERROR=",
                                *goals])
        try:
            if process.wait(seconds) == 0:
                return
        except subprocess.TimeoutExpired:
            raise TimeoutError(f"the build took more than {seconds:g} s") from None
        lines = tether.errors().splitlines() or ["no message"]
        first = next((line for line in lines if ERROR.search(line)), lines[-1])
        is_ours = process.returncode < 0 or HOST_ERROR.search(first)
        raise OSError(f"the build failed: {first}") if is_ours else BuildError(first)


def build_for_tests(tree: Path, seconds: float = BUILD_SECONDS) -> Disks:
    """Builds TREE's test kernel and programs. Returns what makes its disks: the tree's own tool if
    the format is the student's, and otherwise ours."""
    if has_own_format(tree):
        make(tree, "test-kernel", seconds=seconds)
        return Disks(tree / "build/bin/adzukifs", tree / "build/user", has_fsck=False)
    simulator = ["build/host/simulator/fs-tests"] * (tree / "tests/simulator").is_dir()
    make(tree, "build/test-kernel.elf", *simulator, seconds=seconds)
    return Disks()


def kernel_of(tree: Path, timeout: float) -> KernelVenue:
    return KernelVenue(tree / "build" / "test-kernel.elf", timeout, explain_hang=False)


def list_tests(tree: Path) -> list[Test]:
    built(build_for_tests(tree).tool)
    return kernel_of(tree, 0).tests()
