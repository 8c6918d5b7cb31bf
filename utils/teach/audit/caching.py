"""The checks that count the disk's transfers. Each has a scenario of the same name in probe.c."""

from collections.abc import Iterable

from utils.teach.audit.boot import booted
from utils.teach.audit.findings import Finding, combined, cut_short, judged
from utils.teach.audit.kernels import Kernel
from utils.teach.audit.rig import Rig, Transfer

SECTORS_ALLOWED = 64
FIRST_REREAD = 136  # As in probe.c.
UNSEEN = "the probe's blocks were not seen to come from the disk"


def blocks_read(transfers: Iterable[Transfer], file: str) -> list[int]:
    return [each.block for each in transfers if each.file == file and not each.is_write]


def kept_in_rereads(rig: Rig) -> dict[int, int]:
    """For each size of reread, how many blocks did not come from the disk, so were in memory."""
    return {mark.value: mark.value - len({block for block in blocks_read(rig.during(mark), "c")
                                          if 0 <= block - FIRST_REREAD < mark.value})
            for mark, _ in zip(rig.marked("reread"), rig.marked("end"))}


def cache(kernel: Kernel) -> Finding:
    with booted(kernel, "cache") as rig:
        kept: dict[int, int] = {}
        while rig.run(lambda: len(rig.marked("end")) > len(kept)):
            kept = kept_in_rereads(rig)
            if max(kept) > max(kept.values()) + 40 and max(kept) > SECTORS_ALLOWED:
                break  # Larger rereads would show nothing new.
    if rig.failure:
        return cut_short(rig)
    if not any(each.file for each in rig.transfers) and any(
            not each.is_write for each in rig.during(rig.marked("reread")[-1])):
        return judged(UNSEEN)
    small = rig.marked("reread")[:3]
    blocks = sum(mark.value for mark in small)
    reads = [each for mark in small for each in rig.during(mark) if not each.is_write]
    others = sum(not each.file for each in reads)
    most = max(kept.values())
    free = judged(f"rereading {blocks} blocks, up to {small[-1].value} at a time, took "
                  f"{len(reads)} disk reads"
                  + f", {others} of them of other sectors" * (others > 0),
                  yes=len(reads) <= blocks // 6, no=len(reads) >= blocks // 2)
    return combined(free, judged(
        f"{'at least ' * (most == max(kept))}{most} blocks of data stayed in memory"
        + f", and Pintos allows {SECTORS_ALLOWED} sectors" * (most > SECTORS_ALLOWED),
        yes=True, no=most > SECTORS_ALLOWED, blocks_kept=most))


def replacement(kernel: Kernel) -> Finding:
    """First in, first out loses each block about 9 times. A clock may lose each once or twice."""
    with booted(kernel, "replacement") as rig:
        rig.run()
    if rig.failure:
        return cut_short(rig)
    scan, = rig.marked("scan")
    scanned, lost = (blocks_read(rig.during(scan), file) for file in "ch")
    if len(set(scanned)) < 256:
        return judged("the scan did not go through the disk, so it pushed nothing out")
    return judged(f"{scan.value} blocks that were used at every step of a scan of 512 were read "
                  f"again {len(lost)} times",
                  yes=len(lost) <= 2 * scan.value, no=len(lost) >= 5 * scan.value)


def write_back(kernel: Kernel) -> Finding:
    with booted(kernel, "write-back") as rig:
        rig.run()
    if rig.failure:
        return cut_short(rig)
    (read,), (rewrite,) = rig.marked("read"), rig.marked("rewrite")
    fetched, rewritten = set(), set()
    for each in rig.during(read):
        if each.file == "c" and not each.is_write:
            fetched.add(each.block)
        elif each.file == "c" and each.block in fetched:
            rewritten.add(each.block)
    if not fetched:
        return judged(UNSEEN)
    writes = sum(each.is_write and each.file == "h" for each in rig.during(rewrite))
    return combined(
        judged(f"{rewrite.value} writes to one block made {writes} disk writes of it",
               yes=writes <= rewrite.value // 4, no=writes >= rewrite.value * 9 // 10),
        judged(f"of {len(fetched)} blocks that were only read, {len(rewritten)} were written back",
               yes=not rewritten, no=len(rewritten) >= 8))


def whole_block(kernel: Kernel) -> Finding:
    with booted(kernel, "whole-block") as rig:
        rig.run()
    if rig.failure:
        return cut_short(rig)
    if not blocks_read(rig.during(rig.marked("read")[0]), "c"):
        return judged(UNSEEN)
    cases = [mark.value in blocks_read(rig.during(mark), "c") for mark in rig.marked("overwrite")]
    return judged(f"a block that was overwritten whole was read first in {sum(cases)} of "
                  f"{len(cases)} cases",
                  yes=sum(cases) <= len(cases) // 10, no=sum(cases) >= len(cases) // 2)
