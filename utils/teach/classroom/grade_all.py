"""`adzuki grade-all`: from a class's download to a sheet of scores, and to the gradebook."""

import argparse
import csv
import hashlib
import json
import statistics
import sys
from collections import Counter
from collections.abc import Iterator, Sequence
from contextlib import nullcontext, suppress
from fractions import Fraction
from pathlib import Path
from typing import NamedTuple

from utils.run.grader.cli import add_weights_argument, new_parser
from utils.run.grader.parts import scheme_due
from utils.run.grader.reports import ForStaff, write_reports
from utils.run.grader.scheme import Scheme
from utils.run.grader.score import Score, rounded_down
from utils.run.launcher import LaunchError
from utils.run.launcher.paths import version
from utils.run.launcher.values import positive
from utils.teach.classroom.downloads import Submission, read_download, read_one
from utils.teach.classroom.export import export
from utils.teach.classroom.placing import gather
from utils.teach.classroom.roster import Roster
from utils.teach.classroom.submissions import UNFINISHED, Examiner, Result, lost
from utils.teach.cli import add_assignment_arguments, in_course, lab_and_later
from utils.teach.course.handout import write_handout
from utils.teach.sandbox import add_sandbox_argument, announce_sandbox, private_folder
from utils.teach.trees import copy_sources, list_tests

NOTE_MAX = 1000
BAR_MAX = 50
REQUIREMENTS_SHOWN = 8


class Row(NamedTuple):
    """All that is kept of one student's result."""

    cells: list[str]  # The name, the total, each part, and the note.
    failed: list[str]  # The requirements, or else the tests, that cost points.
    needs_person: bool
    remarks: Sequence[str] = ()  # What to read in the code.
    with_extra: str = "0"  # The exact score, as Gradescope gives it, extra credit included.

    @property
    def total(self) -> Fraction:
        return Fraction(self.cells[1])


def grade_all_parser() -> argparse.ArgumentParser:
    parser = new_parser("grade-all", "Grade the filesys/ of each submission against this tree's "
                        "tests, into CSV.")
    add = parser.add_argument
    add("folder", type=Path, metavar="DOWNLOAD", help="the zip or folder that a course site gives, "
        "or one that holds a folder or an archive for each student")
    add("--lab", metavar="LAB", help="score this lab, and take missing files from its handout")
    add_assignment_arguments(parser)
    add("-o", "--output", type=Path, metavar="FILE",
        help="with this, a run that was stopped goes on where it was (default: standard output)")
    add("--one", action="store_true", help="DOWNLOAD is itself a submission; write no header")
    add("--limit", type=positive, default=600, metavar="SECONDS",
        help="for each submission (default: 600)")
    add("--reports", type=Path, metavar="FOLDER", help="for each one's junit.xml and results.json")
    add_weights_argument(parser)
    add("--roster", type=Path, metavar="FILE",
        help="the site's gradebook; a copy, named FILE-graded, gets the scores")
    add("--column", metavar="TITLE", help="the roster's column for them, if that is not clear")
    add("--out-of", metavar="POINTS", help="what that column is worth, if the roster does not say")
    add("--groups", type=Path, metavar="FILE",
        help="who is in which group, if the roster lacks it")
    add("--export", type=Path, metavar="FOLDER", help="write the code as JPlag and MOSS take it")
    add_sandbox_argument(parser)
    return parser


def as_text(cell: str) -> str:
    """A spreadsheet would take some cells for formulas. One that splits at semicolons would do so
    for what follows a semicolon, too. An apostrophe in front marks either as text."""
    cell = "".join(each if each.isprintable() else " " for each in cell)
    return ";".join(f"'{piece}" if piece.lstrip(' "').startswith(tuple("=+-@＝＋－＠")) else piece
                    for piece in cell.split(";"))


def header(scheme: Scheme) -> list[str]:
    parts = list(Score(scheme, []).parts())
    return ["submission", "total", *parts, *(["penalty"] if scheme.is_for_a_lab else []), "note"]


def row_of(name: str, result: Result) -> Row:
    score = result.score
    points = [score.total, *(earned for earned, _ in score.shown_by_part().values())]
    if score.scheme.is_for_a_lab:
        points.append(score.penalty)
    note = "; ".join(filter(None, [result.note[:NOTE_MAX], *result.remarks]))
    failed = {f"{each.number} {each.text}" if each and each.number else verdict.name
              for verdict in lost(score) if not verdict.is_not_run
              for each in [score.scheme.requirements.get(verdict.name)]}
    return Row([as_text(name), *map(rounded_down, points), as_text(note)], sorted(failed),
               result.needs_person, list(result.remarks), str(score.total + score.extra))


def graded(submissions: Sequence[Submission], examiner: Examiner, reports: Path | None,
           progress: Path | None, visibility: str = "hidden") -> Iterator[Row]:
    """Adds each row to the file PROGRESS, under a digest of all that decided it. A row that is
    there already is not worked out again."""
    tree = examiner.tree
    setting = hashlib.sha256(repr((examiner.scheme.points, examiner.test_seconds,
                                   examiner.submission_seconds, examiner.seeds, reports,
                                   visibility)).encode())
    for path in sorted(tree.rglob("*")):
        if path.is_file() and path.relative_to(tree).parts[0] != "build":
            setting.update(path.read_bytes())
    saved = {}
    for line in progress.read_text().splitlines() if progress and progress.exists() else ():
        with suppress(ValueError, TypeError):  # The run was stopped in the middle of this line.
            key, *fields = json.loads(line)
            saved[key] = Row(*fields)
    for submission in submissions:
        key = ""  # What cannot be read takes no time to grade again.
        with suppress(LaunchError):
            work = gather(submission, tree)
            key = hashlib.sha256(ascii((setting.digest(), submission.name, work.files, work.notes)
                                       ).encode()).hexdigest()
        if not (row := saved.get(key)):
            result = examiner.grade(submission)
            row = row_of(submission.name, result)
            if reports:
                write_reports(result.score, reports / submission.name.replace("/", "_").lstrip("."),
                              result.public_note,
                              staff=ForStaff("\n".join(result.remarks), visibility))
            if progress and key and not row.needs_person:
                with progress.open("a") as file:
                    file.write("\n" + json.dumps([key, *row]))
        yield row


