"""Reads a CSV file that has a row for each student, and finds whose row is whose."""

import codecs
import csv
import io
import re
import unicodedata
from collections import defaultdict
from collections.abc import Iterator
from pathlib import Path

from utils.run.launcher import LaunchError
from utils.teach.classroom.downloads import Person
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
NOT_STUDENTS = ("", "pointspossible", "total", "average", "mean")
NUMBER = re.compile(r"\d+([.,]\d+)?")
PARTICIPANT = re.compile(r"(\D+)(\d+)")  # Moodle's word for one, and that student's number.


def squashed(text: str) -> str:
    """Sites and typists differ in case, accents, spaces and punctuation."""
    return "".join(filter(str.isalnum, unicodedata.normalize("NFKD", text).casefold()))


def key_of(kind: str, text: str) -> str:
    """A spreadsheet may have dropped a number's leading zeros, or added commas or `.0`."""
    text = clean_text(text).strip(" '\"=").casefold()
    if kind == "moodle" and (participant := PARTICIPANT.fullmatch(text)):
        text = participant[2]
    if number := re.fullmatch(r"(\d[\d, ]*)(?:\.0+)?", text):
        return re.sub(r"\D", "", number[1]).lstrip("0") or "0"
    return text if kind == "login" else squashed(text)


def worksheet_grade(rows: list[list[str]]) -> int | None:
    """The column for grades, if ROWS are Moodle's grading worksheet. Its titles are in the
    teacher's language, so it is known by its shape: every row begins with one word and a number,
    and later has the grade, the same maximum, and at least two more cells."""
    table = [[clean_text(cell).strip() for cell in row] for row in rows if any(map(str.strip, row))]
    students = table[1:]
    starts = {found and found[1] for row in students for found in [PARTICIPANT.fullmatch(row[0])]}
    if len(starts) != 1 or None in starts:
        return None
    # A student's own numbers, such as a telephone's, come before the grade and may look like it.
    for at in reversed(range(2, min(map(len, table)) - 3)):
        maxima = {row[at + 1] for row in students}
        if len(maxima) == 1 and NUMBER.fullmatch(min(maxima)) and all(
                NUMBER.fullmatch(row[at] or "0") and not NUMBER.fullmatch(row[at + 2] or "0")
                for row in students):
            return at
    return None


