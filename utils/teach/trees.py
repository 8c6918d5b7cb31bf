"""Copies of the source tree, to be changed and built."""

import math
import os
import re
import shutil
import subprocess
import tempfile
from collections.abc import Iterator, Sequence
from contextlib import closing, contextmanager
from pathlib import Path
from typing import NamedTuple

from utils.run.grader.catalog import Test
from utils.run.grader.disks import Disks, has_own_format
from utils.run.grader.venues import KernelVenue
from utils.run.launcher import LaunchError
from utils.run.launcher.paths import ROOT, built
from utils.run.launcher.process import Confine, Tether, unconfined
from utils.dev.make.sources import files_under

SOURCES = ("boot", "devices", "docs", "examples", "filesys", "kernel", "lib", "mk", "tests",
           "utils", ".clang-format", ".clang-tidy", ".flake8", ".gitignore", "LICENSE", "Makefile",
           "README.md", "VERSION", "mypy.ini", ".gitattributes", ".devcontainer", ".dockerignore",
           ".vscode", "Dockerfile")
BUILD_SECONDS = 600
BUILD_JOBS = min(os.cpu_count() or 1, 4)  # A container sees all of its host's processors.
# A compiler that is given an endless file would else take all the memory there is.
LIMITED = 'ulimit -v 4000000; unset MAKEFLAGS MAKELEVEL; exec "$@" >&2'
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


def failure_of(output: str, status: int) -> Exception:
    """A BuildError if the code is at fault, and an OSError if the host may be."""
    lines = output.splitlines() or ["no message"]
    first = next((line for line in lines if ERROR.search(line)), lines[-1])
    is_ours = status < 0 or HOST_ERROR.search(first)
    return OSError(f"the build failed: {first}") if is_ours else BuildError(first)


def make(tree: Path, *goals: str, seconds: float = BUILD_SECONDS, confine: Confine = unconfined
         ) -> str:
    """GOALS may set variables too, and so override the ones here. Returns what was printed, or
    raises failure_of() it. Code that needs no sandbox is ours, and so is not checked."""
    settings = ["CHECK_WORK="] if confine is unconfined else ["SETUP_GOALS="]
    command = ["make", "-s", "-C", str(tree), f"-j{BUILD_JOBS}", "BUILD=build", "SETUP=no",
               "WERROR=", *settings, *goals]
    with closing(Tether()) as tether:
        process = tether.start(["sh", "-c", LIMITED, "make", *confine(command, [tree])])
        try:
            if process.wait(seconds) == 0:
                return tether.errors()
        except subprocess.TimeoutExpired:
            raise TimeoutError(f"the build took more than {seconds:g} s") from None
        raise failure_of(tether.errors(), process.returncode)


class Built(NamedTuple):
    """What it takes to run a tree's tests."""

    kernel: Path
    disks: Disks
    confine: Confine = unconfined

    def venue(self, timeout: float, deadline: float = math.inf) -> KernelVenue:
        return KernelVenue(self.kernel, timeout, False, deadline, confine=self.confine)


def programs_of(tree: Path) -> list[str]:
    """Those that hold the code of filesys/, and that grading runs."""
    programs = ["build/test-kernel.elf"]
    if (tree / "tests/behaviour/simulated").is_dir():
        programs.append("build/host/simulator/fs-tests")
    if has_own_format(tree):
        programs.append("build/bin/adzukifs")
    return programs


def built_in(tree: Path, confine: Confine = unconfined, copy: Path | None = None) -> Built:
    """The programs lie in TREE, or in a COPY of it. The disks are made by its own tool if the
    format is the student's, and otherwise by ours."""
    build = (copy or tree) / "build"
    disks = (Disks(build / "bin/adzukifs", build / "user", False, confine) if has_own_format(tree)
             else Disks())
    return Built(build / "test-kernel.elf", disks, confine)


def goals_of(tree: Path) -> list[str]:
    return ["test-kernel"] if has_own_format(tree) else programs_of(tree)


def build_for_tests(tree: Path, confine: Confine = unconfined) -> Built:
    make(tree, *goals_of(tree), confine=confine)
    return built_in(tree, confine)


def list_tests(tree: Path) -> list[Test]:
    """The code in TREE must be ours."""
    products = build_for_tests(tree)
    built(products.disks.tool)
    return products.venue(0).tests()
