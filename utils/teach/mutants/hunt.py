"""Finds a graded test that a mutant fails, without running them all under QEMU."""

import shutil
from collections.abc import Sequence
from contextlib import closing
from dataclasses import replace
from pathlib import Path

from utils.run.grader.catalog import Test
from utils.run.grader.runner import Job, Verdict, run_jobs
from utils.run.grader.scheme import Scheme
from utils.run.launcher.process import Confine, unconfined
from utils.teach.mutants.chosen import Mutant, first_failure, planted
from utils.teach.trees import build_for_tests, make


def earning(tests: Sequence[Test], scheme: Scheme) -> list[Test]:
    """Those that can change the score out of 100."""
    def pays(name: str) -> bool:
        return name in scheme.points and scheme.parts.get(name) not in scheme.extra_parts

    return [test for test in tests if pays(test.name) or (
        test.name in scheme.homes and any(map(pays, scheme.tests_of(test.home))))]


class Hunt:
    """The simulator runs most tests in a moment, so it says which are worth a boot. Only the run
    that `make grade` would make counts. TREE must pass TESTS while no bug is planted."""

    def __init__(self, tree: Path, tests: Sequence[Test], workers: int, timeout: float,
                 confine: Confine = unconfined) -> None:
        self._tree, self._workers, self._timeout, self._confine = tree, workers, timeout, confine
        self._tests = sorted(tests, key=lambda test: (test.simulated, "race" not in test.name))
        built = build_for_tests(tree, confine)
        disks, self._venue = built.disks, built.venue(timeout)
        self._disks = replace(disks, tool=Path(shutil.copy(disks.tool, tree / "right-adzukifs")))
        self._simulator = self._venue.simulator
        has_simulator = self._simulator.program.is_file()  # A lab's handout has none.
        self._names = {test.name for test in self._simulator.tests()} if has_simulator else set()

    def _first_failure(self, tests: Sequence[Test]) -> Verdict | None:
        return first_failure(self._tree, tests, self._workers, self._timeout, self._confine)

    def _confirmed_guess(self) -> Verdict | None:
        make(self._tree, str(self._simulator.program.relative_to(self._tree)),
             confine=self._confine)
        jobs = [Job(test, self._simulator, disks=self._disks)
                for test in self._tests if test.name in self._names]
        with closing(run_jobs(jobs, self._workers)) as guesses:
            for guess in (guess for guess in guesses if not guess.passed):
                if guess.job.test.simulated and guess.is_at_fault:
                    return replace(guess, job=Job(guess.job.test, self._venue))
                if failure := self._first_failure([guess.job.test]):
                    return failure
        return None

    def catch(self, mutant: Mutant, is_thorough: bool = True) -> Verdict | None:
        """Returns a failure that costs points, if there is one. Raises BuildError.
        Unless IS_THOROUGH, a mutant that the simulator passes gets no boot."""
        with planted(mutant, self._tree):
            failure = self._confirmed_guess() if self._names else None
            if not failure and (is_thorough or not self._names):
                booted = [test for test in self._tests if not test.simulated]
                failure = self._first_failure(booted)
        if failure and not failure.job.test.home:  # It may well catch the next one too.
            self._tests.insert(0, self._tests.pop(self._tests.index(failure.job.test)))
        return failure
