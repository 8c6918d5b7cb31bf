"""Usage: autograder SUBMISSION RESULTS

Runs in a handout that is built, and grades the work in SUBMISSION into RESULTS/results.json.
"""

import json
import os
import sys
from pathlib import Path

from utils.run.grader.venues import DEFAULT_TIMEOUT, KernelVenue
from utils.run.grader.labs import current_lab
from utils.run.grader.parts import scheme_due
from utils.run.grader.reports import write_reports
from utils.run.launcher.paths import IS_TERM_PROJECT, ROOT
from utils.teach.classroom.downloads import read_one
from utils.teach.classroom.submissions import Examiner

SETTINGS = Path("labs/autograder.json")  # The parts that are due, and the hidden seeds.
SUBMISSION_SECONDS = 8 * 60  # Gradescope's own limit is 10 minutes, unless it is raised.
WORKERS_MAX = 2  # A container sees all of its host's processors, and may use few of them.
ASK = "If you cannot mend that, please tell the course's staff."
CUT_SHORT = "Grading was cut short, and this is the score so far. Please tell the course's staff."


def main(submission: str, results: str) -> None:
    tests = KernelVenue().tests()
    due, seeds = json.loads((ROOT / SETTINGS).read_text())
    examiner = Examiner(ROOT, tests, scheme_due(tests, current_lab(), None, due),
                        min(os.cpu_count() or 1, WORKERS_MAX), DEFAULT_TIMEOUT, SUBMISSION_SECONDS,
                        seeds, has_leaderboard=IS_TERM_PROJECT)
    score, note, needs_person, figures = examiner.grade(
        read_one(Path(submission)), lambda so_far: write_reports(so_far, Path(results), CUT_SHORT))
    write_reports(score, Path(results), note + f". {ASK}" * needs_person, figures)


if __name__ == "__main__":
    main(*sys.argv[1:])
