"""Grades students' code inside the instructor's tree, against the instructor's tests."""

import time
from collections.abc import Sequence
from contextlib import closing
from dataclasses import dataclass
from pathlib import Path, PurePosixPath

from utils.teach.classroom.archives import read_submission
from utils.run.grader.catalog import Test
from utils.run.grader.disks import Disks, has_own_format
from utils.run.grader.labs import ORDER
from utils.teach.classroom.placing import GIVEN, INTERFACE, choose_files, put_in_tree, sources_in
from utils.run.grader.runner import Job, Verdict, run_jobs
from utils.run.grader.scheme import Scheme
from utils.run.grader.score import Score, grade, rounded_down
from utils.teach.trees import BuildError, build_for_tests, kernel_of, restored_afterwards
from utils.run.launcher import LaunchError

NOTE_MAX = 200
FIRST_TIMEOUT_MIN = 2.0  # Seconds. Most tests take a fraction of one.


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

    def build(self, submission: Path) -> Disks:
        """Files that are missing come from the tree only if that is a handout, and so has no
        solution in it."""
        is_handout = (self.tree / ORDER).exists()
        code = choose_files(read_submission(submission), self.tree, is_handout)
        is_partial = is_handout and INTERFACE not in code
        put_in_tree(code, self.tree, sources_in(self.tree) if is_partial else ())
        try:
            return build_for_tests(self.tree, self.submission_seconds)
        except BuildError as first_error:
            if not is_partial or not has_own_format(self.tree):
                raise
            # These may be all of the student's files, and clash with what is left of the starter.
            put_in_tree(code, self.tree, list(map(PurePosixPath, GIVEN)))
            try:
                return build_for_tests(self.tree, self.submission_seconds)
            except BuildError:
                raise first_error from None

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

    def grade(self, submission: Path) -> tuple[Score, str]:
        """Also returns a note on the first thing that went wrong."""
        deadline = time.monotonic() + self.submission_seconds
        try:
            with restored_afterwards(self.tree):
                disks = self.build(submission)
                score = grade(self.tests, self.scheme, lambda some: self.run(some, disks, deadline))
        except (LaunchError, OSError) as error:
            note = str(error)
            return grade(self.tests, self.scheme, lambda some: [
                Verdict(Job(test, kernel_of(self.tree, 0)), f"not run: {note}")
                for test in some]), note
        failures = (f"{each.job}: {each.failure}" for each in score.verdicts if not each.passed
                    and each.name not in self.scheme.beyond
                    and self.scheme.parts.get(each.name) not in self.scheme.extra_parts)
        return score, next(failures, "")

    def header(self) -> list[str]:
        parts = list(Score(self.scheme, []).parts())
        return ["submission", "total", *parts, *["penalty"] * self.scheme.is_for_a_lab, "note"]


def as_text(cell: str) -> str:
    """A spreadsheet would take some cells for formulas. One that splits at semicolons would do so
    for what follows a semicolon, too. An apostrophe in front marks either as text."""
    cell = "".join(each if each.isprintable() else " " for each in cell)
    return ";".join("'" * piece.lstrip(' "').startswith(tuple("=+-@＝＋－＠")) + piece
                    for piece in cell.split(";"))


def row_of(name: str, score: Score, note: str) -> list[str]:
    points = [score.total, *(part.earned for part in score.parts().values()),
              *[score.penalty] * score.scheme.is_for_a_lab]
    return [as_text(name), *map(rounded_down, points), as_text(note[:NOTE_MAX])]
