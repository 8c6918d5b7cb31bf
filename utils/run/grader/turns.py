"""Grades within a bounded time: every test gets a short turn before any gets a long one.

Only so many tests may overrun each turn. Those that are then still waiting are "not run". The
turns are counted in the guest's time, so the same tests run on any machine.
"""

import math
from collections.abc import Callable, Iterator, Sequence
from dataclasses import replace
from typing import NamedTuple

from utils.run.grader.venues import NOT_RUN, KernelVenue, Overrun
from utils.run.grader.runner import Job, Verdict, run_jobs
from utils.run.grader.scheme import Scheme
from utils.run.grader.score import Score


class Turn(NamedTuple):
    seconds: float  # But never more than the venue's own limit.
    overruns: int


FIRST, SECOND, LAST = Turn(1, 100), Turn(6, 12), Turn(math.inf, 1)


class Round:
    """One turn for each of some jobs. Those that deserve a longer one gather in `waiting`."""

    def __init__(self, turn: Turn, workers: int) -> None:
        self._turn, self._workers, self._overruns_left = turn, workers, turn.overruns
        self.waiting: list[Verdict] = []

    def _shortened(self, job: Job) -> Job:
        if job.test.home:
            return job  # A search counts its own steps, and ends by itself.
        venue = replace(job.venue, timeout=min(job.venue.timeout, self._turn.seconds))
        if self._turn is FIRST and isinstance(venue, KernelVenue):
            venue = replace(venue, explain_hang=False)
        return replace(job, venue=venue)

    def run(self, jobs: Sequence[Job]) -> Iterator[Verdict]:
        """Yields the verdicts that are final. A batch is never larger than the overruns that are
        left, so what runs does not depend on which worker is faster."""
        while jobs and self._overruns_left:
            batch, jobs = jobs[:self._overruns_left], jobs[self._overruns_left:]
            for job, verdict in zip(batch, run_jobs([*map(self._shortened, batch)], self._workers)):
                self._overruns_left -= verdict.overrun is not None
                is_hang = verdict.overrun is Overrun.STALLED and self._turn is not FIRST
                if verdict.overrun and not is_hang and self._turn is not LAST:
                    self.waiting.append(replace(verdict, job=job))
                else:
                    yield replace(verdict, job=job)
        for job in jobs:
            yield Verdict(job, f"{NOT_RUN} to its end: other tests hung, and used up the time")

    def next_jobs(self) -> list[Job]:
        return [verdict.job for verdict in sorted(
            self.waiting, key=lambda verdict: verdict.overrun is Overrun.STALLED)]


def grade(jobs: Sequence[Job], scheme: Scheme, workers: int,
          on_verdict: Callable[[Verdict, Score], object] = lambda *_: None) -> Score:
    """Runs those of JOBS that SCHEME names. ON_VERDICT also gets the score so far, to save."""
    by_name = {job.test.name: job for job in jobs}
    earning = [by_name[name] for name in
               (scheme.points if scheme.is_for_a_lab else sorted(scheme.points))]
    others = [by_name[name] for name in (*scheme.searches, *scheme.kept, *scheme.beyond)
              if name in by_name]
    verdicts: dict[str, Verdict] = {}

    def expect(some: Sequence[Job]) -> None:
        verdicts.update({job.test.name: Verdict(job, f"{NOT_RUN}: its turn had not come")
                         for job in some})

    def run(current: Round, some: Sequence[Job]) -> None:
        for verdict in current.run(some):
            verdicts[verdict.name] = verdict
            on_verdict(verdict, Score(scheme, list(verdicts.values())))

    first, second = Round(FIRST, workers), Round(SECOND, workers)
    expect(earning)
    run(first, earning)
    if first.waiting or any(verdict.passed for verdict in verdicts.values()):
        # These cannot change a score of nothing.
        expect([job for job in others if job.test.name in scheme.homes])
        run(first, others)
    run(second, first.next_jobs())
    run(Round(LAST, workers), second.next_jobs())
    return Score(scheme, list(verdicts.values()))
