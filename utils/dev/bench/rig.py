"""Runs a workload on Adzuki, and measures it from outside.

Time runs from the workload's first line to the kernel's last, so it includes the last write-back.
Commands, sectors, flushes and instructions are QEMU's own counts, less those of an empty run.
"""

import math
import re
import shutil
import time
from collections.abc import Sequence
from dataclasses import astuple, dataclass, replace
from pathlib import Path

from utils.dev.bench.workloads import DEFAULT_SEED, program_of
from utils.run.experiments.trace import read_trace
from utils.run.grader.venues import COUNTED_CLOCK
from utils.run.launcher import Disk, Guest, LaunchError, Machine, Outcome, boot, images
from utils.run.launcher.monitor import Monitor
from utils.run.launcher.paths import TEST_KERNEL, USER_PROGRAMS, built

# QEMU's first event is ide_exec_cmd or ide_bus_exec_cmd, by its version.
TRACED = ("ide_*exec_cmd", "blk_co_preadv", "blk_co_pwritev")
FLUSH_OPCODES = ("e7", "ea")
RARE_COMMITS = "-write-behind=3600000"  # Else a slow host would see more of them.


@dataclass(frozen=True)
class Counts:
    commands: int
    read: int
    written: int
    flushes: int
    instructions: int = 0

    def __sub__(self, other: "Counts") -> "Counts":
        return Counts(*(max(0, ours - theirs)
                        for ours, theirs in zip(astuple(self), astuple(other))))


class Stopwatch:
    """Takes console output, and notes when each whole line arrived."""

    def __init__(self) -> None:
        self.lines: list[tuple[float, str]] = []
        self._rest = b""

    def __call__(self, data: bytes) -> None:
        *lines, self._rest = (self._rest + data).split(b"\n")
        self.lines += [(time.monotonic(), line.decode(errors="replace").strip()) for line in lines]

    def times(self, start: str) -> list[float]:
        return [at for at, line in self.lines if line.startswith(start)]


def instructions_so_far(monitor: Monitor) -> int:
    """It is 0 unless QEMU has COUNTED_CLOCK."""
    return int((monitor.call("query-replay") or {}).get("icount", 0))


def timed_boot(machine: Machine) -> tuple[float, int]:
    """Returns the workload's milliseconds, and the instructions of the whole boot."""
    watch = Stopwatch()
    with Guest(replace(machine, power_off=True, timeout=300), on_output=watch) as guest:
        guest.run_for(math.inf)
        instructions, result = instructions_so_far(guest.monitor), guest.finish()
    if result.outcome is not Outcome.CLEAN or not watch.times("workload: done"):
        raise LaunchError(f"the workload did not finish:\n{result.console}{result.report}")
    seconds = watch.times("Powering off")[0] - watch.times("workload: begin")[0]
    return 1000 * seconds, instructions


def read_counts(trace: str) -> Counts:
    """Even an empty run reads the disk, so a count of nothing means that the trace has changed."""
    opcodes = re.findall(r"ide_\w*exec_cmd .*cmd 0x(\w+)", trace)
    flushes = sum(opcode in FLUSH_OPCODES for opcode in opcodes)
    read, written = (sum(map(int, re.findall(event + r" .* bytes (\d+)", trace))) // 512
                     for event in TRACED[1:])
    if not opcodes or not read:
        raise LaunchError("cannot read the disk's counts from this QEMU's trace of "
                          + ", ".join(TRACED))
    return Counts(len(opcodes) - flushes, read, written, flushes)


def new_disk(image: Path, program: str, seed: int) -> Disk:
    images.make_image(image, "8M", seed)
    images.put(image, built(USER_PROGRAMS / "utils/dev/bench/programs" / program), program)
    return Disk(image)


class Rig:
    def __init__(self, folder: Path, seed: int = DEFAULT_SEED) -> None:
        self.folder, self.seed = folder, seed
        self._empty_runs: dict[tuple[str, ...], Counts] = {}

    def machine(self, program: str, name: str, options: Sequence[str]) -> Machine:
        prepared = self.folder / f"{program}-{name}.img"
        if not prepared.exists():
            blank = new_disk(prepared, program, self.seed)
            timed_boot(Machine(disks=[blank], options=[RARE_COMMITS],
                               command=f"{program} {name} prepare {self.seed}"))
        disk = Path(shutil.copy(prepared, self.folder / "run.img"))
        slots = max(map(int, re.findall(r"cache-size=(\d+)", " ".join(options))), default=0)
        # A slot takes under a KiB, with all that goes with it.
        return Machine(disks=[Disk(disk)], options=options, memory_mib=4 + slots // 1024,
                       command=f"{program} {name} run {self.seed}")

    def milliseconds(self, name: str, options: Sequence[str] = ()) -> float:
        return timed_boot(self.machine(program_of(name), name, options))[0]

    def sectors_used(self, name: str) -> list[int]:
        trace = self.folder / "events"
        timed_boot(replace(self.machine(program_of(name), name, ["-trace"]), debugcon=trace))
        return [event["sector"] for event in read_trace(trace) if event["event"] in ("hit", "miss")]

    def raw_milliseconds(self, sectors: int) -> float:
        return timed_boot(replace(self.machine("simple", "seq-read", ["-no-mount"]),
                                  kernel=TEST_KERNEL, command=f"raw {sectors}"))[0]

    def busy(self, work: str, computing: int, workers: int, seconds: int) -> list[int]:
        """Returns the calls a second of all workers and of the slowest, and the longest time
        between commits in milliseconds. The program that starts the others is one that computes."""
        image = self.folder / "busy.img"
        image.unlink(missing_ok=True)
        result = boot(Machine(disks=[new_disk(image, "busy", self.seed)], memory_mib=8,
                              command=f"busy {work} {computing - 1} {workers} {seconds}",
                              power_off=True, timeout=120))
        found = re.search(r"busy: (\d+) calls a second, (\d+) by .*, (\d+) ms", result.console)
        if not found:
            raise LaunchError(f"the workload did not finish:\n{result.console}{result.report}")
        return [int(figure) for figure in found.groups()]

    def counts(self, name: str, options: Sequence[str] = ()) -> Counts:
        program = program_of(name)
        key = (program, *options)
        if key not in self._empty_runs:
            self._empty_runs[key] = self._count(self.machine(program, "nothing", options))
        return self._count(self.machine(program, name, options)) - self._empty_runs[key]

    def _count(self, machine: Machine) -> Counts:
        log = self.folder / "trace"
        tracing = ["-D", str(log), *(word for event in TRACED for word in ("-trace", event))]
        _, instructions = timed_boot(replace(machine, qemu_args=[*tracing, *COUNTED_CLOCK]))
        return replace(read_counts(log.read_text()), instructions=instructions)
