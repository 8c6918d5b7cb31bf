"""Sets one test up for the launcher to run: under GDB, or recorded."""

import math
from collections.abc import Sequence
from dataclasses import replace
from pathlib import Path

from utils.run.grader.catalog import select
from utils.run.grader.venues import KernelVenue, host_seconds
from utils.run.grader.runner import Job, judge, run_job
from utils.run.launcher import LaunchError, Machine, Outcome, boot, replay
from utils.run.launcher.paths import IS_TERM_PROJECT

TRIAL_SECONDS = 6


def job_named(name: str, seed: int | None, options: Sequence[str] = ()) -> Job:
    venue = KernelVenue(timeout=TRIAL_SECONDS, explain_hang=False)
    test, *others = select(venue.tests(), [name])
    if others:
        raise LaunchError(f"'{name}' is {len(others) + 1} tests; name one, such as {test.name}")
    return Job(test, venue, [*options, *[f"-seed={seed}"] * (seed is not None)],
               runs_checker=IS_TERM_PROJECT)


def failing_boot(job: Job) -> int:
    """Tries the test. Returns 0 if it passes or is still running, as GDB would then never stop."""
    verdict = run_job(job)
    return 0 if verdict.passed or verdict.overrun else 1 + verdict.failure.startswith("second boot")


def record_failure(job: Job, machine: Machine, folder: Path) -> bool:
    """Records MACHINE, which runs the test, in FOLDER. Returns whether it failed again."""
    machine = replace(machine, explain_hang=False, timeout=host_seconds(TRIAL_SECONDS, math.inf))
    result = boot(replay.recording(machine, folder))
    return result.outcome is not Outcome.CLEAN or f"PASS {job.test.name}" not in result.console


def new_disk(job: Job, folder: Path) -> Path:
    (folder / "test.img").unlink(missing_ok=True)
    if failure := job.make_disk(folder / "test.img"):
        raise LaunchError(failure)
    return folder / "test.img"


def simulator_command(job: Job, folder: Path) -> list[str]:
    return KernelVenue().simulator.command(str(new_disk(job, folder)), job.test.name, "1",
                                           *job.boot_options())


def prepare(name: str, folder: Path, second_boot: bool = False, seed: int | None = None) -> Machine:
    """Makes the test's disk in FOLDER. For the second boot, it runs the first one now."""
    job, venue = job_named(name, seed), KernelVenue()
    test, options = job.test, job.boot_options()
    if test.simulated:
        raise LaunchError(f"{test.name} boots no kernel; use `adzuki test` or `make debug`")
    if second_boot and not test.second_boot:
        raise LaunchError(f"{test.name} has no second boot")
    image = new_disk(job, folder)
    if second_boot and (failure := judge(test, venue.run(test, image, 1, options))):
        raise LaunchError(f"the first boot of {test.name} failed: {failure}")
    return venue.machine(test, image, 2 if second_boot else 1, options)
