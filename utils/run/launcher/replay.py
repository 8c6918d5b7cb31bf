"""Recordings, from which QEMU repeats a run instruction for instruction.

A recording is a folder. QEMU's log holds only what came from outside (time, input and the moments
of interrupts), so the folder also keeps the kernel, the disks as they began, and the options.
"""

import json
import shutil
from dataclasses import replace
from pathlib import Path

from utils.run.launcher.errors import LaunchError
from utils.run.launcher.images import copy_sparse
from utils.run.launcher.machine import Disk, Machine
from utils.run.launcher.paths import built

SETTINGS = ("options", "command", "power_off", "memory_mib")


def recording(machine: Machine, folder: Path) -> Machine:
    """MACHINE, changed to record itself in FOLDER, which is new or holds an old recording."""
    if folder.exists() and any(folder.iterdir()) and not (folder / "machine.json").exists():
        raise LaunchError(f"{folder} holds something other than a recording")
    folder.mkdir(exist_ok=True)
    settings = {name: getattr(machine, name) for name in SETTINGS}
    positions = [disk.position for disk in machine.disks]
    (folder / "machine.json").write_text(json.dumps({**settings, "disks": positions}, indent=1))
    shutil.copyfile(built(machine.kernel), folder / "kernel.elf")
    for index, disk in enumerate(machine.disks):
        copy_sparse(disk.path, folder / f"disk{index}.img")
    return replace(machine, record_replay=("record", folder / "events"))


def replaying(folder: Path, scratch: Path) -> Machine:
    """The machine that repeats the recording in FOLDER, on copies of its disks in SCRATCH."""
    try:
        saved = json.loads((folder / "machine.json").read_bytes())
        settings = {name: saved[name] for name in SETTINGS}
        disks = [Disk(copy_sparse(folder / f"disk{index}.img", scratch / f"disk{index}.img"),
                      scratch=True, position=position)
                 for index, position in enumerate(saved["disks"])]
        (folder / "events").stat()
    except (FileNotFoundError, NotADirectoryError, ValueError, KeyError, TypeError) as error:
        raise LaunchError(f"{folder} is not a whole recording: {error}") from error
    return Machine(kernel=folder / "kernel.elf", disks=disks, timeout=None,
                   record_replay=("replay", folder / "events"), **settings)