def summary(rows: Sequence[Row], remarks: Sequence[str]) -> str:
    """A score that needs a person is no part of the spread."""
    totals = [row.total for row in rows if not row.needs_person]
    lines = [f"Submissions graded by Adzuki {version()}: {len(totals)}"]
    if len(totals) < len(rows):
        lines.append(f"Submissions that need a person: {len(rows) - len(totals)}")
    if totals:
        spread = {"Lowest": min(totals), "median": statistics.median(totals),
                  "mean": statistics.mean(totals), "highest": max(totals)}
        lines.append(", ".join(f"{name} {rounded_down(value)}" for name, value in spread.items()))
    bands = Counter(total // 10 * 10 for total in totals)
    for low in range(100, -1, -10):
        bar = "#" * -(-bands[low] * BAR_MAX // max([BAR_MAX, *bands.values()]))
        band = f"{low}-{low + 9}" if low < 100 else low
        lines.append(f"{band:>7} {bands[low]:4} {bar}".rstrip())
    failures = Counter(name for row in rows for name in row.failed)
    if failures:
        lines.append("Failed most often, by how many:")
    lines += [f"  {count:4}  {name[:90]}" for name, count in sorted(
        failures.items(), key=lambda each: (-each[1], each[0]))[:REQUIREMENTS_SHOWN]]
    if remarks:
        lines += ["To look at:", *(f"  {each}" for each in remarks)]
    return "\n".join(lines)


def write_scores(submissions: Sequence[Submission], examiner: Examiner, args: argparse.Namespace,
                 visibility: str) -> list[Row]:
    rows = []
    with (args.output.open("w", encoding="utf-8-sig", newline="") if args.output
          else nullcontext(sys.stdout)) as output:
        is_file = args.output and args.output.is_file() and not args.output.is_symlink()
        progress = Path(f"{args.output}.progress") if is_file else None
        sheet = csv.writer(output)
        sheet.writerows([] if args.one else [header(examiner.scheme)])
        for row in graded(submissions, examiner, args.reports, progress, visibility):
            rows.append(row)
            sheet.writerow(row.cells)
            output.flush()
            if not args.one:
                outcome = "needs a person" if row.needs_person else f"has {row.cells[1]}"
                print(f"{len(rows)} of {len(submissions)}: {row.cells[0]} {outcome}",
                      file=sys.stderr)
    if progress:
        progress.unlink(missing_ok=True)
    return rows


def grade_all_command(argv: list[str]) -> int:
    args = grade_all_parser().parse_args(argv)
    args.lab = args.lab or args.course and "project"
    for option, needed in (("later", "lab"), ("column", "roster"), ("groups", "roster"),
                           ("out_of", "roster")):
        if getattr(args, option) and not getattr(args, needed):
            raise LaunchError(f"--{option.replace('_', '-')} needs --{needed}")
    if args.roster and (args.one or args.output and args.output.resolve() == args.roster.resolve()):
        raise LaunchError("--roster cannot go with --one, nor be the file that -o overwrites")
    submissions, strays = ([read_one(args.folder)], []) if args.one else read_download(args.folder)
    with (in_course(lab_and_later(args) if args.lab else [], args.course) as (labs, course),
          private_folder() as folder):
        roster = args.roster and Roster(args.roster, args.column, args.groups,
                                        labs[0].name if labs else "adzuki", args.out_of)
        announce_sandbox(args.require_sandbox)
        tree = folder / "tree"
        if labs:
            write_handout(labs, tree, with_tool=False)
        else:
            (copy_sources(tree) / "labs").mkdir()
            (tree / "labs/submissions").touch()  # See mk/kernel.mk.
        if args.export:
            export(submissions, tree, args.export)
        tests = list_tests(tree)
        scheme = scheme_due(tests, labs[0] if labs else None, args.weights, args.parts)
        examiner = Examiner(tree, tests, scheme, args.jobs, args.timeout, args.limit, course.seeds)
        rows = write_scores(submissions, examiner, args, course.visibility)
    if args.one:
        return 0
    remarks = [f"{name} is not used, since it is not clear whose it is" for name in strays]
    remarks += [f"{row.cells[0]} has {row.cells[1]}: {row.cells[-1]}" for row in rows
                if row.needs_person or row.remarks or not row.total or UNFINISHED in row.cells[-1]]
    if roster:
        remarks += roster.fill_in([
            (submission, None if row.needs_person else Fraction(row.with_extra))
            for submission, row in zip(submissions, rows)])
        roster.save(filled := args.roster.with_stem(args.roster.stem + "-graded"))
        remarks.append(f"{filled} has the scores under '{roster.header[roster.column]}', out of "
                       f"{' or '.join(sorted({each.text for each in roster.worths.values()}))}; "
                       "import it")
    print(report := summary(rows, remarks), file=sys.stderr)
    if args.reports:
        (args.reports / "summary.txt").write_text(report + "\n", "utf-8", "replace")
    return 0
