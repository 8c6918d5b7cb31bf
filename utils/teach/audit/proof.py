"""Proves that this QEMU's trace is understood, by watching a kernel whose behaviour is known."""

import time

from utils.run.launcher import LaunchError
from utils.run.launcher.paths import BUILD, KERNEL, built
from utils.run.launcher.qemu import qemu_version
from utils.run.launcher.terminal import note
from utils.teach.audit.boot import booted
from utils.teach.audit.kernels import AdzukiKernel
from utils.teach.audit.rig import Transfer

BLOCKS = 100  # As in probe.c. The cache cannot hold them all.
TICKS_IN_A_SECOND = range(95, 106)
# A guest that is not really paced runs through hundreds of idle ticks while a reply is this late.
LATENESS_SECONDS, PACED_TICKS_MAX = 0.05, 50
SILENT_SECONDS = 20


def delay(transfers: list[Transfer]) -> bool:
    """Delays a reply, as a busy host would, but does not withhold it."""
    if transfers[0].after.word == "write":
        time.sleep(LATENESS_SECONDS)
    return False


def misreading(is_paced: bool) -> str:
    """What the rig got wrong, or nothing."""
    with booted(AdzukiKernel(BUILD, is_paced), "proof") as rig:
        rig.silent_seconds = SILENT_SECONDS
        rig.withholds = lambda transfers: is_paced and delay(transfers)
        rig.run()
    if "does not exist" in rig.trace.complaints:
        return rig.trace.complaints
    if not rig.transfers:
        return "no disk command was seen"
    steps = [("start", 0), *(("write", at) for at in range(BLOCKS)), ("second", 0), ("done", 0)]
    if [(mark.word, mark.value) for mark in rig.marks[1:]] != steps:
        return "the console was misread"
    if rig.marks[-1].tick - rig.marks[-2].tick not in TICKS_IN_A_SECOND:
        return "the timer's ticks were miscounted"
    if is_paced and rig.marks[-2].tick - rig.marks[2].tick > PACED_TICKS_MAX:
        return "the guest ran on while it waited for the disk"
    # No block reaches the disk before it is written, and some must make room for later ones.
    leads = [each.after.value - each.block for each in rig.transfers
             if each.file == "c" and each.after.word == "write"]
    return "" if leads and min(leads) >= 0 else "the disk's commands were out of order"


def prove_the_rig() -> bool:
    """Returns whether guests can be paced. Raises LaunchError if no verdict could be trusted."""
    built(KERNEL)
    try:
        if not misreading(is_paced=True):
            return True
    except OSError:  # The host has no pipes of the kind that pacing needs.
        pass
    if wrong := misreading(is_paced=False):
        raise LaunchError(f"the audit does not understand the trace of QEMU {qemu_version()}, so "
                          f"it gives no verdicts: in a trial on Adzuki's own kernel, {wrong}; it "
                          "is tested with QEMU 7.2 and 10.0")
    note("QEMU's trace comes late here, so the guest's disk is only as fast as the host")
    return False
