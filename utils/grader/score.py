"""Turns verdicts into points, by the weights in tests/weights.ini."""

import math
from collections.abc import Sequence
from dataclasses import dataclass
from fractions import Fraction
from pathlib import Path

from utils.grader.catalog import Test
from utils.grader.ini import read_ini
from utils.grader.runner import Verdict
from utils.launcher import LaunchError
from utils.launcher.paths import ROOT

WEIGHTS = ROOT / "tests" / "weights.ini"

Points = dict[str, Fraction]  # By test. They add up to 100, and each section's lie together.


def parse_weights(path: Path, table: dict[str, str]) -> dict[str, Fraction]:
    weights = {}
    for name, text in table.items():
        try:
            weight = Fraction(str(float(text)))
        except ValueError:
            weight = Fraction(-1)
        if weight < 0:
            raise LaunchError(f"{path}: the weight of {name} must be a number from 0 up, "
                              f"not '{text}'")
        weights[name.replace("_", "-")] = weight
    return weights


def read_points(tests: Sequence[Test], path: Path = WEIGHTS) -> Points:
    """What each of TESTS is worth. Those that are worth nothing are left out."""
    tables = read_ini(path)
    for unknown in tables.keys() - {"sections", "tests"}:
        raise LaunchError(f"{path}: [{unknown}] is neither [sections] nor [tests]")
    sections = parse_weights(path, tables.get("sections", {}))
    named = parse_weights(path, tables.get("tests", {}))
    for missing in {test.section for test in tests} - sections.keys():
        raise LaunchError(f"{path}: the section {missing} has no weight")
    for unknown in named.keys() - {test.name for test in tests}:
        raise LaunchError(f"{path}: there is no test {unknown}")

    shares: Points = {}
    for section, weight in sections.items():
        members = {test.name: named.get(test.name, Fraction(1))
                   for test in tests if test.section == section}
        if weight and not any(members.values()):
            raise LaunchError(f"{path}: the section {section} has no test that counts")
        shares |= {name: weight * part / sum(members.values())
                   for name, part in members.items() if weight and part}
    if not shares:
        raise LaunchError(f"{path}: every weight is 0")
    total = sum(shares.values())
    return {name: 100 * share / total for name, share in shares.items()}


def rounded_down(points: Fraction) -> str:
    """So that only a perfect score reads as one."""
    return f"{math.floor(points * 10) / 10:.1f}"


@dataclass(frozen=True)
class Score:
    points: Points
    verdicts: Sequence[Verdict]

    def sections(self) -> dict[str, "Score"]:
        names = dict.fromkeys(name.partition("/")[0] for name in self.points)
        return {name: Score(self.points, [verdict for verdict in self.verdicts
                                          if verdict.job.test.section == name]) for name in names}

    def worth(self, verdict: Verdict) -> Fraction:
        return self.points[verdict.job.test.name]

    @property
    def passed(self) -> list[Verdict]:
        return [verdict for verdict in self.verdicts if verdict.passed]

    @property
    def earned(self) -> Fraction:
        return sum(map(self.worth, self.passed), Fraction(0))

    @property
    def possible(self) -> Fraction:
        return sum(map(self.worth, self.verdicts), Fraction(0))

    def __str__(self) -> str:
        rows = [f"{name:14}{len(part.passed):4} of {len(part.verdicts):<4}"
                f"{rounded_down(part.earned):>7} of {rounded_down(part.possible)}"
                for name, part in self.sections().items()]
        return "\n".join([f"{'Section':17}{'Tests':12}Points", *rows,
                          f"Total: {rounded_down(self.earned)}%"])
