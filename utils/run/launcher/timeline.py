"""Moves a replay to any of its moments. A moment is a count of the instructions that have run.

QEMU can run a replay forwards to an exact count. To go back, we load a checkpoint, which is a
snapshot of the whole machine, and run forwards from there. Checkpoints are saved along the way.

QEMU's own reverse execution is not used. It goes back to its one snapshot for every instruction,
and knows nothing of conditions, or of writes that change nothing.
"""

import re
import subprocess
import time
from collections.abc import Iterable
from dataclasses import replace
from pathlib import Path

from utils.run.launcher.errors import LaunchError
from utils.run.launcher.machine import Machine
from utils.run.launcher.paths import find_tool
from utils.run.launcher.qemu import option_path
from utils.run.launcher.stub import EIP, Stub, Trap

# A run is made of strides, and a checkpoint can be saved after each. Instructions that wait for
# the disk are a hundred times as slow as others, so the stride is fitted to a time.
STRIDE_SECONDS = 0.02
STRIDE_MIN, STRIDE_MAX = 20_000, 2_000_000
RUN_UP = 20_000  # After a long way, a checkpoint is saved this far before the goal.
RUNNING_PER_SAVING = 4  # A run goes on for this many times as long as it takes to save one.
CHECKPOINTS_MAX = 48
IDE_STATUS_PORTS = (0x3F6, 0x376)  # Reading these has no effect on a drive.
IDE_BUSY_OR_TRANSFERRING = 0x88


def with_checkpoints(machine: Machine, folder: Path) -> Machine:
    """MACHINE, which is a replay, changed so that QEMU can save and load it, in FOLDER."""
    def new_qcow2(name: str, *words: str) -> Path:
        made = subprocess.run([find_tool("qemu-utils", "qemu-img"), "create", "-f", "qcow2",
                               folder / name, *words], capture_output=True, text=True)
        if made.returncode != 0:
            raise LaunchError(made.stderr.strip())
        return folder / name

    disks = [replace(disk, overlay=new_qcow2(f"disk{index}.qcow2", "-F", "raw", "-b",
                                             str(disk.path.absolute())))
             for index, disk in enumerate(machine.disks)]
    # QEMU keeps the memory in the first drive. In one of the guest's, it would wait for ever for
    # the recording to say that the write is done.
    store = option_path(new_qcow2("checkpoints.qcow2", "0"))
    return replace(machine, disks=disks, qemu_args=[
        *machine.qemu_args,
        "-drive", f"if=none,format=qcow2,cache=unsafe,pass-discard-snapshot=off,file={store}",
        # Loading the device kvmvapic deadlocks a replay. Its ROM stays, as the recording ran that.
        "-global", "apic.vapic=off", "-option-rom", "kvmvapic.bin"])


class Interrupted(Exception):
    """The user has pressed Ctrl-C."""


class EndOfRecording(Exception):
    pass


class Timeline:
    def __init__(self, stub: Stub, checkpoints: list[int]) -> None:
        """CHECKPOINTS, in order, are those that the machine has already. The list is kept up."""
        self.stub = stub
        self.checkpoints = checkpoints
        self.now = self._count()
        self._unsaved_seconds = 0.0  # Of running, since the last checkpoint.
        self._saving_seconds = 0.0  # What the last one took.
        self._stride = STRIDE_MIN
        if not checkpoints:
            self._save()

    def run(self, until: int, traps: Iterable[Trap] = ()) -> str | None:
        """Runs forwards. Returns QEMU's packet if a trap stops it first."""
        self.stub.set_traps(traps)
        while self.now < until:
            if self.stub.is_interrupted():
                raise Interrupted
            goal, began = min(until, self.now + self._stride), time.monotonic()
            self.stub.monitor(f"replay_break {goal}")
            stop = self.stub.resume("c")
            before, self.now = self.now, self._count()
            seconds = time.monotonic() - began
            self._unsaved_seconds += seconds
            if any(before < moment <= self.now for moment in self.checkpoints):
                self._unsaved_seconds = 0
            if self.now == before + self._stride:
                fitting = int(self._stride * min(2, STRIDE_SECONDS / seconds))
                self._stride = min(max(fitting, STRIDE_MIN), STRIDE_MAX)
            if stop.startswith("T05"):
                return stop
            if self.now < goal:
                raise Interrupted if self.stub.is_interrupted() else EndOfRecording
            if watched := self._unreported_watchpoint():
                return watched
            if self._unsaved_seconds > RUNNING_PER_SAVING * self._saving_seconds:
                self._save()
        return None

    def step(self, traps: Iterable[Trap] = ()) -> str:
        """Runs one instruction, or else enters the handler of an interrupt that is due."""
        self.stub.set_traps(traps)
        self.stub.monitor("replay_delete_break")
        stop = self.stub.resume("s")
        self.now = self._count()
        return stop

    def go_to(self, moment: int) -> None:
        nearest = max(each for each in self.checkpoints if each <= moment)
        if not nearest <= self.now < moment:
            # QEMU aborts if it finds itself past the goal of a stride that a trap cut short.
            self.stub.monitor("replay_delete_break")
            if complaint := self.stub.monitor(f"loadvm at-{nearest}"):
                raise LaunchError(f"QEMU could not go back: {complaint.strip()}")
            self.now, self._unsaved_seconds = nearest, 0
        self.run(moment - RUN_UP)
        if self._unsaved_seconds > self._saving_seconds:
            self._save()
        self.run(moment)

    def _unreported_watchpoint(self) -> str | None:
        """If the last instruction of a stride trips a watchpoint, QEMU may report only the end of
        the stride, and then abort at the next access. A breakpoint right here makes it report."""
        traps, stop = self.stub.traps, ""
        if all(trap.is_breakpoint for trap in traps):
            return None
        while not stop.startswith("T05"):  # An interrupt may take the machine elsewhere first.
            self.stub.set_traps([*traps, Trap(0, self.stub.registers()[EIP])])
            self.stub.monitor(f"replay_break {self.now + 1}")
            stop = self.stub.resume("c")
            self.now = self._count()
        self.stub.set_traps(traps)
        return stop if "watch:" in stop else None

    def _count(self) -> int:
        return int(re.findall(r"\d+", self.stub.monitor("info replay"))[-1])

    def _is_disk_busy(self) -> bool:
        return any(int(self.stub.monitor(f"i /b {port}").split()[-1], 16) & IDE_BUSY_OR_TRANSFERRING
                   for port in IDE_STATUS_PORTS)

    def _save(self) -> None:
        """A snapshot would lose a disk command that is under way. QEMU itself may refuse too."""
        began = time.monotonic()
        if (self.now in self.checkpoints or self._is_disk_busy()
                or self.stub.monitor(f"savevm at-{self.now}")):
            return
        self._unsaved_seconds = 0
        moments = self.checkpoints
        moments[:] = sorted([*moments, self.now])
        if len(moments) > CHECKPOINTS_MAX:
            # The further a moment is from the present, the longer the way to it may be.
            spare = min(range(1, len(moments) - 1), key=lambda at: (
                moments[at + 1] - moments[at - 1]) / (abs(moments[at] - self.now) + 1))
            self.stub.monitor(f"delvm at-{moments.pop(spare)}")
        self._saving_seconds = max(time.monotonic() - began, STRIDE_SECONDS)
