"""Runs unittest tests in parallel, a class to a process, and ends with `N passed, N failed`."""

import argparse
import io
import multiprocessing
import os
import sys
import unittest
from collections.abc import Iterator
from concurrent.futures import ProcessPoolExecutor
from pathlib import Path

from utils.dev.make.tally import Tally

REPLAY = "python3 -m utils.dev.make.run_unittests"

# Filled before the workers are forked, so that they need only be sent an index.
groups: list[list[unittest.TestCase]] = []


def flatten(suite: unittest.TestSuite) -> Iterator[unittest.TestCase]:
    for member in suite:
        if isinstance(member, unittest.TestSuite):
            yield from flatten(member)
        else:
            yield member


def load(target: str) -> Iterator[unittest.TestCase]:
    """TARGET is a folder of test_*.py files, one file, or a dotted name."""
    path = Path(target)
    if path.is_dir():
        for file in sorted(path.rglob("test_*.py")):
            yield from load(str(file))
        return
    if path.suffix == ".py":
        target = ".".join(Path(os.path.relpath(path)).with_suffix("").parts)
    yield from flatten(unittest.defaultTestLoader.loadTestsFromName(target))


def run_group(index: int) -> tuple[Tally, str]:
    result = unittest.TestResult()
    unittest.TestSuite(groups[index]).run(result)
    report = io.StringIO()
    failed = {test.id() for test in result.unexpectedSuccesses}
    for test, trace in result.failures + result.errors:
        name = getattr(test, "test_case", test).id()  # A subtest counts against its test.
        failed.add(name)
        print(f"FAIL {test.id()}\n{trace}  replay: {REPLAY} {name}", file=report)
    for test, reason in result.skipped:
        print(f"skip {test.id()}: {reason}", file=report)
    # A failure or a skip in setUpClass has a name that is no test's, and was not counted as run.
    not_passed = failed | {test.id() for test, _ in result.skipped}
    passed = result.testsRun - len(not_passed & {test.id() for test in groups[index]})
    return Tally(passed, len(failed), len(result.skipped)), report.getvalue()


def main() -> int:
    parser = argparse.ArgumentParser(prog=REPLAY, description=__doc__)
    parser.add_argument("targets", nargs="+", help="folders, files or dotted names")
    parser.add_argument("-k", default="", metavar="TEXT", help="only tests with TEXT in the name")
    parser.add_argument("-j", type=int, default=os.cpu_count(), metavar="N", help="processes")
    args = parser.parse_args()
    for variable in ("MAKEFLAGS", "MFLAGS", "MAKELEVEL"):  # A test's own make starts afresh.
        os.environ.pop(variable, None)
    os.environ["ADZUKI_SEED"] = "1"  # So no test depends on a volume's random identifier.

    by_class: dict[type, list[unittest.TestCase]] = {}
    for target in args.targets:
        for test in load(target):
            if args.k in test.id():
                by_class.setdefault(type(test), []).append(test)
    if not by_class:
        parser.error("no test found")
    groups.extend(by_class.values())

    tallies = []
    with ProcessPoolExecutor(args.j, multiprocessing.get_context("fork")) as pool:
        for tally, report in pool.map(run_group, range(len(groups))):
            print(report, end="", flush=True)
            tallies.append(tally)
    total = Tally(*map(sum, zip(*tallies)))
    print(total)
    return 1 if total.failed else 0


if __name__ == "__main__":
    sys.exit(main())
