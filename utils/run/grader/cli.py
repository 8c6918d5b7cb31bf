"""The launcher's commands for testing and grading."""

import argparse
import dataclasses
import math
import os
import time
from pathlib import Path

from utils.run.grader import coverage
from utils.run.grader.catalog import Test, select
from utils.run.grader.console import Console
from utils.run.grader.venues import DEFAULT_TIMEOUT, HOST_VARIANTS, Venue, HostVenue, KernelVenue
from utils.run.grader.labs import current_lab
from utils.run.grader.parts import add_parts_argument, scheme_due
from utils.run.grader.reports import write_reports
from utils.run.grader.runner import Job, Verdict, run_jobs
from utils.run.grader.scheme import Scheme, by_requirements
from utils.run.grader.score import Score
from utils.run.grader.turns import grade
from utils.run.launcher import LaunchError
from utils.run.launcher.paths import BUILD, IS_TERM_PROJECT, TEST_KERNEL
from utils.run.launcher.staleness import note_if_stale
from utils.run.launcher.values import positive
from utils.dev.make.tally import Tally

# Each choice in filesys/base/options.h, with the smallest cache where that makes it harder.
OPTION_SETS = [
    "cache-size=16", "cache-size=1024 write-behind=off", "read-ahead=off write-behind=10",
    "cache-policy=fifo cache-size=17", "cache-policy=lru cache-size=24", "cache-policy=lfu",
    "cache-policy=random cache-size=16", "cache-policy=second-chance cache-size=16",
    "cache-mode=write-through", "cache-mode=off",
]
if IS_TERM_PROJECT:
    OPTION_SETS = ["read-ahead=off", "write-behind=off", "write-behind=10"]


def new_parser(command: str, description: str,
               timeout: float = DEFAULT_TIMEOUT) -> argparse.ArgumentParser:
    parser = argparse.ArgumentParser(prog=f"adzuki {command}", description=description)
    parser.add_argument("-j", "--jobs", type=positive, default=os.cpu_count() or 1, metavar="N",
                        help="run N tests at once (default: one for each processor)")
    parser.add_argument("--timeout", type=positive, default=timeout, metavar="SECONDS",
                        help=f"a boot that takes longer, by a clock that counts instructions, is a "
                        f"hang (default: {timeout:g})")
    return parser


