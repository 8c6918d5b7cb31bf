"""Makes a course's own project: a changed copy of labs/project, which is then a lab like any."""

import configparser
import re
import shutil
from collections.abc import Iterator
from dataclasses import replace
from fractions import Fraction
from pathlib import Path

from utils.run.grader.ini import Fields, check_names, read_ini
from utils.run.grader.labs import Lab, Requirement, read_lab
from utils.run.grader.parts import name_of, weights_by_part
from utils.run.grader.score import rounded_down
from utils.run.launcher import LaunchError
from utils.run.launcher.paths import ROOT
from utils.teach.course.settings import MIB, Course, size_text
from utils.text import read_text

TESTS = Path("tests/behaviour")
ADDED_POINTS = 10  # Of the 100, for each added part that has no weight.
BUILT_ON = ("1", "2", "3")  # The tests of the milestones after each of these need it.
TEST = re.compile(r"(?m)^(?:/\* *Requirement ([\w.]*\w)(?:(?!\*/).)*\*/\s*)?"
                  r"TEST\(\s*(\w+),\s*(\w+)")
UNSCORED = "This earns nothing in this course, but the later milestones' tests rely on it."
LEFT_OUT = "This course leaves it out. Pass over what is said of it here and in DESIGN.md."
HIDDEN_REMARK = "\nThe staff's grader has tests or seeds that `make grade` in this tree lacks.\n"
HIDDEN_TEXT = "\n- **hidden.1** Your code passes the staff's own tests of the requirements above."
MENU_TEXT = """### Also required

These calls are declared in `filesys/fs_optional.h`. What follows overrides anything that `fs.h` or
an earlier requirement leaves to your choice.

"""


