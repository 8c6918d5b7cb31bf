"""Turns a Machine into QEMU's command line."""

import json
import os
import re
import subprocess
from collections.abc import Sequence
from pathlib import Path

from utils.run.launcher import grub
from utils.run.launcher.errors import LaunchError
from utils.run.launcher.images import check_is_image, in_use
from utils.run.launcher.machine import Disk, Machine
from utils.run.launcher.outcome import OUTCOME_FILE
from utils.run.launcher.paths import built, find_tool

IDE_POSITIONS = range(4)
PANIC_PORT = 0xF4
# Left to itself, QEMU sets 1 GiB aside for translated code, which is more than many servers allow.
ACCELERATOR = "-accel", "tcg,tb-size=32"


def qemu_command(machine: Machine, folder: Path, monitor_fd: int) -> list[str]:
    """QEMU is to run in FOLDER, which gets the boot files. It starts with the processor stopped."""
    command = [
        find_qemu(), "-machine", "pc",  # Other machines have no IDE controller.
        *ACCELERATOR, "-nodefaults", "-no-user-config", "-S", "-no-reboot",
        "-m", str(machine.memory_mib),
        "-device", f"isa-debug-exit,iobase={PANIC_PORT:#x}",
        "-chardev", "stdio,id=console,signal=off", "-serial", "chardev:console",
        "-chardev", f"socket,id=monitor,fd={monitor_fd}", "-mon", "monitor,mode=control",
        *(window_args() if machine.window else ["-display", "none"]),
    ]
    # Without a debugger to do it, the launcher looks at a stopped machine before it ends QEMU.
    command += ["-no-shutdown"] if machine.gdb is None else gdb_args(machine.gdb)
    ports = [("com2", machine.second_serial or Path(os.devnull)), ("com3", folder / OUTCOME_FILE)]
    for name, path in ports[:machine.serial_ports - 1]:
        command += [*file_chardev(name, path), "-serial", f"chardev:{name}"]
    if machine.debugcon:
        command += [*file_chardev("e9", machine.debugcon), "-device", "isa-debugcon,chardev=e9"]
    if machine.record_replay:
        mode, events = machine.record_replay
        command += ["-icount", f"{machine.recorded_clock},rr={mode},rrfile={option_path(events)}"]

    free = [position for position in IDE_POSITIONS
            if all(disk.position != position for disk in machine.disks)]
    for disk in machine.disks:
        position = take_position(free) if disk.position is None else disk.position
        command += disk_args(disk, position, replayed=machine.record_replay is not None)
    return [*command, *loader_args(machine, folder, free), *machine.qemu_args]


def find_qemu() -> str:
    return find_tool("qemu-system-x86", "qemu-system-i386")


def qemu_version() -> str:
    said = subprocess.run([find_qemu(), "--version"], capture_output=True, text=True).stdout
    return found[0] if (found := re.search(r"\d+\.\d+", said)) else "unknown"


def window_kind() -> str | None:
    """Left to choose, a QEMU that cannot open a window would start a VNC server."""
    offered = subprocess.run([find_qemu(), "-display", "help"], capture_output=True, text=True)
    return next((kind for kind in ("gtk", "sdl", "cocoa") if kind in offered.stdout.split()), None)


def window_args() -> list[str]:
    if kind := window_kind():
        return ["-vga", "std", "-display", kind]
    raise LaunchError("this QEMU cannot open a window; on Debian, install qemu-system-gui")


def option_path(path: Path) -> str:
    """Inside an option, QEMU reads a doubled comma as a plain one."""
    return str(path.absolute()).replace(",", ",,")


def file_chardev(name: str, path: Path) -> list[str]:
    return ["-chardev", f"file,id={name},path={option_path(path)}"]


def gdb_args(address: Path) -> list[str]:
    return ["-chardev", f"socket,id=gdb,path={option_path(address)},server=on,wait=off",
            "-gdb", "chardev:gdb"]


def take_position(free: list[int]) -> int:
    if not free:
        raise LaunchError("the IDE controller has four places, and GRUB's CD takes one")
    return free.pop(0)


def ide_place(position: int) -> str:
    return f"bus=ide.{position // 2},unit={position % 2}"


def loader_args(machine: Machine, folder: Path, free: list[int]) -> list[str]:
    # QEMU puts the kernel's name on the command line, so it is given a plain one.
    (folder / "kernel.elf").symlink_to(built(machine.kernel))
    if not machine.grub:
        return ["-kernel", "kernel.elf", "-append", machine.command_line()]
    grub.make_cd(folder / "boot.iso", machine.kernel, machine.command_line())
    position = 2 if 2 in free else take_position(free)
    return ["-drive", "if=none,id=cd,format=raw,readonly=on,file=boot.iso",
            "-device", f"ide-cd,drive=cd,{ide_place(position)},bootindex=0"]


def disk_args(disk: Disk, position: int, replayed: bool) -> list[str]:
    """Stacks QEMU's block drivers, from the image up to the IDE device."""
    name, args = f"disk{position}", []
    device = ["-device", f"ide-hd,drive={name},{ide_place(position)},rerror=report,werror=report"]
    if disk.overlay:  # The monitor can flush a -drive by its name, as GDB's helpers need.
        return ["-drive", f"if=none,id=overlay{position},format=qcow2,cache=unsafe,"
                f"file={option_path(disk.overlay)}",
                "-drive", f"if=none,id={name},driver=blkreplay,image=overlay{position}", *device]
    node = storage_node(disk)
    if disk.blkdebug:
        node = {"driver": "blkdebug", "config": str(disk.blkdebug.absolute()), "image": node}
    node = {"driver": "raw", "file": node}
    if disk.write_log:
        disk.write_log.write_bytes(b"")
        node = {"driver": "blklogwrites", "file": node, "log": file_node(disk.write_log, True),
                "log-sector-size": 512, "log-super-update-interval": 1}
    if disk.max_iops or disk.max_bytes_per_second:
        limits = {"iops-total": disk.max_iops, "bps-total": disk.max_bytes_per_second}
        args += ["-object", to_json({"qom-type": "throttle-group", "id": f"{name}-limits",
                                     "limits": limits})]
        node = {"driver": "throttle", "throttle-group": f"{name}-limits", "file": node}
    if replayed:
        node = {"driver": "blkreplay", "image": node}
    return [*args, "-blockdev", to_json({**node, "node-name": name}), *device]


def storage_node(disk: Disk) -> dict[str, object]:
    if not disk.nbd:
        check_is_image(disk.path)
        return file_node(disk.path, disk.scratch)
    if not disk.path.is_socket():
        raise LaunchError(f"{disk.path} is not a socket")
    return {"driver": "nbd", "server": {"type": "unix", "path": str(disk.path.absolute())}}


def file_node(path: Path, scratch: bool) -> dict[str, object]:
    return {"driver": "file", "filename": str(path.absolute()), "cache": {"no-flush": scratch}}


def to_json(value: dict[str, object]) -> str:
    return json.dumps(value, ensure_ascii=False)


def explain_failure(errors: str, disks: Sequence[Disk]) -> LaunchError:
    """Why QEMU gave up, from its standard error."""
    if "Failed to get" in errors and "lock" in errors:
        return in_use(" or ".join(str(disk.path) for disk in disks))
    reason = re.sub(r"-blockdev \{.*\}: ", "", errors).strip()  # Of an option that we typed.
    return LaunchError(f"QEMU failed: {'; '.join(reason.splitlines()) or 'it gave no reason'}")
