"""Fills the scores into a gradebook that a course site exported, and changes nothing else in it."""

import re
import unicodedata
from collections import defaultdict
from collections.abc import Sequence
from fractions import Fraction
from pathlib import Path
from typing import NamedTuple

from utils.run.launcher import LaunchError
from utils.run.launcher.terminal import note
from utils.teach.classroom.downloads import Submission
from utils.teach.classroom.sheets import NUMBER, TITLES, Sheet, key_of, squashed
from utils.text import clean_text

# An assignment's column, as Canvas, Blackboard and Moodle's gradebook title it.
ASSIGNMENT = re.compile(r"\(\d+\)$|\|\d+$|^Assignment: .*\((Real|Percentage|Letter)\)$")
BLACKBOARD = re.compile(r"\[Total Pts: (up to )?([\d.,]+) ?([^\]]*)\]")
# What the sites write where nobody has given a mark.
NO_MARK = ("", "-", "needs grading", "in progress")
MARK = re.compile(r"-?\d[\d., ']*%?")
AMOUNT = re.compile(r"(?P<whole>\d+|\d{1,3}(?P<groups>[., '’])\d{3}(?:(?P=groups)\d{3})*)"
                    r"(?:(?!(?P=groups))(?P<point>[.,])(?P<fraction>\d+))?")


class Worth(NamedTuple):
    text: str  # As the site wrote it.
    points: Fraction
    decimal_point: str


def parse_worth(text: str, thousands: str | None = None) -> Worth | None:
    """Only the site can say what `1,000` is. THOUSANDS is its separator, or empty if it has none.
    """
    text = unicodedata.normalize("NFKC", text).strip()
    if unclear := re.fullmatch(r"[1-9]\d{0,2}([.,])\d{3}", text):
        if thousands is None:
            return None
        if thousands == unclear[1]:
            return Worth(text, Fraction(text.replace(thousands, "")), ".")
    if not (found := AMOUNT.fullmatch(text)):
        return None
    points = Fraction(re.sub(r"\D", "", found["whole"]) + "." + (found["fraction"] or "0"))
    return Worth(text, points, found["point"] or ".") if points else None


def amount_of(mark: str) -> Fraction | str:
    """The mark itself, if it is no plain number."""
    return Fraction(mark.replace(",", ".")) if NUMBER.fullmatch(mark) else mark


