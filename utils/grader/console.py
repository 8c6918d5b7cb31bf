"""Shows verdicts as they arrive."""

import textwrap
from collections.abc import Sequence

from utils.grader.runner import Job, Verdict, run_jobs
from utils.launcher.terminal import show_progress

TAIL_LINES = 60
FAILURES_IN_FULL = 3  # Later ones get no console, so that the first cause stays in sight.


def show_failure(verdict: Verdict, in_full: bool) -> None:
    job = verdict.job
    print(f"FAIL {job}: {verdict.failure}")
    if in_full:
        tail = verdict.report.strip().splitlines()[-TAIL_LINES:]
        print(textwrap.indent("\n".join(tail), "  | ", lambda _: True))
    print(f"  replay: utils/adzuki test {job}")
    if in_full and job.home.name == "kernel":
        second = " --second-boot" * verdict.failure.startswith("second boot")
        print(f"  debug:  utils/adzuki debug --test {job}{second}")


def run_and_show(jobs: Sequence[Job], workers: int, verbose: bool = False) -> list[Verdict]:
    verdicts: list[Verdict] = []
    failures = 0
    for verdict in run_jobs(jobs, workers):
        verdicts.append(verdict)
        show_progress("")
        if not verdict.passed:
            failures += 1
            show_failure(verdict, verbose or failures <= FAILURES_IN_FULL)
        elif len(jobs) == 1 and verbose:
            print(verdict.report.strip())
        elif verbose:
            print(f"pass {verdict.job} ({verdict.seconds:.1f} s)")
        show_progress(f"{len(verdicts)} of {len(jobs)} tests")
    show_progress("")
    return verdicts
