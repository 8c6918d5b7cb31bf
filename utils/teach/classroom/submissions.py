"""Grades students' code inside the instructor's tree, against the instructor's tests."""

import math
import time
from collections.abc import Callable, Sequence
from contextlib import ExitStack
from dataclasses import dataclass, replace
from pathlib import Path
from typing import NamedTuple

from utils.run.grader.catalog import Test
from utils.run.grader.venues import NOT_RUN, KernelVenue
from utils.run.grader.measure import Figures, figures_of, run_workloads
from utils.run.grader.runner import Job, Verdict
from utils.run.grader.scheme import Scheme
from utils.run.grader.score import Score
from utils.run.grader.turns import grade
from utils.run.launcher import LaunchError
from utils.teach.classroom.building import Build, Builder
from utils.teach.classroom.downloads import Submission
from utils.teach.classroom.placing import Unclear, Work, gather, ways_to_build
from utils.teach.trees import BuildError, Built, restored_afterwards

CAUSE_MAX = 200
MEASURE_SECONDS = 2
UNFINISHED = "not fully tested"


class Result(NamedTuple):
    score: Score
    note: str  # The first thing that went wrong, and what became of the files.
    needs_person: bool  # The score may not be the work's, so it must not go in a gradebook.
    figures: Figures | None = None
    remarks: Sequence[str] = ()  # What the staff should read in the code. No student sees these.
    public_note: str = ""  # The note, less what it tells of hidden tests.


@dataclass(frozen=True)
class Examiner:
    tree: Path  # A handout or a copy of the instructor's tree, as Builder needs it.
    tests: Sequence[Test]
    scheme: Scheme
    workers: int
    test_seconds: float
    submission_seconds: float
    seeds: Sequence[int] = ()  # Most tests must pass under each of these too.
    has_leaderboard: bool = False

    def build(self, work: Work, deadline: float, stack: ExitStack) -> Build:
        """The programs and their sandboxes last as long as STACK."""
        errors, builder = [], Builder(self.tree)
        for sources in ways_to_build(work, self.tree):
            try:
                return builder.build(sources, deadline, stack)
            except BuildError as error:
                errors.append(error)
        raise BuildError(f"it does not build: {errors[0]}")

    def jobs(self, build: Build, deadline: float = math.inf) -> list[Job]:
        def job_for(test: Test) -> Job:
            built = build.hidden if test.is_hidden else build.public
            return Job(test, built.venue(self.test_seconds, deadline), disks=built.disks,
                       is_hidden=test.is_hidden)

        return list(map(job_for, self.tests))

    def run(self, jobs: list[Job], save: Callable[[Score], object]) -> tuple[Score, int]:
        """The seeds come last. Also returns how many of them were not tried on every test."""
        score = grade(jobs, self.scheme, self.workers, lambda _, so_far: save(so_far))
        untried = 0
        for done, seed in enumerate(self.seeds):
            points = {each.name: score.worth(each) for each in score.passed if score.worth(each)
                      and not each.job.test.exact and not each.job.test.simulated}
            if points and time.monotonic() >= jobs[0].venue.deadline:
                return score, untried + len(self.seeds) - done
            seeded = [replace(job, options=[*job.options, f"-seed={seed}"], is_hidden=True)
                      for job in jobs]
            again = grade(seeded, replace(self.scheme, points=points, kept=[], beyond=[],
                                          homes={}),
                          self.workers)
            untried += any(each.is_not_run for each in again.verdicts)
            failed = {each.name: each for each in again.verdicts
                      if not each.passed and not each.is_not_run}
            score = Score(self.scheme, [failed.get(each.name, each) for each in score.verdicts])
            save(score)
        return score, untried

    def measure(self, built: Built, deadline: float) -> Figures:
        """Nothing that goes wrong here may change the score."""
        try:
            venue = built.venue(MEASURE_SECONDS, deadline).simulator
            return figures_of(run_workloads(venue, built.disks, self.workers))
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
            with restored_afterwards(self.tree), ExitStack() as stack:
                build = self.build(work, deadline, stack)
                score, untried = self.run(self.jobs(build, deadline), save)
                figures = self.measure(build.public, deadline) if self.has_leaderboard else None
        except (LaunchError, OSError) as error:
            needs_person = isinstance(error, (Unclear, OSError))
            cause = f"not graded: {error}" if needs_person else str(error)
            score = Score(self.scheme, [Verdict(Job(test, KernelVenue()), f"{NOT_RUN}: {cause}")
                                        for test in self.tests if test.name in self.scheme.points])
            note = "; ".join([cause, *notes])
            return Result(score, note, needs_person, public_note=note)
        gaps, needs_person = untested(score)
        if untried:
            gaps.append(f"{UNFINISHED}: {untried} of {len(self.seeds)} hidden seeds did not run")
        staffs, students = ("; ".join([*gaps, *causes(score, is_public), *notes])
                            for is_public in (False, True))
        return Result(score, staffs, needs_person or untried > 0 or build.needs_person, figures,
                      build.remarks, students)


def untested(score: Score) -> tuple[list[str], bool]:
    """Says which tests did not run, and whether that is through no fault of the work's."""
    not_run = [each for each in score.verdicts
               if each.is_not_run and each.name not in score.scheme.beyond]
    host_faults = [each for each in not_run if each.is_host_fault]
    gaps = [f"{UNFINISHED}: {len(not_run)} tests were {each.failure}"[:CAUSE_MAX]
            for each in (host_faults or not_run)[:1]]
    # If time ran out and nothing hung, then it is this machine that is too slow.
    has_hung = any(each.overrun for each in score.verdicts)
    return gaps, bool(host_faults or (not_run and not has_hung))


def causes(score: Score, is_public: bool) -> list[str]:
    found = [f"{each.name} failed" if is_public and each.job.is_hidden
             else f"{each.job}: {each.failure}" for each in lost(score) if not each.is_not_run][:1]
    found += [f"{rule.title} is forfeited, by {cause.name}" for rule, cause in score.forfeits]
    return [cause[:CAUSE_MAX] for cause in found]


def lost(score: Score) -> list[Verdict]:
    """The failures that cost points."""
    scheme = score.scheme
    return [each for each in score.verdicts if not each.passed and each.name not in scheme.beyond
            and scheme.parts.get(each.name) not in scheme.extra_parts]
