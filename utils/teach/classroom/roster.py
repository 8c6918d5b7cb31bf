"""Fills the scores into a gradebook that a course site exported, and changes nothing else in it."""

import codecs
import csv
import io
import re
import unicodedata
from collections import defaultdict
from collections.abc import Iterator, Sequence
from fractions import Fraction
from pathlib import Path

from utils.run.launcher import LaunchError
from utils.run.launcher.terminal import note
from utils.teach.classroom.downloads import Person, Submission
from utils.text import clean_text, decode

# The titles of the columns that hold each kind of identifier, in lower case and without spaces.
TITLES = {
    "canvas": "id canvasuserid",
    "moodle": "identifier",
    "login": "username login loginid sisloginid sisuserid userid githubusername rosteridentifier "
             "studentrepositoryname identifier email emailaddress id sid studentid idnumber",
    "group": "group groupname team teamname",
    "name": "student name fullname studentname",
    "first": "firstname givenname",
    "last": "lastname surname familyname",
}
# An assignment's column, as Canvas, Blackboard and Moodle's gradebook title it.
ASSIGNMENT = re.compile(r"\(\d+\)$|\|\d+$|^Assignment: .*\(Real\)$")
NOT_STUDENTS = ("", "pointspossible", "total", "average", "mean")
NUMBER = re.compile(r"\d+([.,]\d+)?")


def squashed(text: str) -> str:
    """Sites and typists differ in case, accents, spaces and punctuation."""
    return "".join(filter(str.isalnum, unicodedata.normalize("NFKD", text).casefold()))


def key_of(kind: str, text: str) -> str:
    """A spreadsheet may have dropped a number's leading zeros, or added commas or `.0`."""
    text = clean_text(text).strip(" '\"=").casefold()
    if number := re.fullmatch(r"(?:participant ?)?(\d[\d, ]*)(?:\.0+)?", text):
        return str(int(re.sub(r"\D", "", number[1])))
    return text if kind == "login" else squashed(text)


class Sheet:
    """A CSV file with a row for each student. It is saved in the form in which it was read."""

    def __init__(self, path: Path) -> None:
        self.path, data = path, path.read_bytes()
        if data.startswith((b"PK\x03\x04", b"\xd0\xcf\x11\xe0")):
            raise LaunchError(f"{path} is a workbook; export or save it as CSV")
        text = decode(data)
        self._mark = "\ufeff" * data.startswith((codecs.BOM_UTF8, b"\xff\xfe", b"\xfe\xff"))
        self._encoding = {b"\xff\xfe": "utf-16-le", b"\xfe\xff": "utf-16-be"}.get(
            data[:2], "utf-8" if text.encode() == data else "cp1252")
        self._line_end = "\r\n" if "\r" in text else "\n"
        self._quoting = csv.QUOTE_ALL if text.lstrip("\ufeff")[:1] == '"' else csv.QUOTE_MINIMAL
        self._delimiter, self.rows, self.top = self._parse(text.lstrip("\ufeff"))
        self.header = self.rows[self.top]
        self.students: dict[int, str] = {}  # By row.
        self.keys: dict[tuple[str, str], set[int]] = defaultdict(set)
        for row in range(self.top + 1, len(self.rows)):
            self._index(row)

    def _parse(self, text: str) -> tuple[str, list[list[str]], int]:
        """The header is the early row in which some delimiter shows the most titles that we know.
        """
        titles = {title for words in TITLES.values() for title in words.split()}
        best: tuple[str, list[list[str]], int] | None = None
        most = 0
        for delimiter in ",;\t|":
            try:
                rows = list(csv.reader(io.StringIO(text, newline=""), delimiter=delimiter))
            except csv.Error:
                continue
            for number, row in enumerate(rows[:20]):
                if (count := len(titles.intersection(map(squashed, row)))) > most:
                    best, most = (delimiter, rows, number), count
        if not best:
            raise LaunchError(f"{self.path} has no column that says who a student is; give one the "
                              "title Username, Email, ID or Name")
        return best

    def columns(self, titles: str) -> list[int]:
        return [at for at, title in enumerate(self.header) if squashed(title) in titles.split()]

    def cells(self, row: int, titles: str) -> list[str]:
        return [cell for at in self.columns(titles) if at < len(self.rows[row])
                if (cell := clean_text(self.rows[row][at]).strip())]

    def identifiers(self, row: int) -> Iterator[tuple[str, str]]:
        for kind in ("canvas", "moodle", "login", "group"):
            for cell in self.cells(row, TITLES[kind]):
                yield from ((kind, cell), (kind, cell.partition("@")[0]))
        words = re.findall(r"[^\s,]+", self.name_in(row))  # The family name may come first or last.
        yield from (("name", "".join(words[at:] + words[:at])) for at in range(len(words)))

    def name_in(self, row: int) -> str:
        return " ".join(self.cells(row, TITLES["name"])[:1]
                        or self.cells(row, TITLES["first"]) + self.cells(row, TITLES["last"]))

    def _index(self, row: int) -> None:
        name, logins = self.name_in(row), self.cells(row, TITLES["login"])
        if squashed(name or "".join(logins)) not in NOT_STUDENTS and self.rows[row] != self.header:
            self.students[row] = " ".join([name, *(f"({each})" for each in logins[:1])]).strip()
            for kind, text in self.identifiers(row):
                self.keys[kind, key_of(kind, text)].add(row)

    def rows_of(self, person: Person) -> set[int]:
        """The rows of a group, or the row of one student. Empty if it is unclear which."""
        for kind, text in person:
            rows = self.keys.get((kind, key_of(kind, text)), set()) if text else set()
            if kind == "moodle":  # The number may be a group's, so the name must agree too.
                name = squashed(dict(person)["name"])
                rows = {row for row in rows if squashed(self.name_in(row)) in name}
            if rows or (kind == "canvas" and text and self.columns("canvasuserid sisloginid")):
                return rows if kind == "group" or len(rows) == 1 else set()
        return set()

    def save(self, path: Path) -> None:
        with path.open("w", encoding=self._encoding, errors="replace", newline="") as file:
            file.write(self._mark)
            csv.writer(file, delimiter=self._delimiter, lineterminator=self._line_end,
                       quoting=self._quoting).writerows(self.rows)


