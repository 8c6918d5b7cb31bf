"""Grades students' code inside the instructor's tree, against the instructor's tests."""

import math
import time
from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace
from pathlib import Path
from typing import NamedTuple

from utils.run.grader.catalog import Test
from utils.run.grader.disks import Disks
from utils.run.grader.venues import NOT_RUN
from utils.run.grader.measure import Figures, figures_of, run_workloads
from utils.run.grader.runner import Job, Verdict
from utils.run.grader.scheme import Scheme
from utils.run.grader.score import Score
from utils.run.grader.turns import grade
from utils.run.launcher import LaunchError
from utils.teach.classroom.downloads import Submission
from utils.teach.classroom.placing import Unclear, Work, gather, put_in_tree, ways_to_build
from utils.teach.trees import BuildError, build_for_tests, kernel_of, restored_afterwards

CAUSE_MAX = 200
MEASURE_SECONDS = 2


class Result(NamedTuple):
    score: Score
    note: str  # The first thing that went wrong, and what became of the files.
    needs_person: bool  # The score may not be the work's, so it must not go in a gradebook.
    figures: Figures | None = None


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
    seeds: Sequence[int] = ()  # Most tests must pass under each of these too.
    has_leaderboard: bool = False

    def build(self, work: Work, deadline: float) -> Disks:
        errors = []
        for sources in ways_to_build(work, self.tree):
            put_in_tree(sources, self.tree)
            try:
                return build_for_tests(self.tree, max(deadline - time.monotonic(), 0))
            except BuildError as error:
                errors.append(error)
        raise BuildError(f"it does not build: {errors[0]}")

    def jobs(self, disks: Disks, deadline: float = math.inf) -> list[Job]:
        venue = replace(kernel_of(self.tree, self.test_seconds), deadline=deadline)
        return [Job(test, venue, disks=disks) for test in self.tests]

    def run(self, jobs: list[Job], save: Callable[[Score], object]) -> Score:
        """The seeds come last. A pass stands if there is no time left to try them."""
        score = grade(jobs, self.scheme, self.workers, lambda _, so_far: save(so_far))
        for seed in self.seeds:
            points = {each.name: score.worth(each) for each in score.passed if score.worth(each)
                      and not each.job.test.exact and not each.job.test.simulated}
            again = grade([replace(job, options=[f"-seed={seed}"]) for job in jobs],
                          replace(self.scheme, points=points, kept=[], beyond=[]), self.workers)
            failed = {each.name: each for each in again.verdicts if each.is_at_fault}
            score = Score(self.scheme, [failed.get(each.name, each) for each in score.verdicts])
            save(score)
        return score

    def measure(self, disks: Disks, deadline: float) -> Figures:
        """Nothing that goes wrong here may change the score."""
        venue = replace(kernel_of(self.tree, MEASURE_SECONDS), deadline=deadline).simulator
        try:
            return figures_of(run_workloads(venue, disks, self.workers))
        except (LaunchError, OSError):
            return {}

    def grade(self, submission: Submission, save: Callable[[Score], object] = lambda _: None
              ) -> Result:
        """SAVE gets the score so far, after each test."""
        deadline = time.monotonic() + self.submission_seconds
        notes = submission.notes
        try:
            work = gather(submission, self.tree)
            notes = work.notes
            with restored_afterwards(self.tree):
                disks = self.build(work, deadline)
                score = self.run(self.jobs(disks, deadline), save)
                figures = self.measure(disks, deadline) if self.has_leaderboard else None
        except (LaunchError, OSError) as error:
            needs_person = isinstance(error, (Unclear, OSError))
            cause = "not graded: " * needs_person + str(error)
            score = Score(self.scheme, [Verdict(job, f"{NOT_RUN}: {cause}") for job in self.jobs(
                Disks()) if job.test.name in self.scheme.points])
            return Result(score, "; ".join([cause, *notes]), needs_person)
        host_faults = [each for each in score.verdicts if each.is_host_fault]
        not_run = host_faults or [each for each in lost(score) if each.is_not_run]
        causes = [f"{each.job}: {each.failure}" for each in lost(score) if not each.is_not_run][:1]
        causes += [f"{rule.title} is forfeited, by {cause.name}" for rule, cause in score.forfeits]
        causes += [f"{len(not_run)} tests were {each.failure}" for each in not_run[:1]]
        # If time ran out and nothing hung, then it is this machine that is too slow.
        needs_person = bool(host_faults or not_run and not any(
            each.overrun for each in score.verdicts))
        return Result(score, "; ".join([*(each[:CAUSE_MAX] for each in causes), *notes]),
                      needs_person, figures)


def lost(score: Score) -> list[Verdict]:
    """The failures that cost points."""
    scheme = score.scheme
    return [each for each in score.verdicts if not each.passed and each.name not in scheme.beyond
            and scheme.parts.get(each.name) not in scheme.extra_parts]
