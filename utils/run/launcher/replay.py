"""Recordings, from which QEMU repeats a run instruction for instruction.

A recording is a folder. QEMU's log holds only what came from outside (time, input and the moments
of interrupts), so the folder also keeps the kernel, the disks as they began, the options, the
hardware, and the versions of Adzuki and QEMU that made it.
"""

import json
import re
import shutil
import sys
from dataclasses import replace
from pathlib import Path
from typing import Any

from utils.run.launcher.errors import LaunchError
from utils.run.launcher.images import copy_sparse
from utils.run.launcher.machine import Disk, Machine
from utils.run.launcher.paths import BUILD, built, version
from utils.run.launcher.qemu import qemu_version

SETTINGS = ("options", "command", "power_off", "memory_mib", "serial_ports", "recorded_clock")
CLOCK = re.compile(r"shift=\w+(,sleep=o(n|ff))?")


def recording(machine: Machine, folder: Path) -> Machine:
    """MACHINE, changed to record itself in FOLDER, which is new or holds an old recording."""
    if folder.exists() and any(folder.iterdir()) and not (folder / "machine.json").exists():
        raise LaunchError(f"{folder} holds something other than a recording")
    folder.mkdir(exist_ok=True)
    if "-icount" in (words := [*machine.qemu_args]):  # A test has a clock of its own.
        at = words.index("-icount")
        machine = replace(machine, recorded_clock=words[at + 1],
                          qemu_args=words[:at] + words[at + 2:])
    settings = {name: getattr(machine, name) for name in SETTINGS}
    positions = [disk.position for disk in machine.disks]
    saved = {"adzuki": version(), "qemu": qemu_version(), "build": str(BUILD.absolute()),
             **settings, "disks": positions}
    (folder / "machine.json").write_text(json.dumps(saved, indent=1))
    shutil.copyfile(built(machine.kernel), folder / "kernel.elf")
    for index, disk in enumerate(machine.disks):
        copy_sparse(disk.path, folder / f"disk{index}.img")
    return replace(machine, record_replay=("record", folder / "events"))


def unsaved_settings(folder: Path) -> dict[str, Any]:
    """Older recordings do not say what their hardware was. Their kernel does: the function
    machine_stop came with the serial port that it reports to."""
    has_three_ports = b"machine_stop" in (folder / "kernel.elf").read_bytes()
    return {"serial_ports": 3 if has_three_ports else 1, "recorded_clock": "shift=auto"}


def build_of(folder: Path) -> Path:
    """The build that has the symbols of a whole recording's programs."""
    build = Path(str(json.loads((folder / "machine.json").read_bytes()).get("build", BUILD)))
    return build if build.is_dir() else BUILD


def replaying(folder: Path, scratch: Path) -> Machine:
    """The machine that repeats the recording in FOLDER, on copies of its disks in SCRATCH."""
    try:
        saved = {**unsaved_settings(folder), **json.loads((folder / "machine.json").read_bytes())}
        settings = {name: saved[name] for name in SETTINGS}
        disks = [Disk(copy_sparse(folder / f"disk{index}.img", scratch / f"disk{index}.img"),
                      scratch=True, position=position)
                 for index, position in enumerate(saved["disks"])]
        (folder / "events").stat()
        if not CLOCK.fullmatch(settings["recorded_clock"]):
            raise ValueError("its clock is unknown")
    except (FileNotFoundError, NotADirectoryError, ValueError, KeyError, TypeError) as error:
        raise LaunchError(f"{folder} is not a whole recording: {error}") from error
    if saved.get("qemu") not in (None, qemu_version()):
        print(f"adzuki: {folder} was recorded with QEMU {saved['qemu']}, and may not replay with "
              f"{qemu_version()}", file=sys.stderr)
    return Machine(kernel=folder / "kernel.elf", disks=disks, timeout=None,
                   record_replay=("replay", folder / "events"), **settings)
