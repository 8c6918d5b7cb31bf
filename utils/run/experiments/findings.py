"""What an experiment hands to the report."""

from collections.abc import Callable, Iterable, Sequence
from concurrent.futures import ThreadPoolExecutor
from dataclasses import dataclass
from os import cpu_count
from typing import Any, TypeVar

from utils.run.launcher.terminal import show_progress

Row = dict[str, Any]
Job = TypeVar("Job")
Outcome = TypeVar("Outcome")


@dataclass(frozen=True)
class Panel:
    """One plot of column Y against column X, with a line or a bar for each value of SERIES."""

    title: str
    rows: Sequence[Row]
    x: str
    y: str
    series: str
    bars: bool = False
    logarithmic: bool = False  # Of Y.
    dots: str = ""  # Another column, shown as marks beside the lines.


@dataclass(frozen=True)
class Finding:
    name: str  # Of its CSV file.
    title: str
    text: str  # The method, and what the figures show.
    rows: Sequence[Row]
    panels: Sequence[Panel]


def where(rows: Iterable[Row], **wanted: object) -> list[Row]:
    return [row for row in rows if all(row[key] == value for key, value in wanted.items())]


def run_all(title: str, run: Callable[[Job], Outcome], jobs: Sequence[Job]) -> list[Outcome]:
    outcomes: list[Outcome] = []
    with ThreadPoolExecutor(cpu_count()) as pool:
        for outcome in pool.map(run, jobs):
            outcomes.append(outcome)
            show_progress(f"{title}: {len(outcomes)} of {len(jobs)}")
    show_progress("")
    return outcomes
