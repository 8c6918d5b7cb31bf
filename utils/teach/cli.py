"""The launcher's commands for instructors."""

import argparse
import json
import shutil
import tempfile
import zipfile
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from pathlib import Path

from utils.run.grader.catalog import Test
from utils.run.grader.cli import choose, new_parser
from utils.run.grader.labs import LABS, Lab, lab_names, read_lab, read_labs
from utils.run.grader.parts import add_parts_argument, parts_named, weights_by_part
from utils.run.grader.scheme import Scheme, choose_scheme
from utils.run.launcher import LaunchError, arguments
from utils.run.launcher.paths import BUILD, built
from utils.run.launcher.terminal import note
from utils.teach.classroom.autograder import SETTINGS
from utils.teach.course.handout import write_handout, write_solved
from utils.teach.course.project import course_project
from utils.teach.course.settings import Course, read_course
from utils.teach.mutants.chosen import MUTANTS, Mutant, first_failure, planted, read_mutants
from utils.teach.trees import build_for_tests, copy_sources, kernel_of

SHORT_TIMEOUT = 30  # Here many tests may hang, one after another.
AUTOGRADER_SOURCES = ("labs/released.txt", "utils/teach/__init__.py", "utils/teach/classroom",
                      "utils/teach/trees.py")


def handout_command(argv: list[str]) -> int:
    parser = arguments.new_parser("adzuki handout", "Write a student's tree.")
    parser.add_argument("lab", metavar="LAB", help=f"{', '.join(lab_names())}, or a lab's folder; "
                        "or several labs, with commas between, for one tree that lasts a term")
    parser.add_argument("-o", "--output", type=Path, metavar="FOLDER",
                        help="must not exist (default: build/handouts/LAB)")
    parser.add_argument("--solved", action="store_true",
                        help="put the model solution in the project's tree, to run and change")
    add_course_argument(parser)
    args = parser.parse_args(argv)
    with in_course(read_labs(args.lab), args.course, with_hidden=False) as (labs, course):
        name = "+".join(lab.name for lab in labs) + "-solved" * args.solved
        tree = args.output or BUILD / "handouts" / name
        if not args.solved:
            write_handout(labs, tree)
            print(f"The student's tree is {tree}; it begins at ASSIGNMENT.md")
        elif len(labs) == 1 and labs[0].is_project:
            write_solved(labs[0], tree)
            print(f"The solved tree is {tree}; it begins at filesys/layout.h")
            if course.also:
                note(f"the model is public, and so lacks {', '.join(course.also)} on purpose")
        else:
            raise LaunchError("--solved is for the project; a lab's solution is this tree itself")
    return 0


