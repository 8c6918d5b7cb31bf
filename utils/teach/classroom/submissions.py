"""Grades students' code inside the instructor's tree, against the instructor's tests."""

import time
from collections.abc import Sequence
from contextlib import closing
from dataclasses import dataclass
from pathlib import Path
from typing import NamedTuple

from utils.run.grader.catalog import Test
from utils.run.grader.disks import Disks
from utils.run.grader.runner import Job, Verdict, run_jobs
from utils.run.grader.scheme import Scheme
from utils.run.grader.score import Score, grade
from utils.run.launcher import LaunchError
from utils.teach.classroom.downloads import Submission
from utils.teach.classroom.placing import Unclear, Work, gather, put_in_tree, ways_to_build
from utils.teach.trees import BuildError, build_for_tests, kernel_of, restored_afterwards

CAUSE_MAX = 200
FIRST_TIMEOUT_MIN = 2.0  # Seconds. Most tests take a fraction of one.


class Result(NamedTuple):
    score: Score
    note: str  # The first thing that went wrong, and what became of the files.
    needs_person: bool  # The score may not be the work's, so it must not go in a gradebook.


@dataclass(frozen=True)
class Examiner:
    # A handout or the instructor's tree, built. Each submission is built at the same path as that
    # was, which its objects' debugging information names.
    tree: Path
    tests: Sequence[Test]
    scheme: Scheme
    workers: int
    test_seconds: float
    submission_seconds: float
    seeds: Sequence[int] = ()  # A test that has threads must pass under each of these too.

    def build(self, work: Work, deadline: float) -> Disks:
        errors = []
        for sources in ways_to_build(work, self.tree):
            put_in_tree(sources, self.tree)
            try:
                return build_for_tests(self.tree, max(deadline - time.monotonic(), 0))
            except BuildError as error:
                errors.append(error)
        raise BuildError(f"it does not build: {errors[0]}")

    def run(self, tests: list[Test], disks: Disks, deadline: float) -> list[Verdict]:
        """Tests that hang must not use up the time of those that do not. So each round gives its
        tests half of the time that is left, and those that ran out of it go again."""
        verdicts = {test: Verdict(Job(test, kernel_of(self.tree, 0)), "not run: out of time")
                    for test in tests}
        timeout = 0.0
        while tests and timeout < self.test_seconds and time.monotonic() < deadline:
            share = (deadline - time.monotonic()) * self.workers / len(tests) / 2
            timeout = min(max(share, 2 * timeout, FIRST_TIMEOUT_MIN), self.test_seconds)
            jobs = [Job(test, kernel_of(self.tree, timeout), disks=disks) for test in tests]
            with closing(run_jobs(jobs, self.workers)) as run:
                for verdict in run:
                    verdicts[verdict.job.test] = verdict
                    if time.monotonic() > deadline:
                        break
            tests = [test for test in tests
                     if not verdicts[test].passed and verdicts[test].seconds >= timeout]
        return list(verdicts.values())

    def grade(self, submission: Submission) -> Result:
        deadline = time.monotonic() + self.submission_seconds
        notes = submission.notes
        try:
            work = gather(submission, self.tree)
            notes = work.notes
            with restored_afterwards(self.tree):
                disks = self.build(work, deadline)
                score = grade(self.tests, self.scheme, lambda some: self.run(some, disks, deadline))
        except (LaunchError, OSError) as error:
            needs_person = isinstance(error, (Unclear, OSError))
            cause = "not graded: " * needs_person + str(error)
            score = grade(self.tests, self.scheme, lambda some: [
                Verdict(Job(test, kernel_of(self.tree, 0)), f"not run: {cause}") for test in some])
            return Result(score, "; ".join([cause, *notes]), needs_person)
        causes = [f"{each.job}: {each.failure}"[:CAUSE_MAX] for each in lost(score)]
        return Result(score, "; ".join([*causes[:1], *notes]), needs_person=False)


def lost(score: Score) -> list[Verdict]:
    """The failures that cost points."""
    scheme = score.scheme
    return [each for each in score.verdicts if not each.passed and each.name not in scheme.beyond
            and scheme.parts.get(each.name) not in scheme.extra_parts]
