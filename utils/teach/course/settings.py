"""Reads a course.ini. labs/project/course.ini is an example that explains each line."""

import re
import shlex
from argparse import ArgumentTypeError
from dataclasses import dataclass
from fractions import Fraction
from pathlib import Path

from utils.run.grader.ini import Fields, check_names, read_ini, without_comments, words_of
from utils.run.grader.labs import LABS, parse_amount
from utils.run.grader.reports import VISIBILITIES
from utils.run.launcher import LaunchError, values
from utils.text import read_text

KIB, MIB = 1 << 10, 1 << 20
# The least and the most that the tests and the model can follow.
LIMITS = {"cache-sectors": (32, 256), "largest-file": (MIB, 32 * MIB), "longest-name": (24, 255),
          "memory": (384 * KIB, 1536 * KIB)}
KEYS = {"course": [*LIMITS, "also"], "hidden": ["files", "seeds", "visibility"]}


@dataclass(frozen=True)
class Course:
    path: Path
    figures: dict[str, int]  # Those of LIMITS that the course sets.
    also: dict[str, str]  # The text of each requirement that it adds from the menu.
    weights: dict[str, Fraction]  # By a milestone's number or name.
    hidden_files: list[Path]
    seeds: list[int]
    visibility: str = "hidden"  # When Gradescope tells students why a hidden test failed.


def menu() -> dict[str, str]:
    return dict(re.findall(r"(?ms)^### (\w+)\n(.*?)(?=^#|\Z)", read_text(LABS / "project/also.md")))


def size_text(size: int) -> str:
    unit, name = next(each for each in ((MIB, " MiB"), (KIB, " KiB"), (1, " bytes"))
                      if size % each[0] == 0)
    return f"{size // unit:,}{name}"


def parse_figure(path: Path, key: str, value: str) -> int:
    least, most = LIMITS[key]
    text = without_comments(value).strip("\"'“”")
    number = re.sub(r"(?i)(?<=\d)[,_ ](?=\d{3}\b)| *(bytes|sectors)$", "", text)
    try:
        amount = values.quantity(number, {**values.SIZE_UNITS, "": 1}, "")
    except ArgumentTypeError:
        amount = 0
    if amount != int(amount) or not least <= amount <= most:
        ends = " to ".join(size_text(end) if end >= KIB else str(end) for end in (least, most))
        raise LaunchError(f"{path}: {key} must be from {ends}, not '{text}'")
    return int(amount)


def hidden_files(path: Path, value: str) -> list[Path]:
    """The names are relative to PATH's folder. One may be a pattern, or a folder of C files."""
    files: list[Path] = []
    try:
        names = shlex.split(without_comments(value).replace("\\", "/").replace(",", " "))
    except ValueError:
        raise LaunchError(f"{path}: a quotation mark in files has no partner") from None
    for named in (path.parent / Path(name).expanduser() for name in names):
        found = sorted(named.glob("*.[ch]") if named.is_dir() else named.parent.glob(named.name))
        if not found or any(file.suffix not in (".c", ".h") for file in found):
            raise LaunchError(f"{path}: the hidden tests {named} are not C files that exist")
        files += found
    return list(dict.fromkeys(files))


def read_course(path: Path) -> Course:
    sections: dict[str, Fields] = {}
    for name, fields in read_ini(path).items():
        sections.setdefault(name.lower(), {}).update(
            {re.sub(r"[_\s]+", "-", key): value for key, value in fields.items()})
    if not sections:
        raise LaunchError(f"{path} is empty; labs/project/course.ini is an example")
    check_names(path, "section", sections, [*KEYS, "weights"])
    for name, keys in KEYS.items():
        check_names(path, f"key in [{name}]", sections.setdefault(name, {}), keys)
    course, hidden = sections["course"], sections["hidden"]
    also, seeds = words_of(course.pop("also", "").lower()), words_of(hidden.get("seeds", ""))
    check_names(path, "requirement in also", also, menu())
    for seed in seeds:
        if not re.fullmatch("[0-9]{1,9}", seed) or not int(seed):
            raise LaunchError(f"{path}: a seed is a number from 1 to 999999999, not '{seed}'")
    visibility = re.sub(r"[-\s]+", "_", " ".join(words_of(hidden.get("visibility", "")))).lower()
    check_names(path, "visibility", [visibility := visibility or "hidden"], VISIBILITIES)
    return Course(path, {key: parse_figure(path, key, value) for key, value in course.items()},
                  {name: text for name, text in menu().items() if name in also},
                  {key: parse_amount(path, key, value)
                   for key, value in sections.get("weights", {}).items()},
                  hidden_files(path, hidden.get("files", "")), [*map(int, seeds)], visibility)