def add_lab_argument(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("--lab", metavar="LAB",
                        help="go by this lab's requirements (default: in a handout, its own)")


def test_parser() -> argparse.ArgumentParser:
    parser = new_parser("test", "Run graded tests, each on a scratch disk of its own.")
    add = parser.add_argument
    add("patterns", nargs="*", metavar="NAME",
        help="a test, a section, a glob, or the number of a lab's requirement (default: all)")
    add_lab_argument(parser)
    add("--list", action="store_true", help="print the tests' names and sources, and run none")
    add("--on", action="append", choices=("kernel", *HOST_VARIANTS),
        help="where to run: in QEMU (the default), or on the host; may be repeated. "
        "coverage also lists the lines of filesys/ that no test ran")
    add("--option", action="append", default=[], metavar="NAME[=VALUE]",
        help="add a boot option, such as read-ahead=off; may be repeated")
    add("--each-option", action="store_true", help="repeat under each setting of the options")
    add("--seed", type=positive, metavar="N", help="vary preemption and the tests' own choices")
    add("--seeds", type=positive, metavar="COUNT", help="repeat with COUNT seeds, from N or 1")
    add("--keep-disk", type=Path, metavar="FILE", help="save the disk that a single test leaves")
    add("-v", "--verbose", action="store_true", help="show each pass, or a single test's console")
    return parser


def plan_jobs(args: argparse.Namespace, venue: Venue, tests: list[Test]) -> list[Job]:
    if args.option or args.each_option:
        tests = [test for test in tests if not test.exact or test.name in args.patterns]
    sets = [[f"-{option.lstrip('-')}" for option in (*more.split(), *args.option)]
            for more in (OPTION_SETS if args.each_option else [""])]
    seeds = [[f"-seed={(args.seed or 1) + step}"] for step in range(args.seeds or 1)]
    return [Job(test, venue, options + seed, runs_checker=IS_TERM_PROJECT) for options in sets
            for seed in (seeds if args.seed or args.seeds else [[]]) for test in tests]


def venue_named(name: str, timeout: float) -> Venue:
    if name == "kernel":
        note_if_stale(TEST_KERNEL)
        return KernelVenue(timeout=timeout)
    return HostVenue(name, timeout)


def choose(tests: list[Test], patterns: list[str], scheme: Scheme | None) -> list[Test]:
    """A number may stand for tests that do not all run on the host, and those are passed over.
    The tests come in the order of their requirements."""
    known = {test.name for test in tests}
    numbered = {pattern: scheme.numbered(pattern) if scheme else [] for pattern in patterns}
    chosen = select(tests, [name for pattern, names in numbered.items()
                            for name in [name for name in names if name in known] or [pattern]])
    places = {name: place for place, name in enumerate(scheme.requirements if scheme else ())}
    return sorted(chosen, key=lambda test: places.get(test.name, len(places)))


def test_command(argv: list[str]) -> int:
    args = test_parser().parse_intermixed_args(argv)
    venues = [venue_named(name, args.timeout) for name in args.on or ["kernel"]]
    catalogs = {venue: venue.tests() for venue in venues}
    lab = current_lab(args.lab)
    # Only the kernel knows every test that a lab names.
    scheme = by_requirements(catalogs[venues[0]] if venues[0].name == "kernel"
                             else KernelVenue().tests(), lab) if lab else None
    chosen = choose([test for tests in catalogs.values() for test in tests], args.patterns, scheme)
    if args.list:
        for test in dict.fromkeys(chosen):
            requirement = scheme.broken_by(Verdict(Job(test, venues[0]))) if scheme else None
            print(f"{test.name:64}{test.file}" + (f"  {requirement.number}" if requirement else ""))
        return 0
    jobs = [job for venue, tests in catalogs.items()
            for job in plan_jobs(args, venue, [test for test in dict.fromkeys(chosen)
                                               if test in tests])]
    if not jobs:
        raise LaunchError("these tests count on their own options; name one in full to force it")
    if args.keep_disk and len(jobs) > 1:
        raise LaunchError(f"--keep-disk needs a single test, not {len(jobs)}")
    if args.keep_disk:
        jobs = [dataclasses.replace(jobs[0], keep_disk=args.keep_disk)]
    counts_lines = "coverage" in (args.on or ())
    if counts_lines:
        coverage.forget_counts()
    console, passed = Console(scheme, args.verbose), 0
    for verdict in run_jobs(jobs, args.jobs):
        console.show(verdict, len(jobs))
        passed += verdict.passed
    console.summary()
    if counts_lines:
        missed = list(coverage.lines_never_run())
        print(*missed, f"These tests never ran {len(missed)} lines of filesys/.", sep="\n")
    print(Tally(passed, len(jobs) - passed))
    return int(passed < len(jobs))


def add_weights_argument(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("--weights", type=Path, metavar="FILE",
                        help="score by these [sections], or a lab's milestones by these [weights] "
                        "(default, with no lab: tests/weights.ini)")


def grade_command(argv: list[str]) -> int:
    parser = new_parser("grade", "Run the graded suite, and print the score of each section.")
    add_lab_argument(parser)
    add_weights_argument(parser)
    add_parts_argument(parser)
    parser.add_argument("--reports", type=Path, default=BUILD / "grade", metavar="FOLDER",
                        help="where junit.xml and results.json go (default: build/grade)")
    args = parser.parse_args(argv)
    venue = venue_named("kernel", args.timeout)
    tests = venue.tests()
    scheme = scheme_due(tests, current_lab(args.lab), args.weights, args.parts)
    console, last_saved = Console(scheme), -math.inf

    def on_verdict(verdict: Verdict, so_far: Score) -> None:
        nonlocal last_saved
        console.show(verdict, len([*scheme.graded, *scheme.beyond]), is_grading=True)
        if time.monotonic() >= last_saved + 1:
            write_reports(so_far, args.reports)
            last_saved = time.monotonic()

    score = grade([Job(test, venue) for test in tests], scheme, args.jobs, on_verdict)
    console.summary()
    write_reports(score, args.reports)
    print(score)
    return int(score.total < 100)