def add_course_argument(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("--course", type=Path, metavar="FILE",
                        help="make the project this year's; see labs/project/course.ini")


@contextmanager
def in_course(labs: list[Lab], path: Path | None, with_hidden: bool = True
              ) -> Iterator[tuple[list[Lab], Course]]:
    """The labs that it gives last until the end of the `with`."""
    if not path:
        yield labs, Course(Path(), {}, {}, {}, [], [])
        return
    course = read_course(path)
    with tempfile.TemporaryDirectory(prefix="adzuki-") as folder:
        yield [course_project(course, labs[0], Path(folder), with_hidden), *labs[1:]], course


def add_assignment_arguments(parser: argparse.ArgumentParser) -> None:
    add_course_argument(parser)
    add_parts_argument(parser)
    parser.add_argument("--later", default="", metavar="LAB,...",
                        help="in a term's tree, the labs after this one, which are not done yet")


def lab_and_later(args: argparse.Namespace) -> list[Lab]:
    if "," in args.lab and len(read_labs(args.lab)) > 1:
        raise LaunchError("name the one lab to grade, and give those after it as --later (LATER=)")
    return [read_lab(args.lab), *(read_labs(args.later) if args.later else [])]


def autograder_command(argv: list[str]) -> int:
    parser = arguments.new_parser("adzuki autograder", "Write a lab's autograder for Gradescope.")
    parser.add_argument("lab", metavar="LAB", help="as for `adzuki handout`, but only one")
    add_assignment_arguments(parser)
    parser.add_argument("-o", "--output", type=Path, metavar="FILE",
                        help="(default: build/autograders/LAB.zip)")
    args = parser.parse_args(argv)
    with (in_course(lab_and_later(args), args.course) as (labs, course),
          tempfile.TemporaryDirectory(prefix="adzuki-") as folder):
        archive: Path = args.output or BUILD / "autograders" / f"{labs[0].name}.zip"
        weights_by_part("--parts", parts_named(args.parts),
                        {each.part for each in labs[0].requirements if each.points})
        top = shutil.copytree(LABS / "gradescope", Path(folder, "top"))
        for script in top.iterdir():
            script.chmod(0o755)
        write_handout(labs, top / "tree")
        copy_sources(top / "tree", sources=AUTOGRADER_SOURCES)
        (top / "tree" / SETTINGS).write_text(json.dumps([args.parts, course.seeds]))
        if course.hidden_files:  # A mistake in them must show now, and not at the first upload.
            tests = list_tests(shutil.copytree(top / "tree", Path(folder, "trial")))
            choose_scheme(tests, labs[0], None)
        archive.parent.mkdir(parents=True, exist_ok=True)
        with zipfile.ZipFile(archive, "w", zipfile.ZIP_DEFLATED, strict_timestamps=False) as packed:
            for path in sorted(top.rglob("*")):
                packed.write(path, path.relative_to(top))
    print(f"Upload {archive} as the assignment's autograder, and make that worth 100 points.")
    return 0


def list_tests(tree: Path) -> list[Test]:
    built(build_for_tests(tree).tool)
    return kernel_of(tree, SHORT_TIMEOUT).tests()


def tests_for(mutant: Mutant, tests: list[Test], scheme: Scheme) -> list[Test]:
    counted = [test for test in tests if test.name in scheme.points or test.name in scheme.kept]
    if mutant.verdict == "try":
        return sorted(counted, key=lambda test: not any(map(test.matches, mutant.patterns)))
    return choose(counted, mutant.patterns, scheme)


def try_mutants(mutants: Sequence[Mutant], tree: Path, lab: Lab | None,
                args: argparse.Namespace) -> int:
    """Returns how many of MUTANTS the tests judge wrongly."""
    tests = list_tests(tree)
    scheme = choose_scheme(tests, lab, None)
    plans = [tests_for(mutant, tests, scheme) for mutant in mutants]
    must_fail = [test for test in tests if any(
        test in plan for mutant, plan in zip(mutants, plans) if mutant.verdict != "passes")]
    if failure := first_failure(tree, must_fail, args.jobs, args.timeout):
        raise LaunchError(f"{failure.job} fails with no bug planted: {failure.failure}")
    wrong = 0
    for mutant, plan in zip(mutants, plans):
        with planted(mutant, tree):
            failure = first_failure(tree, plan, args.jobs, args.timeout)
        if mutant.verdict == "passes":
            outcome = f"WRONGLY FAILS {failure.job}: {failure.failure}" if failure else "is right"
        else:
            outcome = f"{failure.job}" if failure else "SURVIVED"
        wrong += (failure is None) != (mutant.verdict == "passes")
        print(f"{mutant.name:47} {outcome}", flush=True)
    return wrong


def mutants_command(argv: list[str]) -> int:
    parser = new_parser("mutants", "Check that each planted bug loses points, and that each other "
                        "right answer loses none.", SHORT_TIMEOUT)
    parser.add_argument("names", nargs="*", metavar="NAME", help="(default: all)")
    parser.add_argument("--lab", metavar="LAB",
                        help="use this lab's mutants.ini and its score, not tests/mutants.ini")
    args = parser.parse_args(argv)
    lab = read_lab(args.lab) if args.lab else None
    path = lab.folder / "mutants.ini" if lab else MUTANTS
    with tempfile.TemporaryDirectory(prefix="adzuki-") as folder:
        tree = Path(folder, "tree")
        if lab:
            write_solved(lab, tree)
        else:
            copy_sources(tree)
        known = {mutant.name: mutant for mutant in read_mutants(path, tree)}
        for unknown in set(args.names) - known.keys():
            raise LaunchError(f"{path} has no [{unknown}]")
        mutants = [known[name] for name in args.names or known]
        wrong = try_mutants(mutants, tree, lab, args)
    has_right_answers = any(mutant.verdict == "passes" for mutant in mutants)
    print(f"{len(mutants) - wrong} of {len(mutants)} mutants "
          + ("judged rightly" if has_right_answers else "caught"))
    return int(wrong > 0)
