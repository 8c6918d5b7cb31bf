"""Runs tests, each on a disk of its own, and judges how they ended."""

import os
import re
import shlex
import shutil
import tempfile
import time
from collections.abc import Generator, Sequence
from concurrent.futures import ThreadPoolExecutor
from dataclasses import dataclass, field, replace
from pathlib import Path

from utils.run.grader.catalog import Test
from utils.run.grader.disks import Disks
from utils.run.grader.venues import DEFAULT_TIMEOUT, NOT_RUN, UNWRITTEN, Ending, Venue, Overrun
from utils.run.launcher import LaunchError, Outcome
from utils.run.launcher.limits import check_room, machines_at_once, with_cure

MEMORY_FOLDER = Path("/dev/shm")  # There a flush costs nothing.
ROOM_MIN = 32 << 20  # With fewer bytes free than this, the host may have refused a test's writes.
HOST_FAULT = f"{NOT_RUN}: the host failed"
TRIES = 3
PROGRAM_ASSERTION = re.compile(r"tests/user/programs/.*")  # It says more than an exit status.
AT_STAKE = "The test is set up."
CITATION = re.compile(r"^It breaks requirement (\S+)\.$", re.MULTILINE)
KEPT_TEST = re.compile(r"^/\* A program that .*?^}\n(?=/\* End of the program\. \*/$)",
                       re.MULTILINE | re.DOTALL)
CAUSE = re.compile(r"Kernel PANIC.*|Deadlock.*|Cannot boot.*|"
                   r"Assertion .*|SUMMARY: .*|runtime error: .*")
# A report is shown whole from the first line that begins a diagnosis.
DIAGNOSIS = re.compile(r"Deadlock|Kernel PANIC|Sanitizer|runtime error|took the lock|Out of time|"
                       r"^The shortest program")
NOISE = re.compile(r"(?m)^ *(Backtrace|Locked at):( 0x\w+)+\n|(?s:^Shadow bytes around.*ABORTING)")
TAIL_LINES = 60


@dataclass(frozen=True)
class Job:
    """One test, in one venue, under some boot options of the user's."""

    test: Test
    venue: Venue
    options: Sequence[str] = ()
    keep_disk: Path | None = None  # Gets a copy of the disk at the end.
    disks: Disks = Disks()
    runs_checker: bool = False  # A student's own, which grading leaves out.
    is_hidden: bool = False  # The test or its seed is the staff's, so a student learns no more.

    def boot_options(self) -> list[str]:
        """The last of two that set the same thing wins."""
        return [*self.test.options.split(), *self.options, *["-checker"] * self.runs_checker]

    def make_disk(self, image: Path) -> str:
        """It is the same on every run with one seed. Returns why it failed, or nothing."""
        seed = ["0", *re.findall(r"-seed=(\d+)", " ".join(self.boot_options()))][-1]
        return self.disks.make(self.test, image, self.venue.timeout, int(seed))

    def arguments(self) -> list[str]:
        place = ["--on", self.venue.name] if self.venue.name != "kernel" else []
        options = [f"--seed={option.removeprefix('-seed=')}" if option.startswith("-seed=")
                   else f"--option={option.lstrip('-')}" for option in self.options]
        return [self.test.name, *place, *options]

    def __str__(self) -> str:
        return shlex.join(self.arguments())


@dataclass(frozen=True)
class Verdict:
    job: Job
    failure: str = ""  # One line that names the cause, or nothing if the test passed.
    report: str = field(default="", repr=False)  # The console, and the launcher's diagnosis.
    seconds: float = 0
    overrun: Overrun | None = None

    @property
    def passed(self) -> bool:
        return not self.failure

    @property
    def name(self) -> str:
        return self.job.test.name

    @property
    def excerpt(self) -> list[str]:
        """The lines of the report that are worth reading."""
        lines = NOISE.sub("", self.report).strip().splitlines()
        starts = (at for at, line in enumerate(lines) if DIAGNOSIS.search(line))
        start = next(starts, len(lines))
        return lines[start if self.kept_test else min(start, max(len(lines) - TAIL_LINES, 0)):]

    @property
    def cited(self) -> str:
        """The number of the requirement that a search has found to be broken, or nothing."""
        return found[1] if (found := CITATION.search(self.report)) else ""

    @property
    def kept_test(self) -> str:
        """The program that a search has found, as a test in C; or nothing."""
        return found[0] if (found := KEPT_TEST.search(self.report)) else ""

    @property
    def is_unwritten(self) -> bool:
        """Only a lab has empty functions. In the project, to print that is no excuse."""
        return UNWRITTEN in self.failure and self.job.disks.has_fsck

    @property
    def is_not_run(self) -> bool:
        return self.failure.startswith(NOT_RUN)

    @property
    def is_host_fault(self) -> bool:
        return self.failure.startswith(HOST_FAULT)

    @property
    def is_crash(self) -> bool:
        return self.failure.startswith((str(Outcome.PANIC), str(Outcome.TRIPLE_FAULT)))

    @property
    def is_race(self) -> bool:
        return self.failure.startswith("data race")

    @property
    def is_at_fault(self) -> bool:
        """Missing work earns nothing, and so does a test that did not run. Neither costs more."""
        return not (self.passed or self.is_unwritten or self.is_not_run)

    @property
    def is_forfeit(self) -> bool:
        """See test_put_at_stake(), in tests/framework/test.h. To be slow is not to be unsafe."""
        return self.is_at_fault and AT_STAKE in self.report and self.overrun is not Overrun.BUSY