class Sheet:
    """It is saved in the form in which it was read."""

    def __init__(self, path: Path) -> None:
        self.path, data = path, path.read_bytes()
        if data.startswith((b"PK\x03\x04", b"\xd0\xcf\x11\xe0")):
            raise LaunchError(f"{path} is a workbook; export or save it as CSV")
        text = decode(data)
        has_mark = data.startswith((codecs.BOM_UTF8, b"\xff\xfe", b"\xfe\xff"))
        self._mark = "\ufeff" if has_mark else ""
        self._encoding = {b"\xff\xfe": "utf-16-le", b"\xfe\xff": "utf-16-be"}.get(
            data[:2], "utf-8" if text.encode() == data else "cp1252")
        self._line_end = "\r\n" if "\r" in text else "\n"
        self._quoting = csv.QUOTE_ALL if text.lstrip("\ufeff")[:1] == '"' else csv.QUOTE_MINIMAL
        self._delimiter, self.rows, self.top = self._parse(text.lstrip("\ufeff"))
        self.header = self.rows[self.top]
        self.titles = list(map(squashed, self.header))  # What each column holds, in English.
        self._translate()
        self.students: dict[int, str] = {}  # By row.
        self.keys: dict[tuple[str, str], set[int]] = defaultdict(set)
        for row in range(self.top + 1, len(self.rows)):
            self._index(row)

    def _parse(self, text: str) -> tuple[str, list[list[str]], int]:
        """The header is the early row in which some delimiter shows the most titles that we know.
        In a language that we do not know, it is the row above the first e-mail address."""
        titles = {title for words in TITLES.values() for title in words.split()}
        best: tuple[str, list[list[str]], int] | None = None
        most = 0.0
        for delimiter in ",;\t|":
            try:
                rows = list(csv.reader(io.StringIO(text, newline=""), delimiter=delimiter))
            except csv.Error:
                continue
            filled = [number for number, row in enumerate(rows[:20]) if any(map(str.strip, row))]
            if worksheet_grade(rows) is not None:
                return delimiter, rows, filled[0]
            for number, below in zip(filled, [*filled[1:], filled[-1]] if filled else []):
                count: float = len(titles.intersection(map(squashed, rows[number])))
                if len(rows[number]) > 1 and any(map(is_address, rows[below])):
                    count = count or 0.5
                if count > most:
                    best, most = (delimiter, rows, number), count
        if not best:
            raise LaunchError(f"{self.path} has no column that says who a student is; give one the "
                              "title Username, Email, ID or Name")
        return best

    def _translate(self) -> None:
        below = [row for row in self.rows[self.top + 1:] if any(map(str.strip, row))]
        if not self.columns("email emailaddress"):
            for at in range(len(self.titles)):
                cells = [row[at] for row in below if row[at:] and row[at].strip()]
                if cells and all(map(is_address, cells)) and not self.is_known(at):
                    self.titles[at] = "email"
                    break
        if (grade := worksheet_grade(self.rows[self.top:])) is not None:
            self.titles[0], self.titles[grade:grade + 2] = "identifier", ["grade", "maximumgrade"]
            # With anonymous marking there are no names, and the second column is the status.
            names = [row[1] for row in below]
            if grade > 2 and not self.is_known(1) and 2 * len(set(names)) > len(names):
                self.titles[1] = "fullname"

    def is_known(self, column: int) -> bool:
        return self.titles[column] in " ".join([*TITLES.values(), "status"]).split()

    def columns(self, titles: str) -> list[int]:
        return [at for at, title in enumerate(self.titles) if title in titles.split()]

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

    def _is_participant(self, row: int, name: str) -> bool:
        """Moodle's number may be a group's, so NAME must be the student's, or the word for an
        anonymous one."""
        word = re.sub(r"\d", "", squashed("".join(self.cells(row, TITLES["moodle"]))))
        if own := squashed(self.name_in(row)):
            return own in squashed(name) or squashed(name) == word
        return not self.columns(TITLES["group"]) or squashed(name) == word

    def readings(self, person: Person) -> list[tuple[str, set[int]]]:
        """The rows that each of PERSON's identifiers fits, if it fits any."""
        found = []
        for kind, text in (each for each in person if each[1]):
            rows = self.keys.get((kind, key_of(kind, text)), set())
            if kind == "moodle":
                rows = {row for row in rows if self._is_participant(row, dict(person)["name"])}
            if rows:
                found.append((kind, rows))
        # Canvas's number is sure. One that its gradebook lacks is not a namesake's.
        if dict(person).get("canvas") and self.columns("canvasuserid sisloginid"):
            if "canvas" not in dict(found):
                return [each for each in found if each[0] == "group"]
        return found

    def rows_of(self, person: Person) -> set[int]:
        """The rows of a group, or the row of one student. Empty unless every reading agrees."""
        found = self.readings(person)
        common = set.intersection(*(rows for _, rows in found)) if found else set()
        groups = [rows for kind, rows in found if kind == "group"]
        if common and groups:
            return groups[0] if all(rows == groups[0] for rows in groups) else set()
        return common if len(common) == 1 else set()

    def save(self, path: Path) -> None:
        with path.open("w", encoding=self._encoding, errors="replace", newline="") as file:
            file.write(self._mark)
            csv.writer(file, delimiter=self._delimiter, lineterminator=self._line_end,
                       quoting=self._quoting).writerows(self.rows)


def is_address(cell: str) -> bool:
    return bool(re.fullmatch(r"[^\s@,;|]+@[^\s@,;|]+", cell.strip()))
