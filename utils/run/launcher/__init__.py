"""Boots Adzuki in QEMU and says how the run ended. Every tool and test boots through this.

    result = boot(Machine(disks=[Disk(image, scratch=True)], command="cat a/b", power_off=True))
    assert result.outcome is Outcome.CLEAN, result.report

A `Guest` can be talked to, or unplugged, while it runs:

    with Guest(Machine(disks=[Disk(image)])) as guest:
        guest.send(b"sync; echo safe\\n")
        guest.wait_for("\\nsafe\\n")
        result = guest.kill()

Both may be used from several threads at once. A QEMU never outlives its launcher.
"""

from utils.run.launcher.errors import LaunchError
from utils.run.launcher.guest import Guest, boot
from utils.run.launcher.machine import Disk, Machine
from utils.run.launcher.outcome import Outcome, Result

__all__ = ["Disk", "Guest", "LaunchError", "Machine", "Outcome", "Result", "boot"]
