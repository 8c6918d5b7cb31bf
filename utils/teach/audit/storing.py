"""The checks of what the disk can hold. They go by what the calls return."""

from utils.teach.audit.findings import Finding, combined, cut_short, judged
from utils.teach.audit.kernels import SECTOR, Kernel
from utils.teach.audit.rig import CRASHES, MIB, Mark, Rig, booted

SMALL_DISK = MIB
TOO_MANY_BLOCKS = SMALL_DISK // SECTOR + 64
LARGE_DISK, LARGE_FILE = 8 * MIB, 7 * MIB  # The second is the last leap in probe.c.
# Classic; Berkeley's older one; its present one; and that with both compute_e and fork.
MKDIR_NUMBERS = (16, 17, 28, 29)
WORK = {"large": "filling the disk and removing the file",
        "nothing": "filling what is left and removing the file",
        "files": "making and removing five files",
        "refused": "asking for creates and writes that must be refused",
        "directories": "making and removing directories"}
ONE_TIME_LOSS = 8  # Blocks by which a directory might grow.


def played(kernel: Kernel, scenario: str, number: int, size: int = SMALL_DISK) -> tuple[Rig, bool]:
    """Also says whether the kernel broke down, and did so at the same step of a second run."""
    steps = []
    for _ in range(2):
        with booted(kernel, scenario, number, size=size, icount=None) as rig:
            rig.run()
        if rig.failure not in CRASHES or (scenario == "directories" and not rig.marked("found")):
            return rig, False
        steps.append(rig.marks[-1].word)
    return rig, steps[0] == steps[1]


def kib(blocks: int) -> str:
    return f"{blocks * SECTOR // 1024:,} KiB"


def damage(rig: Rig, where: str) -> Finding | None:
    for word, what in (("lost", "as it was written"), ("dirty", "as zeros, though it is a hole")):
        for mark in rig.marked(word):
            return judged(f"block {mark.value:,} of {where} did not read back {what}", no=True)
    return None


def largest_file(kernel: Kernel) -> Finding:
    rig, broke = played(kernel, "growth", 0, LARGE_DISK)
    if not rig.marked("grow"):
        return cut_short(rig)
    blocks = rig.marked("grow")[-1].value
    if rig.failure:
        doing = "reading a file of" if rig.marked("check") else "growing a file beyond"
        return cut_short(rig, f"while {doing} {kib(blocks)}", broke)
    if blocks == 0:
        return judged("a write at 64 KiB did not make an empty file grow", no=True, largest_bytes=0)
    limit = "all that was asked" if blocks * SECTOR == LARGE_FILE else "and not by 64 KiB more"
    size = judged(f"on a disk of 8 MiB a file grew to {kib(blocks)}, {limit}", yes=True,
                  no=blocks * SECTOR < LARGE_FILE, largest_bytes=blocks * SECTOR)
    return combined(size, damage(rig, "that file") or judged("its holes read as zeros", yes=True))


def full_disk(kernel: Kernel) -> Finding:
    rig, broke = played(kernel, "full-disk", TOO_MANY_BLOCKS)
    if rig.failure:
        began = bool(rig.marked("fill"))
        return cut_short(rig, "while a file filled a disk of 1 MiB" * began, broke and began)
    blocks = rig.marked("check")[0].value
    if found := damage(rig, "a file that filled the disk"):
        return found
    if blocks in (0, TOO_MANY_BLOCKS):
        return judged(f"a disk of 1 MiB took {kib(blocks)} at the end of a file, so never filled")
    size = rig.marked("size")[0].value
    if size != blocks:
        return judged(f"a full disk took {blocks:,} blocks, but the file's size is {size:,}",
                      no=True)
    return judged("a full disk refused a write and lost nothing", yes=True)


def growth(kernel: Kernel) -> Finding:
    largest = largest_file(kernel)
    if largest.figures.get("largest_bytes") == 0:
        return largest
    return combined(largest, full_disk(kernel))


def leaks(marks: list[Mark]) -> list[Finding]:
    """Work that loses space is done twice, with a fill before, between and after."""
    findings, fills, own_loss = [], [], 0
    stage, rounds = "", 0
    for mark in marks:
        if mark.word in WORK:
            stage, rounds = mark.word, mark.value + 1
        elif mark.word == "free":
            fills.append(mark.value)
        if mark.word != "free" or rounds != 2:
            continue
        rounds, (first, second, third) = 0, fills[-3:]
        losses = first - second - own_loss, second - third - own_loss
        is_half_gone = losses[0] > max(first // 2, ONE_TIME_LOSS) and third <= second
        is_leak = min(losses) > 0 or is_half_gone
        if stage == "nothing":  # What a fill itself loses is not the fault of the later work.
            own_loss = max(0, first - second, second - third)
        if is_leak or third < second - own_loss or third < first - 2 * own_loss - ONE_TIME_LOSS:
            findings.append(judged(f"after {WORK[stage]}, twice over, the free space went from "
                                   f"{first:,} blocks to {second:,} to {third:,}", no=is_leak))
    return findings


def breakdown(rig: Rig, broke: bool) -> Finding:
    """A kernel that cannot fill a disk is at fault in `growth`. Here it only leaves us blind."""
    last = rig.marks[-1]
    doing = {"fill": "filling the disk", "remove": f"removing a file of {kib(last.value)}", **WORK}
    return cut_short(rig, f"while {doing[last.word]}" if last.word in doing else "",
                     broke and last.word in ("remove", "files", "directories", "refused"))


def space(kernel: Kernel) -> Finding:
    rig, broke = played(kernel, "space", TOO_MANY_BLOCKS)
    fills = [mark.value for mark in rig.marked("free")]
    if fills and not 0 < fills[0] < TOO_MANY_BLOCKS:
        return judged("writes could not fill the disk, so its free space could not be measured")
    findings = leaks(rig.marks)
    if broke or (rig.failure and not findings):  # After a leak, the probe may lack room to go on.
        findings.append(breakdown(rig, broke))
    if not fills:
        return combined(*findings)
    work = "files and refused calls (no directory could be made)"
    for number in MKDIR_NUMBERS:
        rig, broke = played(kernel, "directories", number, SMALL_DISK // 4)
        if rig.marked("found"):
            work = "files, directories and refused calls"
            findings += [each for each in leaks(rig.marks) if WORK["directories"] in each.evidence]
            if broke or (rig.failure and not findings):
                findings.append(breakdown(rig, broke))
            break
    return combined(*findings) if findings else judged(
        f"all the space came back after {work}", yes=True)
