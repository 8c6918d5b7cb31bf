"""The launcher's commands for testing and grading."""

import argparse
import dataclasses
import os
from pathlib import Path

from utils.grader.catalog import Test, select
from utils.grader.console import run_and_show
from utils.grader.homes import DEFAULT_TIMEOUT, HOST_VARIANTS, Home, HostHome, KernelHome
from utils.grader.reports import write_reports
from utils.grader.runner import Job
from utils.grader.score import WEIGHTS, Score, read_points
from utils.launcher import LaunchError
from utils.launcher.paths import BUILD, TEST_KERNEL
from utils.launcher.staleness import note_if_stale
from utils.make.tally import Tally

# Each choice in filesys/base/options.h, with the smallest cache where that makes it harder.
OPTION_SETS = [
    "cache-size=16", "cache-size=1024 write-behind=off", "read-ahead=off write-behind=10",
    "cache-policy=fifo cache-size=17", "cache-policy=lru cache-size=24", "cache-policy=lfu",
    "cache-policy=random cache-size=16", "cache-mode=write-through", "cache-mode=off",
]


def positive(text: str) -> int:
    if not 0 < int(text) < 2**31:
        raise ValueError
    return int(text)


def new_parser(command: str, description: str,
               timeout: float = DEFAULT_TIMEOUT) -> argparse.ArgumentParser:
    parser = argparse.ArgumentParser(prog=f"adzuki {command}", description=description)
    parser.add_argument("-j", "--jobs", type=positive, default=os.cpu_count() or 1, metavar="N",
                        help="run N tests at once (default: one for each processor)")
    parser.add_argument("--timeout", type=positive, default=timeout, metavar="SECONDS",
                        help=f"a boot that takes longer is a hang (default: {timeout:g})")
    return parser


def test_parser() -> argparse.ArgumentParser:
    parser = new_parser("test", "Run graded tests, each on a scratch disk of its own.")
    add = parser.add_argument
    add("patterns", nargs="*", metavar="NAME", help="a test, a section or a glob (default: all)")
    add("--list", action="store_true", help="print the tests' names and sources, and run none")
    add("--on", action="append", choices=("kernel", *HOST_VARIANTS),
        help="where to run: in QEMU (the default), or on the host; may be repeated")
    add("--option", action="append", default=[], metavar="NAME[=VALUE]",
        help="add a boot option, such as cache-policy=lru; may be repeated")
    add("--each-option", action="store_true", help="repeat under every policy, size and mode")
    add("--seed", type=positive, metavar="N", help="vary preemption and the tests' own choices")
    add("--seeds", type=positive, metavar="COUNT", help="repeat with COUNT seeds, from N or 1")
    add("--keep-disk", type=Path, metavar="FILE", help="save the disk that a single test leaves")
    add("-v", "--verbose", action="store_true", help="show each pass, or a single test's console")
    return parser


def plan_jobs(args: argparse.Namespace, home: Home, tests: list[Test]) -> list[Job]:
    if args.option or args.each_option:
        tests = [test for test in tests if not test.exact or test.name in args.patterns]
    sets = [[f"-{option.lstrip('-')}" for option in (*more.split(), *args.option)]
            for more in (OPTION_SETS if args.each_option else [""])]
    seeds = [[f"-seed={(args.seed or 1) + step}"] for step in range(args.seeds or 1)]
    return [Job(test, home, options + seed) for options in sets
            for seed in (seeds if args.seed or args.seeds else [[]]) for test in tests]


def home_named(name: str, timeout: float) -> Home:
    if name == "kernel":
        note_if_stale(TEST_KERNEL)
        return KernelHome(timeout=timeout)
    return HostHome(name, timeout)


def test_command(argv: list[str]) -> int:
    args = test_parser().parse_intermixed_args(argv)
    homes = [home_named(name, args.timeout) for name in args.on or ["kernel"]]
    catalogs = {home: home.tests() for home in homes}
    chosen = select([test for tests in catalogs.values() for test in tests], args.patterns)
    if args.list:
        print("\n".join(f"{test.name:64}{test.file}" for test in dict.fromkeys(chosen)))
        return 0
    jobs = [job for home, tests in catalogs.items()
            for job in plan_jobs(args, home, [test for test in tests if test in chosen])]
    if not jobs:
        raise LaunchError("these tests count on their own options; name one in full to force it")
    if args.keep_disk and len(jobs) > 1:
        raise LaunchError(f"--keep-disk needs a single test, not {len(jobs)}")
    if args.keep_disk:
        jobs = [dataclasses.replace(jobs[0], keep_disk=args.keep_disk)]
    passed = sum(verdict.passed for verdict in run_and_show(jobs, args.jobs, args.verbose))
    print(Tally(passed, len(jobs) - passed))
    return int(passed < len(jobs))


def add_weights_argument(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("--weights", type=Path, default=WEIGHTS, metavar="FILE",
                        help="the weights (default: tests/weights.ini)")


def grade_command(argv: list[str]) -> int:
    parser = new_parser("grade", "Run the graded suite, and print the score of each section.")
    add_weights_argument(parser)
    parser.add_argument("--reports", type=Path, default=BUILD / "grade", metavar="FOLDER",
                        help="where junit.xml and results.json go (default: build/grade)")
    args = parser.parse_args(argv)
    home = home_named("kernel", args.timeout)
    tests = home.tests()
    points = read_points(tests, args.weights)
    jobs = [Job(test, home) for test in tests if test.name in points]
    score = Score(points, run_and_show(jobs, args.jobs))
    write_reports(score, args.reports)
    print(score)
    return int(score.earned < score.possible)
