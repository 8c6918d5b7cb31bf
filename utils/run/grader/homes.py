"""The places where a test can run: the kernel under QEMU, and programs on the host."""

import subprocess
from collections.abc import Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import NamedTuple, Protocol

from utils.run.grader.catalog import Test, parse_catalog
from utils.run.launcher import Disk, Guest, LaunchError, Machine, Outcome, boot
from utils.run.launcher.paths import BUILD, TEST_KERNEL, built

DEFAULT_TIMEOUT = 60.0
HOST_VARIANTS = ("asan", "tsan", "coverage")
UNWRITTEN = "TODO: write "  # How the line begins that a handout's empty function logs.


class Ending(NamedTuple):
    """How one boot of a test ended."""

    outcome: Outcome
    report: str


class Home(Protocol):
    @property
    def name(self) -> str: ...

    @property
    def timeout(self) -> float: ...

    def tests(self) -> list[Test]: ...

    def run(self, test: Test, image: Path, boot_number: int, options: Sequence[str]) -> Ending: ...


@dataclass(frozen=True)
class KernelHome:
    kernel: Path = TEST_KERNEL
    timeout: float = DEFAULT_TIMEOUT
    explain_hang: bool = True
    name: str = "kernel"

    def tests(self) -> list[Test]:
        result = boot(Machine(kernel=built(self.kernel), options=["-no-mount"], command="tests",
                              power_off=True, timeout=max(self.timeout, DEFAULT_TIMEOUT)))
        if result.outcome is not Outcome.CLEAN:
            raise LaunchError(f"the test kernel could not list its tests:\n{result.report}")
        return parse_catalog(result.console)

    def machine(self, test: Test, image: Path, boot_number: int, options: Sequence[str]) -> Machine:
        return Machine(
            kernel=self.kernel, disks=[Disk(image, scratch=True)], options=["-no-mount", *options],
            command=f"test {test.name} {boot_number}", power_off=True, memory_mib=test.memory_mib,
            timeout=self.timeout, explain_hang=self.explain_hang)

    def run(self, test: Test, image: Path, boot_number: int, options: Sequence[str]) -> Ending:
        with Guest(self.machine(test, image, boot_number, options)) as guest:
            guest.end_input()
            is_unwritten = guest.wait_for(UNWRITTEN) and guest.wait_for("\n")
            result = guest.kill() if is_unwritten else guest.finish()
        return Ending(result.outcome, result.console if is_unwritten else result.report)


@dataclass(frozen=True)
class HostHome:
    """An assertion or a sanitizer's report counts as a panic."""

    name: str  # One of HOST_VARIANTS.
    timeout: float = DEFAULT_TIMEOUT

    def program(self) -> Path:
        path = BUILD / "host" / self.name / "fs-tests"
        if not path.is_file():
            raise LaunchError(f"{path} does not exist; run `make host-tests`")
        return path

    def tests(self) -> list[Test]:
        listing = subprocess.run([self.program()], capture_output=True, text=True)
        if listing.returncode != 0:
            raise LaunchError(f"{self.program()} could not list its tests:\n{listing.stderr}")
        return [test for test in parse_catalog(listing.stdout)
                if test.threaded or self.name != "tsan"]

    def run(self, test: Test, image: Path, boot_number: int, options: Sequence[str]) -> Ending:
        try:
            ran = subprocess.run(
                [str(self.program()), str(image), test.name, str(boot_number), *options],
                stdin=subprocess.DEVNULL, stdout=subprocess.PIPE, stderr=subprocess.STDOUT,
                timeout=self.timeout)
        except subprocess.TimeoutExpired as expired:
            output = (expired.output or b"").decode(errors="replace")
            return Ending(Outcome.HANG, f"{output}\nhang: still running after {self.timeout:g} s")
        report = ran.stdout.decode(errors="replace").strip()
        failed_a_check = f"FAIL {test.name}: " in report
        orderly = (ran.returncode == 0 or failed_a_check) and "Sanitizer" not in report
        return Ending(Outcome.CLEAN if orderly else Outcome.PANIC, report)
