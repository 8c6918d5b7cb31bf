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
from utils.run.grader.score import in_tenths, rounded_down
from utils.run.launcher import LaunchError
from utils.run.launcher.paths import ROOT
from utils.teach.course.places import check_places, filled, read_page, set_constant
from utils.teach.course.settings import LIMITS, MIB, Course, size_text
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


def figures_in_words(course: Course) -> dict[str, str | None]:
    """The text for each named place of a figure, or None where the course leaves it as it is."""
    words: dict[str, str | None] = dict.fromkeys([*LIMITS, "largest-file-bytes", "largest-disk"])
    for key, value in course.figures.items():
        words[key] = size_text(value) if key in ("largest-file", "memory") else str(value)
    if size := course.figures.get("largest-file"):
        words["largest-file-bytes"] = f"{size:,}"
        words["largest-disk"] = f"{max(16, size * 5 // 4 // MIB + 3)} MiB"
    return words


def set_constants(course: Course, folder: Path) -> None:
    """Gives the tests and the model the course's figures."""
    header, layout = folder / "overlay" / TESTS / "course.h", folder / "model/layout.h"
    header.parent.mkdir(parents=True, exist_ok=True)
    shutil.copy(ROOT / TESTS / header.name, header)
    for key, value in course.figures.items():
        set_constant(header, f"COURSE_{key.upper().replace('-', '_')} = ", value)
    if slots := course.figures.get("cache-sectors"):
        header.write_text(read_text(header).replace(
            "holds_52_blocks_but_not_72", f"holds_{slots - 12}_blocks_but_not_{slots + 8}"),
            encoding="utf-8")
    if not layout.exists():
        return  # An instructor's copy of the project may have a model of its own, or none.
    if slots := course.figures.get("cache-sectors"):
        set_constant(folder / "model/cache.c", "CACHE_SLOTS = ", slots)
    if size := course.figures.get("largest-file"):
        set_constant(layout, "DOUBLY_INDIRECT_POINTERS = ", -(-size // (8 * MIB)))
    if length := course.figures.get("longest-name"):
        set_constant(layout, "NAME_BYTES_MAX = ", length)
        # The model's entries must fill a sector exactly, or a full disk could take half of one.
        set_constant(layout, "char name[", 2**(length + 4).bit_length() - 4)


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


def points_shown(requirements: list[Requirement]) -> dict[str, Fraction]:
    """By part, as the assignment's table has them. Without extra credit they add up to 100."""
    return in_tenths(points_by_part(requirements),
                     {each.part for each in requirements if each.is_extra})


def without_milestone(page: Path, text: str, number: str, is_needed: bool) -> str:
    section = re.search(f"(?ms)^### {number}\\. [^\n]*\n(.*?)(?=^#|^<!--@added)", text)
    if not section:
        raise LaunchError(f"{page.name} has no heading `### {number}. ` for that milestone")
    body = f"\n{UNSCORED}\n{section[1]}" if is_needed else f"\n{LEFT_OUT}\n\n"
    return text[:section.start(1)] + body + text[section.end(1):]


def write_assignment(course: Course, lab: Lab, page: Path, requirements: list[Requirement]) -> None:
    points = {name_of(part): rounded_down(worth).removesuffix(".0")
              for part, worth in points_shown(requirements).items()}
    milestones = [name_of(part) for part in points_by_part(lab.requirements)]
    figures = figures_in_words(course)
    added = {name: body for name, body in (course.also | {"hidden": HIDDEN_TEXT}).items()
             if name in points}
    rows = [f"| [{name}](#{name}) | {points[name]} | |\n" for name in added]
    if course.hidden_files or course.seeds:
        rows.append(HIDDEN_REMARK)
    sections = [filled(Path("also.md"), f"#### {name}\n{body.rstrip()}\n\n", figures)
                for name, body in added.items()]
    if added.keys() - {"hidden"}:
        sections.insert(0, MENU_TEXT)
    values = figures | {"added-rows": "".join(rows), "added-sections": "".join(sections)}
    values |= {f"points-{number}": points.get(number, "0") for number in milestones}
    check_places(page, text := read_page(page), values)
    for number in (number for number in milestones if number not in points):
        is_needed = number in BUILT_ON and any(later > number for later in points)
        text = without_milestone(page, text, number, is_needed)
    page.write_text(filled(page, text, values), encoding="utf-8")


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
    set_constants(course, folder)
    requirements = weighted(course, course_requirements(course, lab, folder))
    write_assignment(course, lab, folder / "assignment.md", requirements)
    for page in (*folder.glob("DESIGN.md"), *folder.glob("RUBRIC.md")):
        page.write_text(filled(page, read_page(page), figures_in_words(course)), encoding="utf-8")
    if not with_hidden:
        shutil.rmtree(folder / "overlay" / TESTS / "hidden", ignore_errors=True)
        public = {each.number: each.tests for each in course_requirements(
            replace(course, hidden_files=[]), lab, folder)}
        requirements = [replace(each, tests=public[each.number])
                        for each in requirements if each.number in public]
    write_points(folder / "lab.ini", requirements)
    return read_lab(str(folder))
