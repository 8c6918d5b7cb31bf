"""Changes what the parts of a score are worth: for a checkpoint, or by an instructor's weights."""

import re
from argparse import ArgumentParser
from collections.abc import Collection, Sequence
from dataclasses import replace
from fractions import Fraction
from pathlib import Path

from utils.run.grader.catalog import Test
from utils.run.grader.ini import Fields, check_names, read_ini, words_of
from utils.run.grader.labs import Lab
from utils.run.grader.scheme import Scheme, choose_scheme, parse_weights
from utils.run.launcher import LaunchError


def name_of(part: str) -> str:
    """A milestone goes by its number."""
    return part.split()[0].lower()


def weights_by_part(where: Path | str, weights: dict[str, Fraction], parts: Collection[str]
                    ) -> dict[str, Fraction]:
    """A key of WEIGHTS may be `1`, `milestone 1` or `buffer cache`."""
    def plain(text: str) -> str:
        return re.sub(r"^(milestone|part)-?(?=\d)", "", re.sub(r"[\s_]+", "-", text.lower()))

    names = {plain(name): part for part in parts
             for name in (name_of(part), part.lstrip("0123456789 ") or part)}
    check_names(where, "part", map(plain, weights), names)
    return {names[plain(name)]: weight for name, weight in weights.items()}


def reweighted(scheme: Scheme, factors: dict[str, Fraction]) -> Scheme:
    """Multiplies each part's points by its factor, and brings the total back to 100."""
    parts = {name: part for name, part in scheme.parts.items() if factors[part]}
    extras = scheme.extra_parts & set(parts.values())
    if extras == set(parts.values()):
        extras = set()  # Extra credit is all that is due.
    points = {name: scheme.points[name] * factors[part] for name, part in parts.items()}
    total = sum(points[name] for name, part in parts.items() if part not in extras)
    points |= {name: points[name] * 100 / total for name in parts if parts[name] not in extras}
    return replace(scheme, points=points, parts=parts, extra_parts=extras)


def by_parts(scheme: Scheme, path: Path, fields: Fields) -> Scheme:
    old = dict.fromkeys(scheme.parts.values(), Fraction(0))
    for name, points in scheme.points.items():
        old[scheme.parts[name]] += points
    new = old | weights_by_part(path, parse_weights(path, fields), old)
    if not any(new.values()):
        raise LaunchError(f"{path}: every weight is 0")
    return reweighted(scheme, {part: new[part] / old[part] for part in old})


def scheme_due(tests: Sequence[Test], lab: Lab | None, weights: Path | None, due: str) -> Scheme:
    """DUE is a list of parts, such as `1,2` or `1-3,rename`. If it is empty, all are due."""
    sections = read_ini(weights) if lab and weights else {}
    if weights and list(sections) in (["weights"], ["parts"], ["milestones"]):
        scheme = by_parts(choose_scheme(tests, lab, None), weights, *sections.values())
    else:
        scheme = choose_scheme(tests, lab, weights)
    if not (names := parts_named(due)):
        return scheme
    chosen = weights_by_part("--parts", names, set(scheme.parts.values()))
    return reweighted(scheme, {part: Fraction(part in chosen) for part in scheme.parts.values()})


def parts_named(due: str) -> dict[str, Fraction]:
    due = re.sub(r"\b(\d)-(\d)\b", lambda ends: " ".join(
        map(str, range(int(ends[1]), int(ends[2]) + 1))) or ends[0], due)
    return dict.fromkeys(words_of(due), Fraction(1))


def add_parts_argument(parser: ArgumentParser) -> None:
    parser.add_argument("--parts", default="", metavar="PART,...",
                        help="score only these milestones, such as 1,2, out of 100")