class Roster(Sheet):
    def __init__(self, path: Path, column: str | None, groups: Path | None, lab: str,
                 out_of: str | None = None) -> None:
        super().__init__(path)
        width = len(self.header)
        self.column = self._named_column(column) if column else self._likely_column(lab)
        for row in filter(any, self.rows[self.top:]):
            row += [""] * (len(self.header) - len(row))
        given = parse_worth(out_of, "") if out_of else None
        if out_of and not given:
            raise LaunchError(f"--out-of must be a number above 0, not '{out_of}'")
        if not given and self.column == width:  # The column is our own, and holds percentages.
            given = parse_worth("100")
        if given and self.column == width:  # Canvas makes a new assignment of it, worth so much.
            for cells in self._points_possible():
                cells[self.column] = given.text
        self.worths = {row: given or self._stated_worth(row) for row in self.students}
        if groups:
            self._add_groups(Sheet(groups))

    def _named_column(self, name: str) -> int:
        titles = list(map(squashed, self.header))
        found = [at for at, title in enumerate(titles) if title == squashed(name)] or [
            at for at, title in enumerate(titles) if squashed(name) in title]
        if len(found) != 1:
            choices = "; ".join([self.header[at] for at in found] or self.header)
            raise LaunchError(f"{self.path}: --column {name} must fit just one of: {choices}")
        return found[0]

    def _is_assignment(self, column: int) -> bool:
        title = unicodedata.normalize("NFKC", self.header[column]).strip()
        if "[Total Pts: up to" in title:  # Blackboard works this column out.
            return False
        return bool(ASSIGNMENT.search(title)) or self.titles[column] + "maxpoints" in self.titles

    def _likely_column(self, lab: str) -> int:
        """Another assignment's scores must not be overwritten, so a column that has any is chosen
        only if the file is about one assignment."""
        assignments = [at for at in range(len(self.header)) if self._is_assignment(at)]
        if not assignments and (found := self.columns("grade pointsawarded totalscore score")):
            return found[0]
        assignments += [at for at in self.columns(squashed(lab)) if at not in assignments]
        if not assignments:
            self.header.append(lab)
            self.titles.append(squashed(lab))
            return len(self.header) - 1
        found = [at for at in assignments if squashed(lab) in self.titles[at]] or assignments
        if len(found) > 1 or any(MARK.fullmatch(cell.strip()) for row in self.students
                                 for cell in self.rows[row][found[0]:][:1]):
            raise LaunchError(f"{self.path}: say with --column where the scores go: "
                              + "; ".join(self.header[at] for at in assignments))
        return found[0]

    def _add_groups(self, groups: Sheet) -> None:
        if not groups.columns(TITLES["group"]):
            raise LaunchError(f"{groups.path} has no column with the title Group")
        for row in groups.students:
            person = [each for each in groups.identifiers(row) if each[0] == "login"]
            person += [("name", groups.name_in(row))]
            person += [("canvas", cell) for cell in groups.cells(row, "canvasuserid")]
            for group in groups.cells(row, TITLES["group"]):
                if not (rows := self.rows_of(person)):
                    note(f"{groups.path}: {groups.students[row]} fits no one row of the roster")
                self.keys["group", key_of("group", group)] |= rows

    def _find_groups(self, submissions: Sequence[Submission]) -> None:
        """A translated worksheet's column of groups is the one that has the submissions' names."""
        if self.columns(TITLES["group"]) or not self.columns("maximumgrade"):
            return
        names = {squashed(dict(person).get("group", "")) for submission in submissions
                 for person in submission.people} - {""}
        for at in range(2, self.column):
            cells = {row: squashed(self.rows[row][at]) for row in self.students}
            if not self.is_known(at) and names.intersection(cells.values()):
                self.titles[at] = "group"
                for row in filter(cells.get, cells):
                    self.keys["group", key_of("group", self.rows[row][at])].add(row)
                return

    def _points_possible(self) -> list[list[str]]:
        """Canvas's row of that name, if there is one."""
        return [cells for cells in self.rows[self.top + 1:self.top + 4]
                if "pointspossible" in map(squashed, cells)]

    def _statements(self, row: int) -> list[tuple[str, str | None]]:
        """Where each site says what the column is worth, with its separator of thousands."""
        title = unicodedata.normalize("NFKC", self.header[self.column])
        stated: list[tuple[str, str | None]] = [
            (cells[self.column], None) for cells in self._points_possible()]
        if (blackboard := BLACKBOARD.search(title)) and blackboard[3] in ("", "Score"):
            stated.append((blackboard[2], ","))
        if title.endswith("(Percentage)"):
            stated.append(("100", None))
        columns = self.columns(f"{self.titles[self.column]}maxpoints") or self.columns(
            "maximumgrade pointsavailable maxpoints")
        return stated + [(self.rows[row][at], "") for at in columns]

    def _stated_worth(self, row: int) -> Worth:
        title = self.header[self.column]
        if self.columns("scale") and not self.columns("maximumgrade"):
            raise LaunchError(f"{self.path}: the assignment is marked on a scale; give it points")
        if not (stated := self._statements(row)):
            raise LaunchError(f"{self.path} does not say how many points '{title}' is worth; "
                              "give that with --out-of")
        if not (worth := parse_worth(*stated[0])):
            raise LaunchError(f"{self.path}: the assignment is worth '{stated[0][0].strip()}' for "
                              f"{self.students[row]}; give a number above 0 with --out-of")
        return worth

    def _mark_in(self, row: int) -> str:
        mark = clean_text(self.rows[row][self.column]).strip()
        return "" if mark.casefold() in NO_MARK else mark

    def _put_score(self, row: int, percent: Fraction) -> list[str]:
        """Returns what the instructor must be told of it."""
        student, worth, old = self.students[row], self.worths[row], self._mark_in(row)
        remarks = []
        if percent > 100 and self.columns("maximumgrade"):
            remarks.append(f"{student} earned {float(percent):.1f}%, and gets {worth.text}, since "
                           "Moodle ignores a grade above the maximum; add the extra credit by hand")
            percent = Fraction(100)
        score = f"{float(percent * worth.points / 100):.2f}".replace(".", worth.decimal_point)
        if old and not MARK.fullmatch(old):  # Such as Canvas's EX, for a student who is excused.
            return [f"{student} keeps the mark {old}, though the work earned {score}"]
        if "no" in map(squashed, self.cells(row, "gradecanbechanged")):
            return [f"{student}'s grade is locked in Moodle, though the work earned {score}"]
        if old and amount_of(old) != amount_of(score):
            remarks.append(f"{student} had {old}, which is replaced by {score}")
        self.rows[row][self.column] = score
        return remarks

    def _why_unplaced(self, submission: Submission) -> str:
        rows = {row for person in submission.people if not self.rows_of(person)
                for _, rows in self.readings(person) for row in rows}
        rivals = " or ".join(self.students[row] for row in sorted(rows)[:4])
        return (f"{submission.name} fits no one row of the roster"
                + (f": it could be {rivals}" if rivals else ""))

    def fill_in(self, scores: Sequence[tuple[Submission, Fraction | None]]) -> list[str]:
        """A score of None is one that needs a person. Returns what the instructor must look at."""
        self._find_groups([submission for submission, _ in scores])
        remarks = []
        claims: dict[int, list[int]] = defaultdict(list)  # By row, the places in SCORES.
        for at, (submission, _) in enumerate(scores):
            people = [self.rows_of(person) for person in submission.people]
            if not people or not all(people):
                remarks.append(self._why_unplaced(submission))
            for row in set().union(*people):
                claims[row].append(at)
        for rows in [rows for (kind, _), rows in self.keys.items() if kind == "group"]:
            handed_in = {at for row in rows for at in claims.get(row, [])}
            for row in sorted(rows - claims.keys()) if len(handed_in) == 1 else ():
                claims[row] = list(handed_in)
                remarks.append(f"{self.students[row]} gets the group's score, from "
                               + scores[claims[row][0]][0].name)
        for row, student in self.students.items():
            found, old = [scores[at] for at in claims.get(row, [])], self._mark_in(row)
            left = f"keeps the mark {old}" if old else "is left blank"
            if not found:
                remarks.append(f"{student} handed in nothing" + (f", and {left}" if old else ""))
            elif len(found) > 1:
                remarks.append(f"{student} {left}, as the work could be "
                               + " or ".join(submission.name for submission, _ in found))
            elif found[0][1] is None:
                remarks.append(f"{student} {left}; see the note on {found[0][0].name}")
            else:
                remarks += self._put_score(row, found[0][1])
        return remarks
