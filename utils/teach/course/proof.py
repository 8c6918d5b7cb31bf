"""Tries a course's tests before they go out: a right solution must pass each, and the starter
should not. The trial also shows how much of a machine the autograder needs."""

import math
import os
import shutil
import sys
from collections.abc import Sequence
from dataclasses import replace
from fractions import Fraction
from pathlib import Path
from typing import NamedTuple

from utils.run.grader.catalog import Test
from utils.run.grader.labs import Lab
from utils.run.grader.parts import scheme_due
from utils.run.grader.runner import Job, Verdict
from utils.run.grader.scheme import Scheme
from utils.run.grader.score import Score, rounded_down
from utils.run.grader.venues import DEFAULT_TIMEOUT, KernelVenue
from utils.run.launcher import LaunchError
from utils.run.launcher.terminal import note, show_progress
from utils.teach.classroom.autograder import MINUTES_SPARE
from utils.teach.classroom.building import Build
from utils.teach.classroom.submissions import Examiner
from utils.teach.course.handout import write_solved
from utils.teach.course.project import TESTS
from utils.teach.course.settings import Course
from utils.teach.sandbox import private_folder
from utils.teach.trees import BuildError, built_in, copy_sources, goals_of, list_tests, make

BUILD_SECONDS = 15  # Of a processor's time, to compile and link one submission.
MARGIN = 2  # A student's code, or Gradescope's processor, may be so many times slower.


class Allowance(NamedTuple):
    """One choice among Gradescope's settings for an autograder."""

    processors: float
    minutes: int

    @property
    def seconds(self) -> float:
        return self.processors * 60 * (self.minutes - MINUTES_SPARE)


# The first is Gradescope's default. A student would rather not wait, so processors are added first.
ALLOWANCES = [*(Allowance(processors, 10) for processors in (0.5, 1, 2, 4)),
              *(Allowance(4, minutes) for minutes in (20, 30, 40))]


def allowance_for(seconds: float) -> Allowance:
    """SECONDS is the processor time that a right solution takes here."""
    for allowance in ALLOWANCES:
        if allowance.seconds >= MARGIN * seconds:
            return allowance
    raise LaunchError(f"one submission needs {seconds:.0f} s of processor time, which is too much "
                      "for Gradescope; use fewer hidden seeds")


def advice(seconds: float, allowance: Allowance) -> str:
    need = f"A right solution needs about {seconds:.0f} s of this machine's processor time."
    if allowance == ALLOWANCES[0]:
        return f"{need} Gradescope's default, 0.5 CPU for 10 minutes, will do."
    return (f"{need} Gradescope's default of 0.5 CPU is too little.\nIn the autograder's settings, "
            f"choose {allowance.processors:g} CPU and a timeout of {allowance.minutes} minutes.")


def points_table(tests: Sequence[Test], scheme: Scheme) -> str:
    """The parts as a student's score shows them, and what each hidden test is worth."""
    score = Score(scheme, [Verdict(Job(test, KernelVenue())) for test in tests])
    worths = {part: worth for part, (_, worth) in score.shown_by_part().items()}
    counted = {part: worth for part, worth in worths.items() if part not in scheme.extra_parts}
    rows = [*counted.items(), ("Total", sum(counted.values(), Fraction(0))),
            *((f"{part} (extra)", worths[part]) for part in worths if part not in counted)]
    width = max(len(title) for title, _ in rows)
    lines = [f"{title:{width}}{rounded_down(worth):>8}" for title, worth in rows]
    for test in (test for test in tests if test.is_hidden and test.name in scheme.points):
        points = scheme.points[test.name]
        lesser = [part for part, worth in counted.items()
                  if part != scheme.parts[test.name] and worth < points]
        warning = f", which is more than all of {lesser[0]}; see [weights]" if lesser else ""
        lines.append(f"The hidden test {test.name} is worth {rounded_down(points)}{warning}")
    return "\n".join(lines)


def processor_seconds() -> float:
    return sum(os.times()[:4])


def build_showing_warnings(tree: Path, whose: str) -> list[Test]:
    show_progress(f"building {whose}")
    try:
        said = make(tree, *goals_of(tree))
    except BuildError as error:
        raise LaunchError(f"the tests do not build with {whose}: {error}") from None
    finally:
        show_progress("")
    if "warning: " in said:
        print(said.replace("Building Adzuki.\n", ""), end="", file=sys.stderr)
    return list_tests(tree)


