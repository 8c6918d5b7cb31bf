"""The places where a test can run: the kernel under QEMU, and programs on the host."""

import math
import platform
import re
import resource
import shutil
import signal
import subprocess
import time
from collections.abc import Sequence
from dataclasses import dataclass, replace
from enum import Enum
from functools import cache
from pathlib import Path
from typing import NamedTuple

from utils.run.grader.catalog import Test, parse_catalog
from utils.run.grader.evidence import FLOOD, OUTPUT_MAX, authentic, new_token, run_within_limits
from utils.run.launcher import Disk, Guest, LaunchError, Machine, Outcome, boot
from utils.run.launcher.backtrace import (ADDRESSES, CROSS_TOOLS, addresses_in, source_place,
                                          symbolize)
from utils.run.launcher.limits import allowed
from utils.run.launcher.paths import BUILD, TEST_KERNEL, built
from utils.run.launcher.process import Confine, unconfined

DEFAULT_TIMEOUT = 60.0
SEARCH_SECONDS = 60.0  # A search takes a few, and counts them itself.
HOST_VARIANTS = ("asan", "tsan", "coverage", "simulator")
UNWRITTEN = "TODO: write "  # How the line begins that a handout's empty function logs.
NOT_RUN = "not run"  # How the reason begins for a failure that is not the file system's fault.
COUNTED_CLOCK = ("-icount", "shift=2")  # A second of the guest's is 250 million instructions.
OUT_OF_TIME = r"Out of time, (\d+) ms after a check last passed"
CHECKED_AT = " (checked at "
ADDRESS = re.compile(r"\{(0x[0-9a-f]+)\}")  # As the simulator prints one.


class Overrun(Enum):
    """How a test was doing when its time ran out."""

    BUSY = 1  # Its checks were still passing, or it was the host that was slow.
    STALLED = 2


class Ending(NamedTuple):
    """How one boot of a test ended."""

    outcome: Outcome
    report: str
    overrun: Overrun | None = None


def flooded(report: str) -> Ending:
    return Ending(Outcome.HANG, f"{report}\nhang: {FLOOD}", Overrun.STALLED)


def host_seconds(counted_seconds: float, deadline: float) -> float:
    """A limit on the host's clock, behind one that is counted. Only a very slow host reaches it."""
    return max(0.1, min(15 + 5 * counted_seconds, deadline - time.monotonic()))


def citing_the_test(report: str, test: Test, program: Path, tools: Sequence[str]) -> str:
    """A check that fails prints its calls. If it is in a helper, the test's own line goes first.
    The calls themselves are shown only if the file system's are among them."""
    found = re.search(rf"Backtrace{ADDRESSES}\s+(FAIL \S+ )(\S+): (.*)", report)
    if not found:
        return report
    words, start, check, reason = found.groups()
    calls = symbolize(program, addresses_in(words), tools)
    own = re.findall(re.escape(test.file) + r":\d+", calls)
    # The line of a check that spans several may differ a little from the compiler's.
    is_own = not own or (len(own) == 1 and check.startswith(test.file))
    reason = f"{check}: {reason}" if is_own else f"{own[-1]}: {reason}{CHECKED_AT}{check})"
    return report.replace(found[0], (f"{calls}\n" if "filesys/" in calls else "") + start + reason)


@dataclass(frozen=True)
class KernelVenue:
    """It passes the simulated tests on to the simulator that was built beside the kernel."""

    kernel: Path = TEST_KERNEL
    timeout: float = DEFAULT_TIMEOUT
    explain_hang: bool = True
    deadline: float = math.inf  # By time.monotonic().
    name: str = "kernel"
    confine: Confine = unconfined

    @property
    def simulator(self) -> "HostVenue":
        return HostVenue("simulator", self.timeout, self.kernel.parent, self.deadline, self.confine)

    def tests(self) -> list[Test]:
        result = boot(Machine(kernel=built(self.kernel), options=["-no-mount"], command="tests",
                              power_off=True, timeout=max(self.timeout, DEFAULT_TIMEOUT),
                              confine=self.confine))
        if result.outcome is not Outcome.CLEAN:
            raise LaunchError(f"the test kernel could not list its tests:\n{result.report}")
        tests = {test.name: test for test in parse_catalog(result.console)}
        for test in self.simulator.tests() if self.simulator.program.is_file() else ():
            tests.setdefault(test.name, replace(test, simulated=True))
        return [tests[name] for name in sorted(tests)]

    def machine(self, test: Test, image: Path, boot_number: int, options: Sequence[str]) -> Machine:
        return Machine(
            kernel=self.kernel, disks=[Disk(image, scratch=True)], options=["-no-mount", *options],
            command=f"test {test.name} {boot_number}", power_off=True, memory_mib=test.memory_mib,
            timeout=self.timeout, explain_hang=self.explain_hang, confine=self.confine,
            qemu_args=COUNTED_CLOCK)

    def run(self, test: Test, image: Path, boot_number: int, options: Sequence[str]) -> Ending:
        if test.simulated:
            return self.simulator.run(test, image, boot_number, options)
        machine, token = self.machine(test, image, boot_number, options), new_token()
        with Guest(replace(machine, command=f"{machine.command} {self.timeout * 1000:.0f} {token}",
                           timeout=host_seconds(self.timeout, self.deadline))) as guest:
            start = 0
            while guest.wait_for("\n"):
                end = guest.output.index(b"\n", start) + 1
                line, start = guest.output[start:end].decode(errors="replace"), end
                if UNWRITTEN in line:
                    result = guest.kill()
                    return Ending(result.outcome, authentic(result.console, token))
                if end > OUTPUT_MAX:
                    return flooded(authentic(guest.kill().console, token))
                if late := re.match(token + OUT_OF_TIME, line):
                    # A user program makes its checks where the kernel cannot count them.
                    is_busy = int(late[1]) < self.timeout * 500 or bool(test.programs)
                    return Ending(Outcome.HANG, authentic(guest.give_up().report, token),
                                  Overrun.BUSY if is_busy else Overrun.STALLED)
            result = guest.finish()
        is_cut_off = "still running after" in result.diagnosis
        report = citing_the_test(authentic(result.report, token), test, self.kernel, CROSS_TOOLS)
        return Ending(result.outcome, report, Overrun.BUSY if is_cut_off else None)


