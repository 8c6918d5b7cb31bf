"""`adzuki audit`: runs the checks on each tree, and reports."""

import argparse
import json
import multiprocessing
import os
import shlex
import signal
import textwrap
from collections.abc import Callable
from dataclasses import replace
from pathlib import Path

from utils.run.launcher import LaunchError
from utils.run.launcher.arguments import new_parser
from utils.run.launcher.limits import machines_at_once, with_cure
from utils.run.launcher.outcome import LAUNCH_ERROR_STATUS
from utils.run.launcher.paths import built, version
from utils.run.launcher.qemu import find_qemu
from utils.run.launcher.terminal import note, show_progress
from utils.teach.audit import caching, storing, waiting
from utils.teach.audit.findings import Finding, Verdict, judged
from utils.teach.audit.kernels import PROBE, Kernel, find_kernel
from utils.teach.audit.proof import prove_the_rig
from utils.teach.audit.rig import OUT_OF_TIME, SILENT
from utils.teach.sandbox import add_sandbox_argument, announce_sandbox

CHECKS: dict[str, tuple[Callable[[Kernel], Finding], str]] = {
    "cache": (caching.cache, "Is rereading free, with at most 64 sectors kept?"),
    "replacement": (caching.replacement, "Do sectors in constant use outlast a scan?"),
    "write-back": (caching.write_back, "Are writes merged, and clean sectors never written?"),
    "write-behind": (waiting.write_behind, "Does an idle kernel write what is dirty?"),
    "read-ahead": (waiting.read_ahead, "Do blocks come early, without holding up the reader?"),
    "locking": (waiting.locking, "Can other files be used while a thread waits for the disk?"),
    "space": (storing.space, "Do removals and failed writes give all space back?"),
    "growth": (storing.growth, "Are large files, holes and a full disk handled?"),
    "whole-block": (caching.whole_block, "Is a whole block overwritten unread? (only advice)"),
}
SLOWEST = ("space", "growth")
CAUTION = "This is advice to a grader, not a grade. Courses differ in what they require."

Report = dict[str, Finding]


def check_names(text: str) -> list[str]:
    names = [name.strip() for name in text.split(",")]
    if unknown := [name for name in names if name not in CHECKS]:
        raise argparse.ArgumentTypeError(
            f"there is no check '{unknown[0]}'; there are {', '.join(CHECKS)}")
    return names


def parse(argv: list[str]) -> argparse.Namespace:
    parser = new_parser("audit", "Shows what a Pintos kernel's buffer cache really does.", CAUTION)
    add = parser.add_argument
    add("trees", nargs="+", metavar="DIR", help="a built Pintos tree, or its filesys/build")
    add("--only", type=check_names, action="extend", metavar="CHECK,...", help=", ".join(CHECKS))
    add("--json", action="store_true", help="print JSON")
    add("--gradescope", type=Path, metavar="FILE", help="also write one tree's results.json")
    add_sandbox_argument(parser)
    args = parser.parse_intermixed_args(argv)
    if args.gradescope and len(args.trees) > 1:
        parser.error("--gradescope takes one tree")
    return args


def with_retries(check: Callable[[Kernel], Finding], kernel: Kernel) -> Finding:
    """A race in the kernel may spoil one run and not the next. A paced disk is slow, which brings
    races out, so the later runs have a fast one. The report still tells of the first."""
    first = finding = check(kernel)
    for _ in range(2):
        if (finding.verdict is Verdict.UNKNOWN and finding.last_words
                and not finding.evidence.startswith((OUT_OF_TIME, SILENT))):
            finding = check(replace(kernel, can_be_paced=False))
    if first.last_words and not finding.last_words:
        return replace(finding, evidence=f"{finding.evidence}; in another run, {first.evidence}",
                       last_words=first.last_words)
    return finding


def run_check(job: tuple[str, Kernel, str]) -> tuple[str, str, Finding | str]:
    """Gives a message in place of the finding if the host could not do its part."""
    tree, kernel, name = job
    try:
        finding = with_retries(CHECKS[name][0], kernel)
    except (LaunchError, OSError) as error:
        return tree, name, with_cure(str(error))
    if finding.last_words:
        words = ["adzuki", "audit", "./" * tree.startswith("-") + tree, "--only", name]
        finding = replace(finding, last_words=f"{finding.last_words}\nrepeat: {shlex.join(words)}")
    return tree, name, finding