def changes(key: str, value: int) -> dict[str, object]:
    """Patterns for where the text, the tests and the model state a figure, and what goes there."""
    found: dict[str, object] = {f"(?<=COURSE_{key.upper().replace('-', '_')} = )\\d+": value}
    if key == "cache-sectors":
        found[r"\b64(?= (sectors|threads))|(?<=CACHE_SLOTS = )64"] = value
    elif key == "longest-name":
        found[r"(?<=up to )24(?= bytes)"] = value
        found[r"(?<=NAME_BYTES_MAX = )27(?= })"] = value
        # The model's entries must fill a sector exactly, or a full disk could take half of one.
        found[r"(?<=char name\[)NAME_BYTES_MAX \+ 1(?=\];\n})"] = 2**(value + 4).bit_length() - 4
    elif key == "largest-file":
        found[r"(?<=1 MiB to )16(?= MiB)"] = max(16, value * 5 // 4 // MIB + 3)
        found[r"(?<=least )8 MiB \(8,388,608 bytes\)"] = f"{value:,} bytes"
        found[r"(?<=reaches )8 MiB|(?<=file of )8 MiB"] = size_text(value)
        found[r"(?<=DOUBLY_INDIRECT_POINTERS = )1\b"] = -(-value // (8 * MIB))
    else:
        found[r"(?<=may use )512 KiB"] = size_text(value)
    return found


def set_figures(course: Course, folder: Path) -> None:
    (folder / "overlay" / TESTS).mkdir(parents=True, exist_ok=True)
    shutil.copy(ROOT / TESTS / "course.h", folder / "overlay" / TESTS)
    for path in (*folder.glob("**/*.md"), *folder.glob("overlay/**/*.h"), *folder.glob("model/*")):
        text = path.read_text(encoding="utf-8")
        for key, value in course.figures.items():
            for pattern, new in changes(key, value).items():
                text = re.sub(pattern, str(new), text)
        path.write_text(text, encoding="utf-8")


def add_tests(source: Path, copy: Path) -> Iterator[tuple[str, str]]:
    """Yields the requirement that the comment above each test names, and the test's name."""
    copy.parent.mkdir(exist_ok=True)
    copy.write_text(text := read_text(source), encoding="utf-8")
    for number, section, name in TEST.findall(text):
        yield number, f"{section}/{name}".replace("_", "-")


def course_requirements(course: Course, lab: Lab, folder: Path) -> list[Requirement]:
    """Copies the added tests into FOLDER too. The points are not yet weighted."""
    tests = folder / "overlay" / TESTS
    known = {each.number: replace(each, tests=list(each.tests)) for each in lab.requirements}
    for name in course.also:
        added = list(add_tests(ROOT / TESTS / "also" / f"{name}.c", tests / "also" / f"{name}.c"))
        share = Fraction(ADDED_POINTS, len(dict(added)))
        for number, test in added:
            known.setdefault(number, Requirement(number, "", name, False, share, []))
            known[number].tests.append(test)
    for file in course.hidden_files:
        if (copy := tests / "hidden" / file.name).exists():
            raise LaunchError(f"{course.path}: two hidden files have the name {file.name}")
        for number, test in add_tests(file, copy):
            if not number:
                known.setdefault(number := "hidden.1", Requirement(
                    number, "", "hidden", False, Fraction(ADDED_POINTS), []))
            check_names(file, "requirement", [number], known)
            known[number].tests.append(test)
    return list(known.values())


def points_by_part(requirements: list[Requirement]) -> dict[str, Fraction]:
    points: dict[str, Fraction] = {}
    for each in (each for each in requirements if each.points):
        points[each.part] = points.get(each.part, 0) + each.points
    return points


def weighted(course: Course, requirements: list[Requirement]) -> list[Requirement]:
    """The points that are not extra credit then add up to 100."""
    old = points_by_part(requirements)
    chosen = weights_by_part(course.path, course.weights, old)
    new = old | chosen
    extras = {each.part for each in requirements if each.is_extra}
    fixed = {part for part in old if part in (*course.also, "hidden") and part not in chosen}
    sharing = new.keys() - extras - fixed
    if not any(new[part] for part in sharing):
        fixed, sharing = set(), sharing | fixed
    if not (total := sum(new[part] for part in sharing)):
        raise LaunchError(f"{course.path}: every weight is 0")
    new |= {part: new[part] * (100 - ADDED_POINTS * len(fixed)) / total for part in sharing}
    return [replace(each, points=each.points and each.points * new[each.part] / old[each.part])
            for each in requirements if new.get(each.part, 1)]


def assignment(course: Course, lab: Lab, text: str, requirements: list[Requirement]) -> str:
    points = {name_of(part): rounded_down(worth).removesuffix(".0")
              for part, worth in points_by_part(requirements).items()}
    text = re.sub(r"(?m)^(\| \[(\d)\..*?\| )\d+", lambda row: row[1] + points.get(row[2], "0"),
                  text)
    for number in set(map(name_of, points_by_part(lab.requirements))) - points.keys():
        if number in BUILT_ON and any(later > number for later in points):
            text = re.sub(f"(?m)^### {number}\\. .*\n", f"\\g<0>\n{UNSCORED}\n", text)
        else:
            text = re.sub(f"(?ms)^(### {number}\\. [^\n]*\n).*?(?=^#)", f"\\1\n{LEFT_OUT}\n\n",
                          text)
    added = {name: body for name, body in (course.also | {"hidden": HIDDEN_TEXT}).items()
             if name in points}
    rows = "".join(f"| [{name}](#{name}) | {points[name]} | |\n" for name in added)
    rows += HIDDEN_REMARK * bool(course.hidden_files or course.seeds)
    text = re.sub(r"(?m)^\| \[6\..*\n", lambda row: row[0] + rows, text)
    sections = "".join(f"#### {name}\n{body.rstrip()}\n\n" for name, body in added.items())
    after = "## A suggested order"
    return text.replace(after, MENU_TEXT * bool(added.keys() - {"hidden"}) + sections + after)


def write_points(path: Path, requirements: list[Requirement]) -> None:
    sections: dict[str, Fields] = {name: fields for name, fields in read_ini(path).items()
                                   if not name.startswith(("part ", "extra "))}
    for each in requirements:
        fields = sections.setdefault(f"{'extra' if each.is_extra else 'part'} {each.part}", {})
        fields[each.number] = f"{each.points}: " + "\n".join(each.tests)
    parser = configparser.ConfigParser(interpolation=None)
    parser.read_dict(sections)
    with path.open("w", encoding="utf-8") as file:
        parser.write(file)


def course_project(course: Course, lab: Lab, folder: Path, with_hidden: bool) -> Lab:
    """Writes the copy in FOLDER. Its assignment is the same WITH_HIDDEN tests or without."""
    if not lab.is_project:
        raise LaunchError(f"{course.path} is for the project, and {lab.name} is a lab")
    folder = shutil.copytree(lab.folder, folder / lab.name)
    set_figures(course, folder)
    requirements = weighted(course, course_requirements(course, lab, folder))
    page = folder / "assignment.md"
    page.write_text(assignment(course, lab, read_text(page), requirements), encoding="utf-8")
    if not with_hidden:
        shutil.rmtree(folder / "overlay" / TESTS / "hidden", ignore_errors=True)
        public = {each.number: each.tests for each in course_requirements(
            replace(course, hidden_files=[]), lab, folder)}
        requirements = [replace(each, tests=public[each.number])
                        for each in requirements if each.number in public]
    write_points(folder / "lab.ini", requirements)
    return read_lab(str(folder))