@cache
def without_random_addresses() -> list[str]:
    """ThreadSanitizer and AddressSanitizer before GCC 14 abort where vm.mmap_rnd_bits is 32."""
    prefix = ["setarch", platform.machine(), "-R"]
    is_allowed = shutil.which("setarch") and subprocess.run(
        [*prefix, "true"], capture_output=True).returncode == 0
    return prefix if is_allowed else []


def with_source_lines(program: Path, report: str) -> str:
    addresses = sorted(set(ADDRESS.findall(report)))
    if not addresses or not shutil.which("addr2line"):
        return report
    found = subprocess.run(["addr2line", "-f", "-e", program, *addresses], capture_output=True,
                           text=True, errors="replace").stdout.splitlines()
    tree = re.compile(r"^/.*/(?=(filesys|tests)/)")  # It may have been built in a copy of this one.
    places = {address: f"{tree.sub('', source_place(place))} in {function}"
              for address, function, place in zip(addresses, found[::2], found[1::2])}
    report = ADDRESS.sub(lambda match: places.get(match[1], match[1]), report)
    return re.sub(r"^ +from tests/(simulator|checker|spec)/.*\n", "", report, flags=re.MULTILINE)


@dataclass(frozen=True)
class HostVenue:
    """An assertion or a sanitizer's report counts as a panic."""

    name: str  # One of HOST_VARIANTS.
    timeout: float = DEFAULT_TIMEOUT
    build: Path = BUILD
    deadline: float = math.inf
    confine: Confine = unconfined

    @property
    def program(self) -> Path:
        return self.build / "host" / self.name / "fs-tests"

    def command(self, *words: str, folders: Sequence[Path] = ()) -> list[str]:
        """The program may write in FOLDERS. Always start it so, since it may be a student's."""
        if not self.program.is_file():
            goal = {"simulator": "all", "coverage": "coverage"}.get(self.name, "host-tests")
            raise LaunchError(f"{self.program} does not exist; run `make {goal}`")
        prefix = without_random_addresses() if self.name.endswith("san") else []
        return self.confine([*prefix, str(self.program), *words], folders)

    def tests(self, workloads: bool = False) -> list[Test]:
        """The WORKLOADS of `adzuki measure` are written as tests, and are otherwise left out."""
        listing = run_within_limits(self.command(), DEFAULT_TIMEOUT)
        if listing.status != 0:
            advice = ("\nIf vm.mmap_rnd_bits is 32, lower it to 28, or use `--on simulator`, "
                      "which finds races anywhere." if self.name == "tsan" else "")
            if self.name.endswith("san") and allowed(resource.RLIMIT_AS, 1 << 47) < 1 << 47:
                raise LaunchError("a sanitizer needs terabytes of address space, which `ulimit -v` "
                                  "forbids here; use `--on simulator`")
            raise LaunchError(f"{self.program} could not list its tests:\n{listing.output}{advice}")
        return [test for test in parse_catalog(listing.output)
                if (test.threaded or self.name != "tsan")
                and (test.section == "measure") == workloads]

    def run(self, test: Test, image: Path, boot_number: int, options: Sequence[str]) -> Ending:
        # The simulator counts its own steps, and reports a hang by itself.
        seconds = (host_seconds(max(self.timeout, SEARCH_SECONDS * bool(test.home)), self.deadline)
                   if self.name == "simulator" else self.timeout)
        token = new_token()
        ran = run_within_limits(self.command(str(image), test.name, str(boot_number), *options,
                                             f"-token={token}", folders=[image.parent]), seconds)
        report = authentic(ran.output.strip(), token)
        if ran.is_flood:
            return flooded(report)
        if ran.status is None:
            return Ending(Outcome.HANG, f"{report}\nhang: still running after {seconds:g} s",
                          Overrun.BUSY)
        report = citing_the_test(with_source_lines(self.program, report), test, self.program, ())
        if ran.status in (-signal.SIGKILL, -signal.SIGTERM, -signal.SIGXCPU):
            return Ending(Outcome.KILLED, report)
        failed_a_check = f"FAIL {test.name}: " in report
        orderly = (ran.status == 0 or failed_a_check) and "Sanitizer" not in report
        return Ending(Outcome.CLEAN if orderly else Outcome.PANIC, report)


Venue = KernelVenue | HostVenue
