"""Turns verdicts into points."""

import math
import textwrap
from collections.abc import Collection, Sequence
from dataclasses import dataclass
from fractions import Fraction
from functools import cached_property

from utils.run.grader.runner import Verdict
from utils.run.grader.scheme import Forfeit, Scheme
from utils.run.launcher.paths import version

SHARE_WHEN_CHARGED = Fraction(1, 2)  # The most that a requirement earns if a search breaks it.
COST_OF_BREAKING = 2  # Points for each test, and never more than half of those earned.


def rounded_down(points: Fraction) -> str:
    """So that only a perfect score reads as one."""
    return f"{math.floor(points * 10) / 10:.1f}"


def milestone_of(number: str) -> str:
    return number.partition(".")[0]


def in_tenths(points: dict[str, Fraction], extras: Collection[str]) -> dict[str, Fraction]:
    """Rounds each part's POINTS so that those that are not EXTRAS keep their sum. The tenths that
    rounding down would lose go to the parts that lose most."""
    tenths = {part: math.floor(worth * 10) for part, worth in points.items()}
    counted = [part for part in points if part not in extras]
    lost = sum(points[part] * 10 - tenths[part] for part in counted)
    for part in sorted(counted, key=lambda part: tenths[part] - points[part] * 10)[:round(lost)]:
        tenths[part] += 1
    return {part: Fraction(count, 10) for part, count in tenths.items()}


