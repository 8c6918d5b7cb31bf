"""Plants the bugs of tests/mutants.ini one at a time, and sees which test notices."""

import re
from collections.abc import Iterator, Sequence
from contextlib import closing
from dataclasses import dataclass
from pathlib import Path

from utils.grader.catalog import Test
from utils.grader.homes import KernelHome
from utils.grader.ini import read_ini
from utils.grader.runner import Job, Verdict, run_jobs
from utils.grader.trees import build_test_kernel
from utils.launcher import LaunchError
from utils.launcher.paths import ROOT

MUTANTS = ROOT / "tests" / "mutants.ini"
KEYS = {"file", "replace", "with", "try"}


@dataclass(frozen=True)
class Mutant:
    name: str
    file: str
    source: str  # Of FILE, with the bug.
    first_tests: str  # A pattern. These run before the rest, to save time.


def read_mutants(path: Path = MUTANTS) -> Iterator[Mutant]:
    for name, fields in read_ini(path).items():
        if fields.keys() != KEYS:
            raise LaunchError(f"{path}: [{name}] must have just {', '.join(sorted(KEYS))}")
        old = r"\s+".join(map(re.escape, fields["replace"].split()))
        source, count = re.subn(old, lambda _: fields["with"], (ROOT / fields["file"]).read_text())
        if count != 1:
            raise LaunchError(f"{path}: the text of [{name}] is in its file {count} times")
        yield Mutant(name, fields["file"], source, fields["try"])


def first_failure(tree: Path, tests: Sequence[Test], workers: int, timeout: float
                  ) -> Verdict | None:
    home = KernelHome(build_test_kernel(tree), timeout, explain_hang=False)
    with closing(run_jobs([Job(test, home) for test in tests], workers)) as verdicts:
        return next((verdict for verdict in verdicts if not verdict.passed), None)


def catch(mutant: Mutant, tree: Path, tests: Sequence[Test], workers: int, timeout: float
          ) -> Verdict | None:
    """Leaves TREE's sources as they were."""
    original = (tree / mutant.file).read_text()
    (tree / mutant.file).write_text(mutant.source)
    try:
        ordered = sorted(tests, key=lambda test: not test.matches(mutant.first_tests))
        return first_failure(tree, ordered, workers, timeout)
    finally:
        (tree / mutant.file).write_text(original)
