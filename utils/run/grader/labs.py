"""An assignment, as its lab.ini describes it. labs/README.md gives that file's form."""

import re
from dataclasses import dataclass, field
from fractions import Fraction
from pathlib import Path

from utils.run.grader.ini import Fields, check_names, read_ini, without_comments, words_of
from utils.run.launcher import LaunchError
from utils.run.launcher.paths import ROOT
from utils.text import read_text

LABS = ROOT / "labs"
# Only a student's tree has these: its labs in order, one to a line, and the one being worked on.
ORDER, CURRENT = Path("labs/order"), Path("labs/current")
REQUIREMENT = re.compile(r"^- \*\*(\S+)\*\* (.*(?:\n  .*)*)", re.MULTILINE)
# These surround each figure that a course may change. A line that has only marks goes with them.
PLACE_MARK = re.compile(r"(?m)^<!--@[\w-]+--><!--@-->\n|<!--@[\w-]*-->")


@dataclass(frozen=True)
class Requirement:
    number: str  # As in the assignment, such as "2.3".
    text: str
    part: str  # The row of the score that it counts in.
    is_extra: bool
    points: Fraction  # With none, its tests pass from the start, and must go on passing.
    tests: list[str]  # Patterns, as for `adzuki test`.


@dataclass(frozen=True)
class Lab:
    folder: Path
    assignment: str
    requirements: list[Requirement] = field(default_factory=list)
    beyond: list[str] = field(default_factory=list)  # Tests that ask more than the assignment.
    searches: list[str] = field(default_factory=list)  # Tests whose failure names who pays.
    tasks: dict[str, Fields] = field(default_factory=dict)  # What to write, by file and function.
    withheld: list[str] = field(default_factory=list)  # Files that would give answers away.
    # The numbers of some requirements, and tests whose failure forfeits them.
    forfeits: dict[str, list[str]] = field(default_factory=dict)
    is_project: bool = False  # The student replaces all of filesys/.

    @property
    def name(self) -> str:
        return self.folder.resolve().name

    @property
    def tests(self) -> list[str]:
        """Those that earn points."""
        return [test for each in self.requirements if each.points for test in each.tests]


def lab_names() -> list[str]:
    return sorted(path.parent.name for path in LABS.glob("*/lab.ini"))


def parse_amount(path: Path, name: str, text: str) -> Fraction:
    number = without_comments(text).strip("\"'").removesuffix("%")
    try:
        amount = Fraction(number if "/" in number else str(float(number)))
    except (ValueError, ZeroDivisionError):
        amount = Fraction(-1)
    if amount < 0:
        raise LaunchError(f"{path}: the weight of {name} must be a number from 0 up, such as 7.5, "
                          f"not '{number}'")
    return amount


def read_part(path: Path, heading: str, fields: Fields, texts: Fields) -> list[Requirement]:
    kind, _, title = heading.partition(" ")
    requirements = []
    for number, value in fields.items():
        points, colon, tests = value.partition(":")
        if not colon or not words_of(tests):
            raise LaunchError(f"{path}: {number} in [{heading}] must be POINTS: TESTS")
        if number not in texts:
            raise LaunchError(f"{path}: the assignment has no line that begins `- **{number}**`")
        requirements.append(Requirement(number, texts[number], title.strip(), kind == "extra",
                                        parse_amount(path, number, points), words_of(tests)))
    return requirements


def read_assignment(folder: Path) -> str:
    """A handout of a single lab keeps it at the top of the tree."""
    path = folder / "assignment.md"
    if not path.exists() and is_handout():
        path = ROOT / "ASSIGNMENT.md"
    return PLACE_MARK.sub("", read_text(path))


def read_lab(name: str) -> Lab:
    """NAME is one of lab_names(), or the path of a lab's folder."""
    folder = LABS / name if name in lab_names() else Path(name)
    path = folder / "lab.ini"
    if not name or not path.is_file():
        raise LaunchError(f"there is no lab '{name}'; there are {', '.join(lab_names())}")
    sections = read_ini(path)
    settings = sections.pop("lab", {})
    check_names(path, "key in [lab]", settings, ["kind", "tests", "beyond", "searches", "withhold"])
    check_names(path, "kind of lab", words_of(settings.get("kind", "")), ["project", "lab"])
    lab = Lab(folder, read_assignment(folder), beyond=words_of(settings.get("beyond", "")),
              searches=words_of(settings.get("searches", "")),
              withheld=words_of(settings.get("withhold", "")),
              is_project=without_comments(settings.get("kind", "")) == "project")
    texts = {number.lower(): " ".join(text.split())
             for number, text in REQUIREMENT.findall(lab.assignment)}
    if tests := words_of(settings.get("tests", "")):
        lab.requirements.append(Requirement("", "", lab.name, False, Fraction(100), tests))
    for heading, fields in sections.items():
        if re.match(r"(part|extra) \S", heading):
            lab.requirements.extend(read_part(path, heading, fields, texts))
        elif heading == "forfeit":
            lab.forfeits.update({numbers: words_of(tests) for numbers, tests in fields.items()})
        elif re.fullmatch(r"filesys/[\w/]+\.c", heading):
            # A line such as `helper =  # It goes.` gives no task.
            lab.tasks[heading] = {function: "" if re.match(r"#(\s|$)", task) else task
                                  for function, task in fields.items()}
        else:
            title = heading.partition(" ")[2] or "NAME"
            check_names(path, "section, and not a C file in filesys/", [heading],
                        ["lab", "forfeit", f"part {title}", f"extra {title}"])
    if not lab.tests or not (lab.is_project or any(lab.tasks.values())):
        raise LaunchError(f"{path} must list its tests under [lab], and some functions")
    return lab


def read_labs(names: str) -> list[Lab]:
    """NAMES is one lab, or several with commas between."""
    if Path(names, "lab.ini").is_file():
        return [read_lab(names)]
    return [read_lab(name.strip()) for name in names.strip(", ").split(",")]


def is_handout() -> bool:
    return (ROOT / ORDER).is_file()


def current_lab(name: str | None = None) -> Lab | None:
    """The lab that NAME gives, or else the one that a student's tree is at."""
    if not name and is_handout():
        name = read_text(ROOT / CURRENT).strip()
    return read_lab(name) if name else None