def audit(kernels: dict[str, Kernel], names: list[str], errors: dict[str, str]
          ) -> dict[str, Report]:
    """There are more workers than processors, since a guest spends much of its time waiting."""
    jobs = [(tree, kernel, name) for tree, kernel in kernels.items()
            for name in sorted(names, key=lambda name: name not in SLOWEST)]
    found = {}
    with multiprocessing.get_context("fork").Pool(
            machines_at_once(min(len(jobs), 2 * (os.cpu_count() or 1), 16)),
            signal.signal, (signal.SIGINT, signal.SIG_IGN)) as pool:
        for tree, name, finding in pool.imap_unordered(run_check, jobs):
            if isinstance(finding, str):
                errors[tree] = finding
            found[tree, name] = judged(finding) if isinstance(finding, str) else finding
            show_progress(f"{len(found)} of {len(jobs)} checks")
    show_progress("")
    return {tree: {name: found[tree, name] for name in names} for tree in kernels}


def details(report: Report) -> str:
    lines = []
    for name, finding in report.items():
        heading = f"{name:14}{finding.verdict.value:16}"
        lines += [heading + CHECKS[name][1], textwrap.fill(
            finding.evidence, 100, initial_indent=" " * 4, subsequent_indent=" " * 4)]
        lines += [f"    | {line}" for line in finding.last_words.splitlines()]
    return "\n".join(lines)


def table(trees: list[str], reports: dict[str, Report], names: list[str]) -> str:
    rows = [["", *names]] + [
        [tree, *(reports[tree][name].verdict.value.replace(Verdict.UNKNOWN.value, "?")
                 if tree in reports else "-" for name in names)] for tree in trees]
    widths = [max(map(len, column)) for column in zip(*rows)]
    return "\n".join(["  ".join(map(str.ljust, row, widths)).rstrip() for row in rows]
                     + ["? is could not tell, and - is not audited."])


def as_json(trees: list[str], reports: dict[str, Report], errors: dict[str, str]) -> str:
    return json.dumps({"version": version(), "trees": [
        {"tree": tree, "error": errors.get(tree), "checks": {
            name: {**vars(finding), "verdict": finding.verdict.value}
            for name, finding in reports.get(tree, {}).items()}} for tree in trees]}, indent=1)


def for_gradescope(report: Report, error: str) -> str:
    """No points are given. Only a plain yes or no gets a status, and advice never fails."""
    tests = []
    for name, finding in report.items():
        test = {"name": f"{name}: {finding.verdict.value}",
                "output": f"{CHECKS[name][1]}\n{finding.evidence}\n{finding.last_words}".strip()}
        if finding.verdict is Verdict.YES:
            test["status"] = "passed"
        elif finding.verdict is Verdict.NO and name != "whole-block":
            test["status"] = "failed"
        tests.append(test)
    return json.dumps({"score": 0, "output": error or CAUTION, "output_format": "text",
                       "test_output_format": "text", "tests": tests}, indent=1)


def audit_command(argv: list[str]) -> int:
    args = parse(argv)
    names = [name for name in CHECKS if name in (args.only or CHECKS)]
    trees = list(dict.fromkeys(args.trees))
    find_qemu()
    built(PROBE)
    announce_sandbox(args.require_sandbox)
    can_be_paced = prove_the_rig()
    kernels, errors = {}, {}
    for tree in trees:
        try:
            kernels[tree] = replace(find_kernel(Path(tree)), can_be_paced=can_be_paced)
        except (LaunchError, OSError) as error:
            errors[tree] = str(error)
    reports = audit(kernels, names, errors)
    for message in errors.values():
        note(message)
    if args.json:
        print(as_json(trees, reports, errors))
    elif reports:
        parts = [f"{tree}\n{details(report)}" for tree, report in reports.items()]
        parts += [table(trees, reports, names)] * (len(trees) > 1)
        print(os.fsencode("\n\n".join([*parts, CAUTION])).decode(errors="replace"))
    if args.gradescope:
        args.gradescope.parent.mkdir(parents=True, exist_ok=True)
        args.gradescope.write_text(
            for_gradescope(reports.get(trees[0], {}), errors.get(trees[0], "")))
    return LAUNCH_ERROR_STATUS if errors else 0
