"""Builds a submission so that it never meets the tests until it is linked with them.

Its files are compiled in a folder that has only them and the allowed headers. Our own objects were
compiled before it arrived, and stay as they are. The programs are then linked once with the hidden
tests and once without, so that no test whose output a student sees has a hidden one in its memory.
"""

import re
import shlex
import shutil
import time
from collections.abc import Iterator
from concurrent.futures import ThreadPoolExecutor
from contextlib import ExitStack, contextmanager
from dataclasses import dataclass, field
from pathlib import Path
from typing import NamedTuple

from utils.run.grader.catalog import HIDDEN_TESTS
from utils.run.grader.evidence import FLOOD, run_within_limits
from utils.run.grader.manifest import GIVEN
from utils.run.grader.objects import is_elf, read_object
from utils.run.grader.rules import LIBRARY_HEADERS, without_comments
from utils.teach.classroom.archives import Files
from utils.teach.classroom.placing import Unclear, put_in_tree, remove_programs, sources_in
from utils.teach.classroom.suspicious import Unit, described, disguises_in
from utils.teach.sandbox import Sandbox, private_folder, sandbox_around, sandbox_for
from utils.teach.trees import (BUILD_JOBS, BuildError, Built, built_in, failure_of, make,
                               programs_of)

PLAIN_NAME = re.compile(r"[\w.+@/-]+")  # Make and the shell take no part of this for their own.
COMPILE = re.compile(r"(?m)^(.*) -c (filesys/\S+) -o (\S+)$")
INCLUDE = re.compile(r'#include "filesys/([^"]+)"')
OPTIONS = re.compile(r"struct\s+fs_options\s*\{[^}]*")
PREPROCESSED_MAX = 8 << 20  # Bytes. Ours are under a twentieth of that.


class Compile(NamedTuple):
    compiler: str  # With its flags, for the shell.
    source: str
    product: str


@dataclass
class Build:
    public: Built
    hidden: Built  # The same, with the hidden tests linked in.
    remarks: list[str] = field(default_factory=list)  # What a person should read.
    needs_person: bool = False


def seconds_until(deadline: float) -> float:
    return max(deadline - time.monotonic(), 0)


def compile_one(step: Compile, apart: Sandbox, deadline: float) -> list[tuple[str, str]]:
    """Returns what is suspicious in the file."""
    (apart.folder / step.product).parent.mkdir(parents=True, exist_ok=True)
    compiler = (f"{step.compiler.replace(' -MMD -MP', '')} -w "
                f"-fdebug-prefix-map={shlex.quote(str(apart.folder))}=.")
    script = (f"{compiler} -c {step.source} -o {step.product} && "
              f"{compiler} -E {step.source} -o {step.product}.i")
    ran = run_within_limits(apart.confine(["sh", "-c", script], [apart.folder]),
                            seconds_until(deadline))
    if ran.is_flood:
        raise BuildError(f"{step.source}: when compiled, {FLOOD}")
    if ran.status is None:
        raise TimeoutError("the build took more than the time for grading")
    if ran.status:
        raise failure_of(ran.output, ran.status)
    expanded = apart.folder / f"{step.product}.i"
    if expanded.stat().st_size > PREPROCESSED_MAX:
        return [(f"over {PREPROCESSED_MAX >> 20} MiB of code, which nobody has read", step.source)]
    return list(Unit(expanded.read_text(encoding="latin-1")).findings())


def compile_apart(steps: list[Compile], tree: Path, deadline: float) -> list[tuple[str, str]]:
    """Leaves the objects in TREE."""
    with private_folder() as folder:
        shutil.copytree(tree / "filesys", folder / "filesys")
        (folder / "lib/include").mkdir(parents=True)
        for header in (path for pattern in LIBRARY_HEADERS for path in tree.glob(pattern)):
            shutil.copy(header, folder / header.relative_to(tree))
        with sandbox_for(folder) as apart:
            pool = ThreadPoolExecutor(BUILD_JOBS)
            try:
                found = list(pool.map(lambda step: compile_one(step, apart, deadline), steps))
            finally:
                pool.shutdown(cancel_futures=True)
        for step in steps:
            (product := tree / step.product).parent.mkdir(parents=True, exist_ok=True)
            product.unlink(missing_ok=True)
            product.with_suffix(".d").unlink(missing_ok=True)
            shutil.copyfile(folder / step.product, product)
    return [finding for findings in found for finding in findings]


def our_objects(tree: Path) -> dict[Path, Path]:
    """Each object that is not the file system's, with its source."""
    folders = [tree / "build/kernel", *tree.glob("build/host/*/")]
    return {path: source for folder in folders for path in folder.rglob("*.o")
            if (source := path.relative_to(folder).with_suffix(".c")).parts[0] != "filesys"}


