"""Runs a workload on Adzuki, and measures it from outside.

Time runs from the workload's first line to the kernel's last, so it includes the last write-back.
Commands, sectors and flushes come from QEMU's own trace, less those of an empty run.
"""

import re
import shutil
import statistics
import time
from dataclasses import dataclass, replace
from pathlib import Path

from utils.launcher import Disk, LaunchError, Machine, Outcome, boot, images
from utils.launcher.paths import TEST_KERNEL, USER_PROGRAMS, built

# The most disk commands that each workload may take.
CEILINGS = {
    "seq-write": 600, "seq-read": 450, "seq-read-512": 450, "rand-read": 3000, "rand-write": 3200,
    "hot-rewrite": 30, "small-create": 800, "small-read": 2100, "small-delete": 1500,
    "wide-create": 3500, "wide-lookup": 4000, "parallel-read": 1200,
}
TRACED = ("ide_exec_cmd", "blk_co_preadv", "blk_co_pwritev")
FLUSH_OPCODES = ("e7", "ea")


@dataclass(frozen=True)
class Counts:
    commands: int
    read: int
    written: int
    flushes: int
    hits: int = 0
    misses: int = 0

    def __sub__(self, other):
        return Counts(*(max(0, ours - theirs)
                        for ours, theirs in zip(vars(self).values(), vars(other).values())))


class Stopwatch:
    """Takes console output, and notes when each whole line arrived."""

    def __init__(self):
        self.lines = []
        self._rest = b""

    def __call__(self, data):
        *lines, self._rest = (self._rest + data).split(b"\n")
        self.lines += [(time.monotonic(), line.decode(errors="replace").strip()) for line in lines]

    def times(self, start):
        return [at for at, line in self.lines if line.startswith(start)]


def timed_boot(machine):
    """Returns the milliseconds and the console."""
    watch = Stopwatch()
    result = boot(replace(machine, power_off=True, timeout=300), on_output=watch)
    if result.outcome is not Outcome.CLEAN or not watch.times("workload: done"):
        raise LaunchError(f"the workload did not finish:\n{result.report}")
    seconds = watch.times("Powering off")[0] - watch.times("workload: begin")[0]
    return 1000 * seconds, result.console


class Rig:
    def __init__(self, folder: Path):
        self.folder = folder
        self._empty_runs = {}

    def _machine(self, name, options):
        prepared = self.folder / f"{name}.img"
        if not prepared.exists():
            images.make_image(prepared, "8M")
            images.put(prepared, built(USER_PROGRAMS / "tests/bench/programs/workload"), "workload")
            timed_boot(Machine(disks=[Disk(prepared)], command=f"workload {name} prepare"))
        disk = Path(shutil.copy(prepared, self.folder / "run.img"))
        return Machine(disks=[Disk(disk)], options=options, command=f"workload {name} run")

    def milliseconds(self, name, runs, options=()):
        return statistics.median(timed_boot(self._machine(name, options))[0] for _ in range(runs))

    def raw_milliseconds(self, sectors, runs):
        machine = replace(self._machine("seq-read", ["-no-mount"]), kernel=TEST_KERNEL,
                          command=f"raw {sectors}")
        return statistics.median(timed_boot(machine)[0] for _ in range(runs))

    def counts(self, name, options=()):
        if options not in self._empty_runs:
            self._empty_runs[options] = self._count("nothing", options)
        return self._count(name, options) - self._empty_runs[options]

    def _count(self, name, options):
        machine, log = self._machine(name, options), self.folder / "trace"
        tracing = ["-D", str(log), *(word for event in TRACED for word in ("-trace", event))]
        _, console = timed_boot(replace(machine, qemu_args=tracing,
                                        command=machine.command + "; iostat"))
        trace = log.read_text()
        opcodes = re.findall(r"ide_exec_cmd .*cmd 0x(\w+)", trace)
        flushes = sum(opcode in FLUSH_OPCODES for opcode in opcodes)
        read, written = (sum(map(int, re.findall(event + r" .* bytes (\d+)", trace))) // 512
                         for event in TRACED[1:])
        hits, misses = map(int, re.search(r"(\d+) hits, (\d+) misses", console).groups())
        return Counts(len(opcodes) - flushes, read, written, flushes, hits, misses)
