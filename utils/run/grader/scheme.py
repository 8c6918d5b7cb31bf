"""What each test is worth: by the weights in tests/weights.ini, or by a lab's requirements."""

from collections.abc import Sequence
from dataclasses import dataclass, field
from fractions import Fraction
from pathlib import Path

from utils.run.grader.catalog import Test, select
from utils.run.grader.ini import Fields, read_ini
from utils.run.grader.labs import Lab, Requirement, parse_amount
from utils.run.grader.runner import Verdict
from utils.run.launcher import LaunchError
from utils.run.launcher.paths import ROOT

WEIGHTS = ROOT / "tests" / "weights.ini"

Points = dict[str, Fraction]  # By test. They add up to 100, and each section's lie together.


@dataclass(frozen=True)
class Forfeit:
    title: str
    losers: list[str]  # These tests earn nothing,
    causes: list[str]  # if one of them panics, or one of these fails,
    numbers: list[str]  # or a search shows that one of these requirements is broken.


@dataclass(frozen=True)
class Scheme:
    """All keys and members are the names of tests, but for those of EXTRA_PARTS."""

    points: Points  # Extra credit comes on top of the 100.
    parts: dict[str, str]  # The row of the score that each test with points counts in.
    extra_parts: set[str] = field(default_factory=set)
    kept: list[str] = field(default_factory=list)  # These earn nothing, and cost when broken.
    beyond: list[str] = field(default_factory=list)  # These neither earn nor cost.
    requirements: dict[str, Requirement] = field(default_factory=dict)
    is_for_a_lab: bool = False
    forfeits: list[Forfeit] = field(default_factory=list)
    # These earn nothing. One that fails costs the requirement that it breaks, or else its home.
    homes: dict[str, str] = field(default_factory=dict)

    def has_points(self, number: str) -> bool:
        return not self.points.keys().isdisjoint(self.tests_of(number))

    def tests_of(self, number: str) -> list[str]:
        return [name for name, each in self.requirements.items() if each.number == number]

    @property
    def searches(self) -> list[str]:
        """Those whose home is due."""
        return [name for name, home in self.homes.items() if self.has_points(home)]

    @property
    def graded(self) -> list[str]:
        """Every test that can change the score."""
        return [*self.points, *self.searches, *self.kept]

    def broken_by(self, verdict: Verdict) -> Requirement | None:
        """The requirement that a failure counts against."""
        if verdict.name not in self.homes:
            return self.requirements.get(verdict.name)
        names = self.tests_of(verdict.cited) or self.tests_of(self.homes[verdict.name])
        return self.requirements[names[0]]

    def requirement_of(self, verdict: Verdict) -> str:
        """A sentence for a student whose work has failed a test, or nothing."""
        requirement, test = self.broken_by(verdict), verdict.job.test
        if requirement and requirement.number:
            return f"requirement {requirement.number}: {requirement.text}"
        if test.name in self.kept:
            return "requirement: the rest of the system must work with your code"
        return "not required by the assignment" if test.name in self.beyond else ""

    def numbered(self, pattern: str) -> list[str]:
        """The tests of the requirement or milestone whose number is PATTERN, if there is one."""
        numbers = {name: each.number for name, each in self.requirements.items()} | self.homes
        return [name for name, number in numbers.items() if f"{number}.".startswith(f"{pattern}.")]


def parse_weights(path: Path, fields: Fields) -> dict[str, Fraction]:
    return {name.replace("_", "-"): parse_amount(path, name, text) for name, text in fields.items()}


def read_points(tests: Sequence[Test], path: Path = WEIGHTS, has_all: bool = True) -> Points:
    """What each of TESTS is worth. Those that are worth nothing are left out. Unless the tree
    HAS_ALL of the suite, PATH may name sections and tests that it lacks."""
    ini = read_ini(path)
    for unknown in ini.keys() - {"sections", "tests"}:
        raise LaunchError(f"{path}: [{unknown}] is neither [sections] nor [tests]")
    sections = parse_weights(path, ini.get("sections", {}))
    named = parse_weights(path, ini.get("tests", {}))
    for missing in {test.section for test in tests} - sections.keys():
        raise LaunchError(f"{path}: the section {missing} has no weight")
    for unknown in named.keys() - {test.name for test in tests} if has_all else ():
        raise LaunchError(f"{path}: there is no test {unknown}")

    shares: Points = {}
    for section, weight in sections.items():
        members = {test.name: named.get(test.name, Fraction(1))
                   for test in tests if test.section == section}
        if weight and not any(members.values()) and (members or has_all):
            raise LaunchError(f"{path}: the section {section} has no test that counts")
        shares |= {name: weight * part / sum(members.values())
                   for name, part in members.items() if weight and part}
    if not shares:
        raise LaunchError(f"{path}: every weight is 0")
    total = sum(shares.values())
    return {name: 100 * share / total for name, share in shares.items()}


def by_sections(points: Points) -> Scheme:
    return Scheme(points, {name: name.partition("/")[0] for name in points})


def by_requirements(tests: Sequence[Test], lab: Lab) -> Scheme:
    """A test counts for the first requirement that names it."""
    def names_of(patterns: Sequence[str]) -> list[str]:
        try:
            return [test.name for test in select(tests, patterns)] if patterns else []
        except LaunchError as error:
            raise LaunchError(f"{lab.folder}/lab.ini: {error}") from None

    scheme = Scheme({}, {}, {each.part for each in lab.requirements if each.is_extra},
                    beyond=names_of(lab.beyond), is_for_a_lab=True)
    total = sum(each.points for each in lab.requirements if not each.is_extra)
    if not total:
        raise LaunchError(f"{lab.folder}/lab.ini: all of its points are extra credit")
    for requirement in lab.requirements:
        names = [name for name in names_of(requirement.tests)
                 if name not in scheme.requirements and name not in scheme.beyond]
        if not names:
            raise LaunchError(f"{lab.folder}/lab.ini: {requirement.number} has no test of its own")
        for name in names:
            scheme.requirements[name] = requirement
            if requirement.points:
                scheme.points[name] = 100 * requirement.points / total / len(names)
                scheme.parts[name] = requirement.part
    scheme.kept.extend(name for name in scheme.requirements if name not in scheme.points)
    for test in tests:
        if (any(map(test.matches, lab.searches)) and test.name not in scheme.requirements
                and scheme.tests_of(test.home) and test.home):
            scheme.homes[test.name] = test.home
    for numbers, causes in lab.forfeits.items():
        losers = [name for number in numbers.split() for name in scheme.numbered(number)
                  if name in scheme.points]
        if losers:  # A course may leave these requirements out.
            scheme.forfeits.append(Forfeit("Requirement " + " and ".join(numbers.split()), losers, [
                name for cause in causes for name in scheme.numbered(cause) or names_of([cause])
                if name not in scheme.homes], causes))
    # The project's students write a file system of their own, which other tests need not fit.
    for test in () if lab.is_project else (test for test in tests if not test.simulated):
        if test.name not in scheme.requirements and test.name not in scheme.beyond:
            (scheme.beyond if test.beyond else scheme.kept).append(test.name)
    return scheme


def choose_scheme(tests: Sequence[Test], lab: Lab | None, weights: Path | None) -> Scheme:
    if lab and not weights:
        return by_requirements(tests, lab)
    return by_sections(read_points(tests, weights or WEIGHTS, not (lab and lab.is_project)))