def looks_inside(tree: Path, source: Path) -> bool:
    """In a lab, a few of our files read the structures of filesys/, to which a student may add."""
    text = (tree / source).read_text(encoding="utf-8") if (tree / source).is_file() else ""
    return not (source.is_relative_to("tests/framework") or set(INCLUDE.findall(text)) <= {*GIVEN})


def options_in(sources: Files) -> list[list[str]]:
    return [found.split() for path, text in sorted(sources.items()) if path.name == "options.h"
            for found in OPTIONS.findall(without_comments(text.decode("latin-1")))]


@contextmanager
def without_hidden_tests(tree: Path) -> Iterator[None]:
    aside = (tree / HIDDEN_TESTS).rename(tree / "hidden")
    try:
        yield
    finally:
        aside.rename(tree / HIDDEN_TESTS)


class Builder:
    """TREE is built already. Each submission is linked there, since its objects' debugging
    information names that path."""

    def __init__(self, tree: Path) -> None:
        self._tree, self._options = tree, options_in(sources_in(tree))
        self._ours = our_objects(tree)
        self._exposed = {path: read_object(path) for path, source in self._ours.items()
                         if looks_inside(tree, source) and is_elf(path)}

    def _changed_by_headers(self) -> list[str]:
        """A new member of a structure moves some offsets in the kernel, and changes no names."""
        changed = []
        for path, old in self._exposed.items():
            new, source = read_object(path), self._ours[path]
            if (old.used, old.defined) != (new.used, new.defined) or (
                    source.parts[0] == "tests" and old.code_and_data != new.code_and_data):
                changed.append(str(source))
        return changed

    def _link(self, linker: Sandbox, kept: list[str], deadline: float, stack: ExitStack) -> Built:
        """The programs go to a sandbox of their own, which lasts as long as STACK."""
        remove_programs(self._tree)
        make(self._tree, *kept, *programs_of(self._tree), seconds=seconds_until(deadline),
             confine=linker.confine)
        folder = stack.enter_context(private_folder())
        for program in programs_of(self._tree):
            (folder / program).parent.mkdir(parents=True, exist_ok=True)
            shutil.copy(self._tree / program, folder / program)
        if (self._tree / "build/user").is_dir():
            shutil.copytree(self._tree / "build/user", folder / "build/user",
                            ignore=shutil.ignore_patterns("*.[oda]"))
        return built_in(self._tree, stack.enter_context(sandbox_for(folder)).confine, folder)

    def _link_both(self, linker: Sandbox, kept: list[str], deadline: float, stack: ExitStack
                   ) -> Build:
        if not (self._tree / HIDDEN_TESTS).is_dir():
            public = self._link(linker, kept, deadline, stack)
            return Build(public, public)
        with without_hidden_tests(self._tree):
            public = self._link(linker, kept, deadline, stack)
        try:
            return Build(public, self._link(linker, kept, deadline, stack))
        except BuildError as error:  # The student's own make cannot have shown this.
            raise Unclear(f"it does not link with the hidden tests: {error}") from None

    def build(self, sources: Files, deadline: float, stack: ExitStack) -> Build:
        """Raises BuildError if SOURCES are at fault."""
        tree = self._tree
        for path in (path for path in sources if path.suffix == ".c"):
            if not PLAIN_NAME.fullmatch(str(path)):
                raise BuildError(f"make cannot take the name filesys/{path}; use letters, digits, "
                                 "- and _")
        put_in_tree(sources, tree)
        # The whole kernel passes these around, so all of it must then see the student's headers.
        has_own_options = bool(self._options) and options_in(sources) != self._options
        kept = [] if has_own_options else [f"--old-file={path.relative_to(tree)}"
                                           for path in self._ours if path not in self._exposed]
        with sandbox_around(tree) as linker:
            plan = make(tree, "--dry-run", *kept, *programs_of(tree), confine=linker.confine)
            steps = [Compile(*found) for found in COMPILE.findall(plan.replace("\\\n", " "))]
            findings = compile_apart(steps, tree, deadline)
            try:
                build = self._link_both(linker, kept, deadline, stack)
            finally:
                for step in steps:  # Make does not know which headers they depend on.
                    (tree / step.product).unlink()
        build.remarks = described([*findings, *disguises_in(sources)])
        if has_own_options:
            build.needs_person = True
            build.remarks.append("it changes struct fs_options, so every test was compiled with "
                                 "its headers")
        elif changed := self._changed_by_headers():
            build.remarks.append(f"its headers change the code of {', '.join(sorted({*changed}))}")
        return build
