"""The launcher's commands for instructors."""

import csv
import sys
import tempfile
from contextlib import nullcontext
from pathlib import Path

from utils.grader.catalog import Test
from utils.grader.cli import add_weights_argument, new_parser, positive
from utils.grader.handout import lab_names, read_lab, write_handout
from utils.grader.homes import KernelHome
from utils.grader.mutants import catch, first_failure, read_mutants
from utils.grader.reports import write_reports
from utils.grader.score import WEIGHTS, Points, read_points
from utils.grader.submissions import Examiner, row_of
from utils.grader.trees import build_test_kernel, copy_sources
from utils.launcher import LaunchError, arguments
from utils.launcher.paths import BUILD
from utils.launcher.terminal import show_progress

SHORT_TIMEOUT = 30  # Here many tests may hang, one after another.


def graded_tests(weights: Path) -> tuple[list[Test], Points]:
    tests = KernelHome().tests()
    points = read_points(tests, weights)
    return [test for test in tests if test.name in points], points


def handout_command(argv: list[str]) -> int:
    parser = arguments.new_parser("adzuki handout", "Write a student's tree for a lab.")
    parser.add_argument("lab", metavar="LAB", help=f"{', '.join(lab_names())}, or a lab's folder")
    parser.add_argument("-o", "--output", type=Path, metavar="FOLDER",
                        help="must not exist (default: build/handouts/LAB)")
    args = parser.parse_args(argv)
    lab = read_lab(args.lab)
    tree = args.output or BUILD / "handouts" / lab.folder.resolve().name
    write_handout(lab, tree)
    print(f"The student's tree is {tree}; it begins at ASSIGNMENT.md")
    return 0


def mutants_command(argv: list[str]) -> int:
    parser = new_parser("mutants", "Check that each planted bug loses points.", SHORT_TIMEOUT)
    parser.add_argument("names", nargs="*", metavar="NAME",
                        help="from tests/mutants.ini (default: all)")
    args = parser.parse_args(argv)
    known = {mutant.name: mutant for mutant in read_mutants()}
    for unknown in set(args.names) - known.keys():
        raise LaunchError(f"tests/mutants.ini has no [{unknown}]")
    tests, names, caught = graded_tests(WEIGHTS)[0], args.names or list(known), 0
    with tempfile.TemporaryDirectory(prefix="adzuki-") as folder:
        tree = copy_sources(Path(folder))
        if failure := first_failure(tree, tests, args.jobs, args.timeout):
            raise LaunchError(f"{failure.job} fails with no bug planted: {failure.failure}")
        for name in names:
            failure = catch(known[name], tree, tests, args.jobs, args.timeout)
            caught += failure is not None
            print(f"{name:36}" + (f"{failure.job}" if failure else "SURVIVED"), flush=True)
    print(f"{caught} of {len(names)} mutants caught")
    return int(caught < len(names))


def grade_all_command(argv: list[str]) -> int:
    parser = new_parser("grade-all", "Grade the filesys/ of each submission against this tree's "
                        "tests, into CSV. Building a submission runs its code.", SHORT_TIMEOUT)
    add = parser.add_argument
    add("folder", type=Path, metavar="FOLDER", help="holds a folder for each submission")
    add("-o", "--output", type=Path, metavar="FILE", help="(default: standard output)")
    add("--one", action="store_true", help="FOLDER is itself a submission; write no header")
    add("--limit", type=positive, default=600, metavar="SECONDS",
        help="for each submission; the tests that are left by then fail (default: 600)")
    add("--reports", type=Path, metavar="FOLDER", help="for each one's junit.xml and results.json")
    add_weights_argument(parser)
    args = parser.parse_args(argv)
    submissions = [args.folder] if args.one else sorted(
        path for path in args.folder.iterdir() if not path.name.startswith("."))
    tests, points = graded_tests(args.weights)
    with tempfile.TemporaryDirectory(prefix="adzuki-") as folder, (
            args.output.open("w", encoding="utf-8-sig", newline="") if args.output
            else nullcontext(sys.stdout)) as output:
        build_test_kernel(copy_sources(Path(folder)))
        examiner = Examiner(Path(folder), tests, points, args.jobs, args.timeout, args.limit)
        table = csv.writer(output)
        table.writerows([] if args.one else [examiner.header()])
        for number, submission in enumerate(submissions, 1):
            show_progress(f"{number} of {len(submissions)} submissions")
            score, note = examiner.grade(submission)
            show_progress("")
            table.writerow(row_of(submission.absolute().name, score, note))
            output.flush()
            if args.reports:
                write_reports(score, args.reports / submission.absolute().name)
    return 0
