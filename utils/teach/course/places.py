"""Writes a course's figures into the places that are named for them.

In a page, `<!--@cache-sectors-->64<!--@-->` is such a place. A reader sees only the 64, so the page
is a whole assignment as it stands. In C, a place is a constant of an enum.
"""

import re
from pathlib import Path

from utils.run.grader.ini import check_names
from utils.run.grader.labs import PLACE_MARK
from utils.run.launcher import LaunchError
from utils.text import read_text

# A place that is empty, and has a line to itself, stands for whole lines.
PLACE = re.compile(r"(?m)<!--@([\w-]+)-->([^<]*)<!--@-->(?:(?<=--><!--@-->)\n)?")
# An instructor's copy of the first release's project has no marks. They belong at these braces.
FIRST_RELEASE = {
    "cache-sectors": ("holds {64} sectors", "if {64} threads"),
    "largest-file": ("least {8 MiB} (", "reaches {8 MiB}", "open file of {8 MiB}"),
    "largest-file-bytes": ("({8,388,608} bytes)",),
    "largest-disk": ("1 MiB to {16 MiB}",),
    "longest-name": ("up to {24} bytes",),
    "memory": ("may use {512 KiB}",),
}


def marked(name: str, usual: str = "") -> str:
    return f"<!--@{name}-->{usual}<!--@-->"


def read_page(page: Path) -> str:
    """A page that is older than the marks gets them here."""
    text = read_text(page)
    if PLACE_MARK.search(text):
        return text
    for name, phrases in FIRST_RELEASE.items():
        for before, usual, after in (re.split("[{}]", phrase) for phrase in phrases):
            text = text.replace(before + usual + after, before + marked(name, usual) + after)
    text = re.sub(r"(?m)^(\| \[(\d)\..*?\| )(\d+)",
                  lambda row: row[1] + marked(f"points-{row[2]}", row[3]), text)
    text = re.sub(r"(?m)^\| \[6\..*\n", f"\\g<0>{marked('added-rows')}\n", text)
    return re.sub("(?m)^(?=## A suggested order)", marked("added-sections") + "\n", text)


def filled(page: Path, text: str, values: dict[str, str | None]) -> str:
    """TEXT is from PAGE. A place whose value is None keeps its usual text. One that VALUES does not
    name is an error, since the page would then say something other than what the tests check."""
    check_names(page.name, "named place", (name for name, _ in PLACE.findall(text)), values)
    text = PLACE.sub(lambda place: place[2] if values[place[1]] is None else str(values[place[1]]),
                     text)
    if left := PLACE_MARK.search(text):
        raise LaunchError(f"{page.name}: the mark {left[0]} has no partner")
    return text


def check_places(page: Path, text: str, values: dict[str, str | None]) -> None:
    """Refuses a value that has nowhere to go."""
    names = {name for name, _ in PLACE.findall(text)}
    for name in (name for name, value in values.items() if value and name not in names):
        raise LaunchError(f"{page.name} has no place for the course's {name}; write "
                          f"{marked(name, '...')} where it goes")


def set_constant(source: Path, before: str, value: int) -> None:
    """BEFORE is the text that leads up to the constant's value, and must occur just once."""
    text, count = re.subn(rf"(?<=\b{re.escape(before)})[^,;\]}}]*[^,;\]}} ]", str(value),
                          read_text(source))
    if count != 1:
        raise LaunchError(f"{source.name} must have `{before}` once, for the course to set it, "
                          f"and has it {count} times")
    source.write_text(text, encoding="utf-8")