@dataclass(frozen=True)
class Score:
    scheme: Scheme
    verdicts: Sequence[Verdict]
    whole: "Score | None" = None  # The score that this is a part of.

    def of(self, names: Sequence[str]) -> "Score":
        return Score(self.scheme, [each for each in self.verdicts if each.name in names],
                     self.whole or self)

    def parts(self) -> dict[str, "Score"]:
        parts = self.scheme.parts
        return {part: self.of([name for name in parts if parts[name] == part])
                for part in dict.fromkeys(parts.values())}

    def worth(self, verdict: Verdict) -> Fraction:
        return self.scheme.points.get(verdict.name, Fraction(0))

    @property
    def passed(self) -> list[Verdict]:
        return [verdict for verdict in self.verdicts if verdict.passed]

    @cached_property
    def charges(self) -> dict[str, Verdict]:
        """Each requirement that a search has found to be broken, by number, with that search.

        One bug is charged once. A search that meets a bug of another milestone's may see it from
        another side, so it does not count if that milestone is charged already. And a race that is
        charged for the harm that it does is not charged again for being a race."""
        if self.whole:
            return self.whole.charges
        found = [(each, broken.number) for each in self.of(self.scheme.searches).verdicts
                 if each.is_at_fault and (broken := self.scheme.broken_by(each))]
        if any(each.is_race and each.is_forfeit for each, _ in found):
            found = [(each, number) for each, number in found
                     if each.is_forfeit or not each.is_race]
        charges: dict[str, Verdict] = {}
        for verdict, number in sorted(found, key=lambda pair: milestone_of(pair[1])
                                      != milestone_of(self.scheme.homes[pair[0].name])):
            is_at_home = milestone_of(number) == milestone_of(self.scheme.homes[verdict.name])
            if is_at_home or milestone_of(number) not in map(milestone_of, charges):
                charges.setdefault(number, verdict)
        return {number: each for number, each in charges.items() if self.scheme.has_points(number)}

    def charged_for(self, verdict: Verdict) -> str:
        """Why a test that passes does not earn all of its points, or nothing."""
        requirement = self.scheme.requirements.get(verdict.name)
        search = self.charges.get(requirement.number) if requirement else None
        return (f"Requirement {requirement.number} earns half at most, as {search.name} found a "
                "program that breaks it." if requirement and search else "")

    @cached_property
    def forfeits(self) -> list[tuple[Forfeit, Verdict]]:
        """Each rule that the work breaks, with the first test that shows it."""
        unsafe = {each.name: each for each in (self.whole or self).verdicts if each.is_forfeit}
        crashed = [name for name, each in unsafe.items() if each.is_crash]
        return [(rule, unsafe[causes[0]]) for rule in self.scheme.forfeits
                if self.scheme.points.keys() & rule.losers
                and (causes := [name for name in rule.causes if name in unsafe]
                     or [each.name for number, each in self.charges.items()
                         if number in rule.numbers and each.name in unsafe]
                     or [name for name in crashed if name in rule.losers])]

    def forfeited_by(self, verdict: Verdict) -> str:
        """Why the test's points are lost even if it passes, or nothing."""
        return next((f"{rule.title}: forfeited, as {cause.name} failed"
                     + ("" if cause.job.is_hidden else f": {cause.failure}")
                     for rule, cause in self.forfeits if verdict.name in rule.losers), "")

    def earned_by(self, verdict: Verdict) -> Fraction:
        if not verdict.passed or self.forfeited_by(verdict):
            return Fraction(0)
        if not self.charged_for(verdict):
            return self.worth(verdict)
        names = self.scheme.tests_of(self.scheme.requirements[verdict.name].number)
        passed = len((self.whole or self).of(names).passed)
        return self.worth(verdict) * min(Fraction(1), SHARE_WHEN_CHARGED * len(names) / passed)

    @property
    def earned(self) -> Fraction:
        return sum(map(self.earned_by, self.verdicts), Fraction(0))

    @property
    def possible(self) -> Fraction:
        return sum(map(self.worth, self.verdicts), Fraction(0))

    @property
    def extra(self) -> Fraction:
        return sum((self.parts()[part].earned for part in self.scheme.extra_parts), Fraction(0))

    @property
    def broken(self) -> list[Verdict]:
        return [verdict for verdict in self.of(self.scheme.kept).verdicts if verdict.is_at_fault]

    @property
    def penalty(self) -> Fraction:
        return min(Fraction(COST_OF_BREAKING * len(self.broken)), (self.earned - self.extra) / 2)

    @property
    def total(self) -> Fraction:
        """Out of 100, without any extra credit."""
        return self.earned - self.extra - self.penalty

    def shown_by_part(self) -> dict[str, tuple[Fraction, Fraction]]:
        """What each part earned and what it is worth, rounded so that the worths add up."""
        parts = self.parts()
        worths = in_tenths({name: part.possible for name, part in parts.items()},
                           self.scheme.extra_parts)
        return {name: (worths[name] if part.earned == part.possible else part.earned, worths[name])
                for name, part in parts.items()}

    def __str__(self) -> str:
        rows, parts = {}, self.parts()
        for part, (earned, worth) in self.shown_by_part().items():
            title = f"{part} (extra)" if part in self.scheme.extra_parts else part
            rows[title] = (parts[part], f"{rounded_down(earned):>7} of {rounded_down(worth)}")
        if (kept := self.of(self.scheme.kept)).verdicts:
            cost = f"-{float(self.penalty):.1f}" if self.penalty else "0.0"
            rows["Must keep working"] = (kept, f"{cost:>7}")
        width = max(14, *map(len, rows))
        lines = [f"{'Section':{width + 3}}{'Tests':12}Points"]
        lines += [f"{name:{width}}{len(score.passed):4} of {len(score.verdicts):<4}{points}"
                  for name, (score, points) in rows.items()]
        if beyond := self.of(self.scheme.beyond).verdicts:
            lines = ["Beyond the assignment, for no points", *(
                f"  {'yes' if each.passed else 'no':5}{each.name}" for each in beyond), "", *lines]
        lines += [f"Requirement {number} earns half at most: see {search.name}"
                  for number, search in sorted(self.charges.items())]
        lines += [textwrap.fill(self.forfeited_by(self.of(rule.losers).verdicts[0]), 100,
                                subsequent_indent="  ", break_on_hyphens=False)
                  for rule, _ in self.forfeits]
        if not_run := sum(verdict.is_not_run for verdict in self.verdicts):
            lines.append(f"Not run: {not_run} tests, which earn nothing and cost nothing")
        if self.extra:
            lines.append(f"Extra credit, on top: {rounded_down(self.extra)}")
        return "\n".join([f"Graded by Adzuki {version()}", *lines,
                          f"Total: {rounded_down(self.total)}%"])
