"""The checks of what the disk can hold. They go by what the calls return."""

from collections import Counter

from utils.teach.audit.boot import booted
from utils.teach.audit.findings import Finding, combined, cut_short, judged
from utils.teach.audit.kernels import MIB, SECTOR, Kernel, ToolFailed
from utils.teach.audit.rig import CRASHES, HANGS, OUT_OF_TIME, Mark, Rig

SMALL_DISK, USUAL_DISK = MIB, 2 * MIB
TOO_MANY_BLOCKS = SMALL_DISK // SECTOR + 64
LARGE_DISK, LARGE_FILE = 8 * MIB, 7 * MIB  # The second is the last leap in probe.c.
# Classic; Berkeley's older one; its present one; and that with both compute_e and fork.
MKDIR_NUMBERS = (16, 17, 28, 29)
WORK = {"large": "filling the disk and removing the file",
        "nothing": "filling what is left and removing the file",
        "files": "making and removing five files",
        "refused": "asking for creates and writes that must be refused",
        "directories": "making and removing directories"}
UNWRITTEN = {"created": "within the size that `create` was given",
             "tail": "in the rest of what had been its last block", "hole": "in a hole"}
ONLY_IF_USED = "on a disk that had held other data, though it works on a blank one"
ONE_TIME_LOSS = 8  # Blocks by which a directory might grow.


def played(kernel: Kernel, scenario: str, number: int, size: int = SMALL_DISK,
           is_used: bool = False) -> tuple[Rig, bool]:
    """Also says whether the kernel broke down, and did so at the same step of a second run."""
    steps = []
    for _ in range(2):
        with booted(kernel, scenario, number, size=size, is_used=is_used, is_timed=False) as rig:
            rig.run()
        is_guess = scenario == "directories" and not rig.marked("found")
        may_refuse = scenario != "zeros"  # That one asks for nothing that a kernel may lack.
        if rig.failure in ("", OUT_OF_TIME) or is_guess or (
                may_refuse and rig.failure not in (*CRASHES, *HANGS)):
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
        if broke and played(kernel, "zeros", 0, USUAL_DISK)[0].marked("zeros"):
            return cut_short(rig, is_fault=True,
                             where="on a disk of 8 MiB, though it works on one of 2 MiB")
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
    return combined(size, *filter(None, [damage(rig, "that file")]))


def unwritten_bytes(kernel: Kernel) -> Finding:
    def works_on_a_blank_disk() -> bool:
        return not played(kernel, "zeros", 0, USUAL_DISK)[0].failure

    try:
        rig, broke = played(kernel, "zeros", 0, USUAL_DISK, is_used=True)
    except ToolFailed:
        if not works_on_a_blank_disk():
            raise
        return judged(f"the tree's adzukifs failed {ONLY_IF_USED}", no=True)
    if broke and works_on_a_blank_disk():
        return cut_short(rig, is_fault=True, where=ONLY_IF_USED)
    if rig.failure:
        began = bool(rig.marked("zeros"))
        return cut_short(rig, "while it made files with holes" * began, broke and began)
    for word, place in UNWRITTEN.items():
        for mark in rig.marked(word):
            return judged(f"byte {mark.value:,} of a file, {place}, was never written but did not "
                          "read as zero", no=True)
    return judged("bytes that were never written read as zeros", yes=True)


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
    return combined(largest, unwritten_bytes(kernel), full_disk(kernel))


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
    """A kernel that cannot fill a disk is at fault in `growth`, and not here."""
    last = rig.marks[-1]
    doing = {"fill": "filling the disk", "remove": f"removing a file of {kib(last.value)}", **WORK}
    return cut_short(rig, f"while {doing[last.word]}" if last.word in doing else "",
                     broke and last.word in ("remove", "files", "directories", "refused"))


def abandoned_sectors(rig: Rig) -> list[int]:
    """For each round, how many sectors it was the last to write."""
    last_round, current = {}, -1
    for each in rig.transfers:
        current = each.after.value if each.after.word == "round" else current
        if each.is_write:
            last_round[each.sector] = current
    counts = Counter(last_round.values())
    return [counts[mark.value] for mark in rig.marked("round")]


def reuse(kernel: Kernel, why: str) -> Finding:
    """For a kernel that cannot fill its disk. Once twice the disk's size has been written, even an
    allocator that goes round the disk has come back to every sector that was freed early on."""
    rig, broke = played(kernel, "reuse", SMALL_DISK // SECTOR)
    losses = abandoned_sectors(rig)[1:4]  # In the first round, a directory may grow.
    if len(rig.marked("remove")) > 4 and min(losses) > 0:
        return judged(f"of the sectors that a removed file had used, at least {min(losses)} were "
                      "never used again, three times in a row", no=True)
    if rig.failure:
        return breakdown(rig, broke)
    return judged("the sectors of removed files were used again; failed writes and directories "
                  f"were not tried, as {why}", yes=True)


def space(kernel: Kernel) -> Finding:
    rig, broke = played(kernel, "space", TOO_MANY_BLOCKS)
    fills = [mark.value for mark in rig.marked("free")]
    if fills and not 0 < fills[0] < TOO_MANY_BLOCKS:
        return reuse(kernel, "writes could not fill the disk")
    findings = leaks(rig.marks)
    if rig.failure and not findings and rig.marks[-1].word in ("fill", "ballast"):
        return reuse(kernel, f"{rig.failure} on a full disk")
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
