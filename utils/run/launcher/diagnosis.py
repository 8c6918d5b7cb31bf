"""Looks inside a machine that has hung or triple-faulted."""

import re
import subprocess
from pathlib import Path

from utils.run.launcher.backtrace import symbolize
from utils.run.launcher.debugger import LOAD_HELPERS, as_options, find_gdb
from utils.run.launcher.errors import LaunchError
from utils.run.launcher.monitor import Monitor
from utils.run.launcher.relay import Relay, listen, socket_folder

GDB_SECONDS = 60
KERNEL_BASE = 0xC0000000


def last_instruction(monitor: Monitor, kernel: Path) -> str:
    """Stops the processor, and says where it is."""
    monitor.ask("stop")
    eip = re.search(r"EIP=([0-9a-f]+)", monitor.ask("info registers"))
    if not eip:
        return ""
    address = int(eip[1], 16)
    if address < KERNEL_BASE:
        return f"  a user program or the boot loader, at {address:#x}"
    return symbolize(kernel, [address])


def threads_and_locks(monitor: Monitor, qemu_folder: Path) -> str:
    """Attaches GDB to the stopped machine, for what its helpers have to say."""
    try:
        if not (debugger := find_gdb()).has_python:
            raise LaunchError(debugger.lack)
        with socket_folder() as folder, listen(folder / "relay") as listener:
            monitor.ask("gdbserver unix:gdb.socket,server=on,wait=off")
            (folder / "qemu").symlink_to(qemu_folder / "gdb.socket")
            Relay(listener, folder / "qemu").start()
            commands = [*LOAD_HELPERS, "set suppress-cli-notifications on",
                        f"target remote {folder}/relay", "adzuki threads", "adzuki locks",
                        "disconnect"]
            return subprocess.run(
                [debugger.path, "-batch", "-nx", "kernel.elf", *as_options(commands)],
                cwd=qemu_folder, stdin=subprocess.DEVNULL, stdout=subprocess.PIPE,
                stderr=subprocess.STDOUT, text=True, errors="replace", timeout=GDB_SECONDS,
            ).stdout.rstrip()
    except (LaunchError, subprocess.TimeoutExpired) as error:
        return f"(no list of threads and locks: {error})"
