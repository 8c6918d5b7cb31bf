"""Finds a graded test that a mutant fails, without running them all under QEMU."""

import shutil
from collections.abc import Sequence
from contextlib import closing
from dataclasses import replace
from pathlib import Path

from utils.run.grader.catalog import Test
from utils.run.grader.runner import Job, Verdict, run_jobs
from utils.run.grader.scheme import Scheme
from utils.run.launcher import LaunchError
from utils.teach.mutants.chosen import Mutant, first_failure, planted
from utils.teach.trees import build_for_tests, kernel_of, make


class Hunt:
    """The simulator runs most tests in a moment, so it says which are worth a boot. Only the run
    that `make grade` would make counts."""

    def __init__(self, tree: Path, tests: Sequence[Test], scheme: Scheme, workers: int,
                 timeout: float) -> None:
        self._tree, self._workers, self._timeout = tree, workers, timeout
        self._tests = sorted((test for test in tests if test.name in scheme.requirements
                              and scheme.parts.get(test.name) not in scheme.extra_parts),
                             key=lambda test: (test.simulated, "race" not in test.name))
        if failure := first_failure(tree, self._tests, workers, timeout):
            raise LaunchError(f"{failure.job} fails with no bug planted: {failure.failure}")
        disks = build_for_tests(tree)
        self._disks = replace(disks, tool=Path(shutil.copy(disks.tool, tree / "right-adzukifs")))
        self._simulator = kernel_of(tree, timeout).simulator
        self._names = {test.name for test in self._simulator.tests()}

    def _confirmed_guess(self) -> Verdict | None:
        make(self._tree, str(self._simulator.program.relative_to(self._tree)))
        jobs = [Job(test, self._simulator, disks=self._disks)
                for test in self._tests if test.name in self._names]
        with closing(run_jobs(jobs, self._workers)) as guesses:
            for guess in (guess for guess in guesses if not guess.passed):
                if guess.job.test.simulated and guess.is_at_fault:
                    return replace(guess, job=Job(guess.job.test, kernel_of(self._tree, 0)))
                if failure := first_failure(self._tree, [guess.job.test], 1, self._timeout):
                    return failure
        return None

    def catch(self, mutant: Mutant) -> Verdict | None:
        """Returns a failure that costs points, if there is one. Raises BuildError."""
        with planted(mutant, self._tree):
            failure = self._confirmed_guess() or first_failure(
                self._tree, [test for test in self._tests if not test.simulated], self._workers,
                self._timeout)
        if failure and "serial" not in failure.name:  # It may well catch the next one too.
            self._tests.insert(0, self._tests.pop(self._tests.index(failure.job.test)))
        return failure
