"""Runs a Machine on Bochs, which boots GRUB's CD and has its console on a pseudo-terminal."""

import os
import re
import subprocess
import threading
import tty
from contextlib import ExitStack, suppress
from typing import IO

from utils.run.launcher import grub
from utils.run.launcher.errors import LaunchError
from utils.run.launcher.images import check_is_image, locked
from utils.run.launcher.machine import Machine
from utils.run.launcher.outcome import OUTCOME_FILE
from utils.run.launcher.paths import built, find_tool
from utils.run.launcher.process import Tether

# Debian's Bochs must have a display. `term` is the one that needs no window and opens no port.
CONFIGURATION = """\
display_library: term
megs: {memory_mib}
cpu: ips=50000000, reset_on_triple_fault=0
clock: sync=slowdown, time0=utc
ata1-master: type=cdrom, path=boot.iso, status=inserted
boot: cdrom
com1: enabled=1, mode=term, dev={console}
com3: enabled=1, mode=file, dev={outcome}
speaker: enabled=0
sound: driver=dummy
panic: action=fatal
info: action=ignore
log: -
"""
DISK_PLACES = ("ata0-master", "ata0-slave", "ata1-slave")
TRIPLE_FAULT = re.compile(r"3rd \(\d+\) exception with no resolution")


def find_bochs() -> str:
    return find_tool("bochs, with bochs-term, bochsbios and vgabios", "bochs")


def start(machine: Machine, tether: Tether, cleanup: ExitStack
          ) -> tuple["subprocess.Popen[bytes]", int]:
    """Returns the process, and the descriptor of its console."""
    bochs, folder = find_bochs(), tether.folder
    (folder / "kernel.elf").symlink_to(built(machine.kernel))
    grub.make_cd(folder / "boot.iso", machine.kernel, machine.command_line())
    ours, theirs = os.openpty()
    cleanup.callback(os.close, ours)
    with open(theirs):
        tty.setraw(theirs)
        configuration = CONFIGURATION.format(memory_mib=machine.memory_mib, outcome=OUTCOME_FILE,
                                             console=os.ttyname(theirs))
        # A link gives each image a name that needs no quoting.
        for place, disk in zip(DISK_PLACES, machine.disks):
            check_is_image(disk.path)
            cleanup.enter_context(locked(disk.path, writes=True))
            (folder / place).symlink_to(disk.path.absolute())
            configuration += f"{place}: type=disk, mode=flat, path={place}\n"
        (folder / "bochsrc").write_text(configuration)
        (folder / "continue").write_text("continue\nquit\n")
        command = ["env", "TERM=dumb", bochs, "-q", "-f", "bochsrc"]
        process = tether.start(command + ["-rc", "continue"] * has_debugger(bochs), [theirs])
    assert process.stdout
    screen = open(os.dup(process.stdout.fileno()), "rb")
    threading.Thread(target=discard_screen, args=[screen], daemon=True).start()
    return process, ours


def has_debugger(bochs: str) -> bool:
    """Such a Bochs waits to be told to continue."""
    usage = subprocess.run([bochs, "--help"], stdin=subprocess.DEVNULL, capture_output=True)
    return b"-rc " in usage.stdout + usage.stderr


def discard_screen(output: IO[bytes]) -> None:
    """Bochs would stop if nobody read its screen, which is its OUTPUT or a terminal named there."""
    with output, suppress(OSError):
        for line in output:
            if named := re.search(rb'connected to screen "(.*)"', line):
                with open(os.open(named[1], os.O_RDONLY | os.O_NOCTTY), "rb", 0) as screen:
                    while screen.read(4096):
                        pass


def explain_failure(errors: str) -> LaunchError:
    reason = errors.partition("exiting with the following message:\n")[2].partition("\n")[0]
    advice = "; on Debian, install bochs-term" * ("display library" in reason)
    return LaunchError(f"Bochs failed: {reason or errors.strip() or 'it gave no reason'}{advice}")
