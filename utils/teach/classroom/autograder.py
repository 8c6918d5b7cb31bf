"""Usage: autograder SUBMISSION RESULTS

Runs in a handout that is built, and grades the work in SUBMISSION into RESULTS/results.json.
"""

import json
import os
import sys
from collections.abc import Sequence
from pathlib import Path
from typing import NamedTuple

from utils.run.grader.venues import DEFAULT_TIMEOUT, KernelVenue
from utils.run.grader.labs import current_lab
from utils.run.grader.parts import scheme_due
from utils.run.grader.reports import ForStaff, write_reports
from utils.run.launcher.paths import IS_TERM_PROJECT, ROOT
from utils.teach.classroom.downloads import read_one
from utils.teach.classroom.submissions import Examiner
from utils.teach.sandbox import announce_sandbox

SETTINGS = Path("labs/autograder.json")
MINUTES_SPARE = 2  # Grading stops so long before Gradescope would stop it, and give it 0.
ASK = "If you cannot mend that, please tell the course's staff."
CUT_SHORT = "Grading was cut short, and this is the score so far. Please tell the course's staff."


class Settings(NamedTuple):
    due: str  # The parts.
    seeds: Sequence[int]
    visibility: str
    minutes: int  # The timeout that the instructor was told to choose. run_autograder reads it too.
    workers: int  # A container sees all of its host's processors, and may use few of them.
    needs_sandbox: bool


def main(submission: str, results: str) -> None:
    settings = Settings(**json.loads((ROOT / SETTINGS).read_text()))
    announce_sandbox(settings.needs_sandbox)
    tests, folder = KernelVenue().tests(), Path(results)
    examiner = Examiner(ROOT, tests, scheme_due(tests, current_lab(), None, settings.due),
                        min(os.cpu_count() or 1, settings.workers), DEFAULT_TIMEOUT,
                        60 * (settings.minutes - MINUTES_SPARE), settings.seeds,
                        has_leaderboard=IS_TERM_PROJECT)
    staff = ForStaff(visibility=settings.visibility)
    result = examiner.grade(read_one(Path(submission)),
                            lambda so_far: write_reports(so_far, folder, CUT_SHORT, staff=staff))
    note = ". ".join(filter(None, [result.public_note, ASK if result.needs_person else ""]))
    write_reports(result.score, folder, note, result.figures,
                  staff._replace(remarks="\n".join(result.remarks)))


if __name__ == "__main__":
    main(*sys.argv[1:])