def judge(test: Test, ending: Ending) -> str:
    """Returns why the boot failed, or nothing. Raises LaunchError if the host is to blame."""
    passed = f"PASS {test.name}" in ending.report.splitlines()
    failed = re.search(f"^FAIL {re.escape(test.name)}: (.*)", ending.report, re.MULTILINE)
    if unwritten := re.search(f"{UNWRITTEN}.*", ending.report):
        return unwritten[0]
    if ending.outcome is Outcome.KILLED or (failed and failed[1].startswith(NOT_RUN)):
        raise LaunchError(failed[1].partition(": ")[2] if failed else "the run was killed")
    if failed and test.programs and (assertion := PROGRAM_ASSERTION.search(ending.report)):
        return assertion[0]
    if failed:
        return failed[1]
    if test.panics and ending.outcome is Outcome.PANIC and test.panics in ending.report:
        return ""
    if ending.overrun is Overrun.BUSY and "Out of time" in ending.report:
        return "too slow: it was still working when its time ran out"
    if ending.outcome is not Outcome.CLEAN:
        cause = CAUSE.search(ending.report)
        return f"{ending.outcome}: {cause[0]}" if cause else str(ending.outcome)
    if test.panics:
        return f"there was no panic that says {test.panics!r}"
    return "" if passed else "it stopped without a verdict"


def run_boots(job: Job, image: Path) -> Verdict:
    test, report = job.test, ""
    for number in (1, 2) if test.second_boot else (1,):
        ending = job.venue.run(test, image, number, job.boot_options())
        report += ending.report + "\n"
        if failure := judge(test, ending):
            return Verdict(job, "second boot: " * (number == 2) + failure, report,
                           overrun=ending.overrun)
    if test.prints not in report:
        return Verdict(job, f"the console did not show {test.prints!r}", report)
    return Verdict(job, "" if test.bare else job.disks.judge(image, DEFAULT_TIMEOUT), report)


def scratch_folder() -> "tempfile.TemporaryDirectory[str]":
    in_memory = ("TMPDIR" not in os.environ and os.access(MEMORY_FOLDER, os.W_OK)
                 and shutil.disk_usage(MEMORY_FOLDER).free > 8 * ROOM_MIN)  # Docker's is small.
    return tempfile.TemporaryDirectory(prefix="adzuki-test-",
                                       dir=MEMORY_FOLDER if in_memory else None)


def try_job(job: Job) -> Verdict:
    with scratch_folder() as folder:
        image = Path(folder, "disk.img")
        if failure := job.make_disk(image):
            verdict = Verdict(job, failure,
                              overrun=Overrun.STALLED if failure.endswith("hang") else None)
        else:
            verdict = run_boots(job, image)
        if not verdict.passed and shutil.disk_usage(folder).free < ROOM_MIN:
            raise LaunchError(f"{Path(folder).parent} is full")
        if not verdict.passed:
            check_room(Path(folder))
        if job.keep_disk and image.exists():
            shutil.copyfile(image, job.keep_disk)
    return verdict


def run_job(job: Job) -> Verdict:
    """A fault of the host's, such as a killed emulator or a full disk, is never the work's. So the
    test is tried again, and at worst is not run."""
    started = time.monotonic()
    if started >= job.venue.deadline:
        return Verdict(job, f"{NOT_RUN}: the time for grading was up")
    for _ in range(TRIES):
        try:
            verdict = try_job(job)
            break
        except (LaunchError, OSError) as error:
            verdict = Verdict(job, f"{HOST_FAULT}: {with_cure(str(error))}")
    if verdict.overrun is Overrun.BUSY and job.test.home:  # A search ends a hang by itself.
        verdict = Verdict(job, f"{HOST_FAULT}: it was too slow for the search to finish")
    if verdict.overrun and time.monotonic() >= job.venue.deadline:
        verdict = Verdict(job, f"{NOT_RUN} to its end: the time for grading was up")
    return replace(verdict, seconds=time.monotonic() - started)


def run_jobs(jobs: Sequence[Job], workers: int) -> Generator[Verdict, None, None]:
    """Yields verdicts in the order of JOBS. Closing the iterator drops those not yet begun."""
    pool = ThreadPoolExecutor(machines_at_once(workers))
    try:
        yield from pool.map(run_job, jobs)
    finally:
        pool.shutdown(cancel_futures=True)