def trial(tree: Path, tests: Sequence[Test], scheme: Scheme, seeds: Sequence[int],
          options: Sequence[str] = ()) -> Score:
    """Runs those of TESTS that SCHEME counts, on the code in TREE, which is ours."""
    names = {test.name for test in tests}
    scheme = replace(scheme, kept=[name for name in scheme.kept if name in names], beyond=[],
                     points={name: scheme.points[name] for name in scheme.points if name in names})
    examiner = Examiner(tree, tests, scheme, os.cpu_count() or 1, DEFAULT_TIMEOUT, math.inf, seeds)
    jobs = examiner.jobs(Build(built_in(tree), built_in(tree)))
    score, _ = examiner.run([replace(job, options=options) for job in jobs],
                            lambda _: show_progress("trying the tests"))
    show_progress("")
    return score


def failures_in(score: Score) -> list[Verdict]:
    return [each for each in score.verdicts if not each.passed]


def refuse(failures: Sequence[Verdict]) -> None:
    if failures:
        raise LaunchError("\n  ".join(["no autograder is made, since our own solution fails:", *(
            f"{each.job}: {each.failure}" for each in failures)]))


def write_own_solution(lab: Lab, tree: Path) -> None:
    """Of the project's two solutions, only filesys/ has the calls of the menu."""
    if lab.is_project:
        copy_sources(tree)
        if (added := lab.folder / "overlay" / TESTS).is_dir():
            shutil.copytree(added, tree / TESTS, dirs_exist_ok=True)
    else:
        write_solved(lab, tree)


def try_solution(lab: Lab, course: Course, tests: Sequence[Test], scheme: Scheme) -> float:
    """Returns the processor time that the tests took. The hidden ones go first, as they are the
    likeliest to be wrong."""
    slots = course.figures.get("cache-sectors")
    options = [f"-cache-size={slots}"] if slots else []
    with private_folder() as folder:
        write_own_solution(lab, tree := folder / "solution")
        try:
            known = {test.name for test in list_tests(tree)}
        except BuildError as error:
            raise LaunchError(f"the tests do not build with filesys/: {error}") from None
        started = processor_seconds()
        hidden = [test for test in tests if test.is_hidden]
        refuse(failures_in(trial(tree, hidden, scheme, course.seeds, options)))
        public = [test for test in tests if not test.is_hidden and test.name in known]
        failures = failures_in(trial(tree, public, scheme, course.seeds, options))
        seconds = processor_seconds() - started
        untried = [test for test in tests if test.name not in known]
        if (failures or untried) and lab.is_project:
            # filesys/ was not written to this year's figures, and the model is given them.
            write_solved(lab, model := folder / "model")
            list_tests(model)
            again = trial(model, [*(each.job.test for each in failures), *untried], scheme,
                          course.seeds)
            passed = {each.name for each in again.passed}
            failures = [each for each in failures if each.name not in passed] or failures_in(again)
        refuse(failures)
    return seconds


def prove(handout: Path, lab: Lab, course: Course, due: str) -> Allowance:
    """HANDOUT has the hidden tests in it, and is left as it is. Prints what was found."""
    with private_folder() as folder:
        starter = shutil.copytree(handout, folder / "starter")
        tests = build_showing_warnings(starter, "the starter")
        scheme = scheme_due(tests, lab, None, due)
        for test in tests:
            if test.is_hidden and test.name not in scheme.requirements:
                note(f"the hidden test {test.name} is never run; begin a line with its TEST(")
        seconds = BUILD_SECONDS + try_solution(lab, course, tests, scheme)
        score = trial(starter, tests, replace(scheme, kept=[]), ())
    for each in score.passed:
        if each.job.test.is_hidden or score.earned_by(each):
            note(f"the starter passes {each.name}, so it shows nothing of a student's work")
    print(points_table(tests, scheme))
    print(f"Our solution passes every test, and the starter scores {rounded_down(score.total)}.")
    print(advice(seconds, allowance := allowance_for(seconds)))
    return allowance
