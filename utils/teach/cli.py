"""The launcher's commands for instructors."""

import argparse
import json
import shutil
import tempfile
import zipfile
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path

from utils.run.grader.labs import LABS, Lab, lab_names, read_lab, read_labs
from utils.run.grader.parts import add_parts_argument, parts_named, weights_by_part
from utils.run.launcher import LaunchError, arguments
from utils.run.launcher.paths import BUILD
from utils.run.launcher.terminal import note
from utils.teach.classroom.autograder import SETTINGS, Settings
from utils.teach.course.handout import write_handout, write_solved
from utils.teach.course.project import course_project
from utils.teach.course.proof import prove
from utils.teach.course.settings import Course, read_course
from utils.teach.sandbox import add_sandbox_argument
from utils.teach.trees import copy_sources

AUTOGRADER_SOURCES = ("labs/released.txt", "utils/teach/__init__.py", "utils/teach/classroom",
                      "utils/teach/sandbox.py", "utils/teach/trees.py")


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
        name = "+".join(lab.name for lab in labs) + ("-solved" if args.solved else "")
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
    parser = arguments.new_parser("adzuki autograder", "Try a lab's tests on our solution and on "
                                  "the starter, and write its autograder for Gradescope.")
    parser.add_argument("lab", metavar="LAB", help="as for `adzuki handout`, but only one")
    add_assignment_arguments(parser)
    parser.add_argument("-o", "--output", type=Path, metavar="FILE",
                        help="(default: build/autograders/LAB.zip)")
    add_sandbox_argument(parser)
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
        allowance = prove(top / "tree", labs[0], course, args.parts)
        settings = Settings(args.parts, course.seeds, course.visibility, allowance.minutes,
                            max(2, int(allowance.processors)), args.require_sandbox)
        copy_sources(top / "tree", sources=AUTOGRADER_SOURCES)
        (top / "tree" / SETTINGS).write_text(json.dumps(settings._asdict()))
        archive.parent.mkdir(parents=True, exist_ok=True)
        with zipfile.ZipFile(archive, "w", zipfile.ZIP_DEFLATED, strict_timestamps=False) as packed:
            for path in sorted(top.rglob("*")):
                packed.write(path, path.relative_to(top))
    print(f"Upload {archive} as the assignment's autograder, and make that worth 100 points.")
    return 0