class Roster(Sheet):
    def __init__(self, path: Path, column: str | None, groups: Path | None, lab: str) -> None:
        super().__init__(path)
        self.column = self._named_column(column) if column else self._likely_column(lab)
        for row in self.rows[self.top:]:
            row += [""] * (len(self.header) - len(row)) * any(row)
        self.maxima = {row: self.maximum(row) for row in self.students}
        if groups:
            self._add_groups(Sheet(groups))

    def _named_column(self, name: str) -> int:
        found = self.columns(squashed(name)) or [
            at for at, title in enumerate(self.header) if squashed(name) in squashed(title)]
        if len(found) != 1:
            titles = "; ".join([self.header[at] for at in found] or self.header)
            raise LaunchError(f"{self.path}: --column {name} must fit just one of: {titles}")
        return found[0]

    def _likely_column(self, lab: str) -> int:
        """Another assignment's scores must not be overwritten, so a column that has any is chosen
        only if the file is about one assignment."""
        if found := self.columns("grade pointsawarded totalscore score"):
            return found[0]
        assignments = [at for at, title in enumerate(self.header)
                       if ASSIGNMENT.search(unicodedata.normalize("NFKC", title).strip())
                       or squashed(title) == squashed(lab)]
        if not assignments:
            self.header.append(lab)
            return len(self.header) - 1
        found = [at for at in assignments if squashed(lab) in squashed(self.header[at])]
        found = found or assignments
        if len(found) > 1 or any(NUMBER.fullmatch(cell.strip()) for row in self.students
                                 for cell in self.rows[row][found[0]:][:1]):
            raise LaunchError(f"{self.path}: say with --column where the scores go: "
                              + "; ".join(self.header[at] for at in assignments))
        return found[0]

    def _add_groups(self, groups: Sheet) -> None:
        if not groups.columns(TITLES["group"]):
            raise LaunchError(f"{groups.path} has no column with the title Group")
        for row in groups.students:
            person = [each for each in groups.identifiers(row) if each[0] in ("login", "name")]
            person[:0] = [("canvas", cell) for cell in groups.cells(row, "canvasuserid")]
            for group in groups.cells(row, TITLES["group"]):
                if not (rows := self.rows_of(person)):
                    note(f"{groups.path}: {groups.students[row]} fits no one row of the roster")
                self.keys["group", key_of("group", group)] |= rows

    def maximum(self, row: int) -> str:
        """What the assignment is worth, as the site wrote it."""
        stated = self.cells(row, "maximumgrade pointsavailable maxpoints")
        stated += re.findall(r"Total Pts: (?:up to )?([\d.,]+)", self.header[self.column])
        stated += [cells[self.column].strip() for cells in self.rows[self.top + 1:self.top + 4]
                   if "pointspossible" in map(squashed, cells)]
        if not stated and not self.columns("maximumgrade"):
            return "100"
        maximum = unicodedata.normalize("NFKC", [*stated, ""][0])
        if not NUMBER.fullmatch(maximum) or not maximum.strip("0.,"):
            raise LaunchError(f"{self.path}: the assignment is worth '{maximum}' for "
                              f"{self.students[row]}; write a number above 0 there")
        return maximum

    def _put_score(self, row: int, percent: Fraction) -> None:
        maximum = self.maxima[row]
        worth = Fraction(re.sub(r",(?=\d{3}$)", "", maximum).replace(",", "."))
        score = f"{float(percent * worth / 100):.2f}"
        self.rows[row][self.column] = score.replace(".", ",") if re.search(
            r",\d\d?$", maximum) else score

    def fill_in(self, scores: Sequence[tuple[Submission, Fraction | None]]) -> list[str]:
        """A score of None is one that needs a person. Returns what the instructor must look at."""
        remarks = []
        claims: dict[int, list[int]] = defaultdict(list)  # By row, the places in SCORES.
        for at, (submission, _) in enumerate(scores):
            people = [self.rows_of(person) for person in submission.people]
            if not people or not all(people):
                remarks.append(f"{submission.name} fits no one row of the roster")
            for row in set().union(*people):
                claims[row].append(at)
        for rows in [rows for (kind, _), rows in self.keys.items() if kind == "group"]:
            handed_in = {at for row in rows for at in claims.get(row, [])}
            for row in sorted(rows - claims.keys()) if len(handed_in) == 1 else ():
                claims[row] = list(handed_in)
                remarks.append(f"{self.students[row]} gets the group's score, from "
                               + scores[claims[row][0]][0].name)
        for row, student in self.students.items():
            found = [scores[at] for at in claims.get(row, [])]
            if not found:
                remarks.append(f"{student} handed in nothing")
            elif len(found) > 1:
                remarks.append(f"{student} is left blank, as the work could be "
                               + " or ".join(submission.name for submission, _ in found))
            elif found[0][1] is None:
                remarks.append(f"{student} is left blank; see the note on {found[0][0].name}")
            else:
                self._put_score(row, found[0][1])
        return remarks
