"""Sets one test up for the launcher to run: under GDB, or recorded."""

import subprocess
from pathlib import Path

from utils.run.grader.catalog import select
from utils.run.grader.disks import Disks
from utils.run.grader.homes import KernelHome
from utils.run.grader.runner import Job, judge
from utils.run.launcher import LaunchError, Machine


def prepare(name: str, folder: Path, second_boot: bool = False, seed: int | None = None) -> Machine:
    """Makes the test's disk in FOLDER. For the second boot, it runs the first one now."""
    home = KernelHome()
    test, *others = select(home.tests(), [name])
    if others:
        raise LaunchError(f"'{name}' is {len(others) + 1} tests; name one, such as {test.name}")
    if second_boot and not test.second_boot:
        raise LaunchError(f"{test.name} has no second boot")
    options = Job(test, home, [] if seed is None else [f"-seed={seed}"]).boot_options()
    image = folder / "test.img"
    if failure := Disks().make(test, image, home.timeout):
        raise LaunchError(failure)
    if test.simulated:  # No machine runs it, so GDB gets the simulator, and stops at the failure.
        stops = ["handle SIGVTALRM nostop noprint", "break test_fail", "break test_stop", "run"]
        raise SystemExit(subprocess.call(
            ["gdb", "-q", *(f"--eval-command={stop}" for stop in stops), "--args",
             *home.simulator.command(str(image), test.name, "1", *options)]))
    if second_boot and (failure := judge(test, home.run(test, image, 1, options))):
        raise LaunchError(f"the first boot of {test.name} failed: {failure}")
    return home.machine(test, image, 2 if second_boot else 1, options)
