"""Grades students' code inside the instructor's tree, against the instructor's tests."""

import time
from collections.abc import Sequence
from contextlib import closing
from dataclasses import dataclass
from pathlib import Path

from utils.grader.catalog import Test
from utils.grader.homes import KernelHome
from utils.grader.runner import Job, Verdict, run_jobs
from utils.grader.score import Points, Score, rounded_down
from utils.grader.trees import build_test_kernel, restored_afterwards
from utils.launcher import LaunchError

TAKEN = "filesys"  # Nothing else of a submission is used.
BYTES_MAX = 4 << 20
NOTE_MAX = 200


def find_code(submission: Path) -> Path:
    """An unpacked archive often adds a folder of its own."""
    places = [path for pattern in (TAKEN, f"*/{TAKEN}") for path in submission.glob(pattern)
              if path.is_dir() and "__MACOSX" not in path.parts]
    if not places:
        raise LaunchError(f"it has no folder {TAKEN}")
    return places[0]


def take_code(submission: Path, tree: Path) -> None:
    """Files that are unchanged keep their times, and so are not compiled again."""
    code = find_code(submission)
    files = [path for path in code.rglob("[!.]*.[ch]") if not path.is_dir()]
    for path in files:
        if not path.is_file() or not path.resolve().is_relative_to(submission.resolve()):
            raise LaunchError(f"{path.relative_to(submission)} is not a file of its own")
    if sum(path.stat().st_size for path in files) > BYTES_MAX:
        raise LaunchError(f"its sources are over the limit of {BYTES_MAX >> 20} MiB")
    texts = {tree / TAKEN / path.relative_to(code): path.read_bytes() for path in files}
    for ours in {*(tree / TAKEN).rglob("*.[ch]")} - texts.keys():
        ours.unlink()
    for path, text in texts.items():
        if not path.exists() or path.read_bytes() != text:
            path.parent.mkdir(parents=True, exist_ok=True)
            path.write_bytes(text)
    (tree / "build" / "test-kernel.elf").unlink()


@dataclass(frozen=True)
class Examiner:
    # The instructor's tree, built. Each submission is built at the same path as that was, which
    # its objects' debugging information names.
    tree: Path
    tests: Sequence[Test]
    points: Points
    workers: int
    test_seconds: float
    submission_seconds: float

    def run(self, submission: Path, verdicts: list[Verdict]) -> None:
        deadline = time.monotonic() + self.submission_seconds
        with restored_afterwards(self.tree):
            take_code(submission, self.tree)
            home = KernelHome(build_test_kernel(self.tree, self.submission_seconds),
                              self.test_seconds, explain_hang=False)
            with closing(run_jobs([Job(test, home) for test in self.tests], self.workers)) as run:
                for verdict in run:
                    verdicts.append(verdict)
                    if time.monotonic() > deadline and len(verdicts) < len(self.tests):
                        raise LaunchError(f"out of time after {len(verdicts)} tests")

    def grade(self, submission: Path) -> tuple[Score, str]:
        """Also returns a note on the first thing that went wrong."""
        verdicts: list[Verdict] = []
        try:
            self.run(submission, verdicts)
            note = next((f"{each.job}: {each.failure}" for each in verdicts if not each.passed), "")
        except (LaunchError, OSError) as error:
            note = str(error)
        verdicts += [Verdict(Job(test, KernelHome()), f"not run: {note}")
                     for test in self.tests[len(verdicts):]]
        return Score(self.points, verdicts), note

    def header(self) -> list[str]:
        return ["submission", "total", *Score(self.points, []).sections(), "note"]


def as_text(cell: str) -> str:
    """A spreadsheet would take some cells for formulas, and may split at more than commas."""
    cell = "".join(each if each.isprintable() and each != ";" else " " for each in cell)
    return "'" * cell.lstrip().startswith(tuple("=+-@＝＋－＠")) + cell


def row_of(name: str, score: Score, note: str) -> list[str]:
    points = [rounded_down(part.earned) for part in (score, *score.sections().values())]
    return [as_text(name), *points, as_text(note[:NOTE_MAX])]
