"""Looks inside a machine that has hung or triple-faulted."""

import re
import subprocess
from pathlib import Path

from utils.run.launcher.backtrace import symbolize
from utils.run.launcher.errors import LaunchError
from utils.run.launcher.monitor import Monitor
from utils.run.launcher.paths import ROOT, find_tool

GDB_HELPERS = ROOT / "utils" / "run" / "gdb" / "load.py"
GDB_SECONDS = 60
KERNEL_BASE = 0xC0000000


def find_gdb() -> str:
    return find_tool("gdb", "gdb-multiarch", "i386-elf-gdb", "x86_64-elf-gdb", "gdb")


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
    monitor.ask("gdbserver unix:gdb.socket,server=on,wait=off")
    try:
        return subprocess.run(
            [find_gdb(), "-batch", "-nx", "kernel.elf", "-x", GDB_HELPERS,
             "-ex", "set suppress-cli-notifications on", "-ex", "target remote gdb.socket",
             "-ex", "adzuki threads", "-ex", "adzuki locks", "-ex", "disconnect"],
            cwd=qemu_folder, stdin=subprocess.DEVNULL, stdout=subprocess.PIPE,
            stderr=subprocess.STDOUT, text=True, errors="replace", timeout=GDB_SECONDS,
        ).stdout.rstrip()
    except (LaunchError, subprocess.TimeoutExpired) as error:
        return f"(no list of threads and locks: {error})"
