"""The checks of what a kernel does meanwhile: while it is idle, or a thread waits for the disk."""

from collections.abc import Callable
from dataclasses import replace

from utils.teach.audit.boot import booted
from utils.teach.audit.caching import UNSEEN, blocks_read
from utils.teach.audit.findings import Finding, Verdict, combined, cut_short, judged
from utils.teach.audit.kernels import Kernel
from utils.teach.audit.rig import Mark, Rig, Transfer

SLEEP_SECONDS = 160
PATIENCE_TICKS = 200  # Fifty of Pintos's time slices.
CASES = 8
AHEAD_MAX = 32  # Blocks.


def flushes(rig: Rig) -> dict[Mark, Transfer]:
    """For each pause in which it happened, the write of the block that was changed just before."""
    return {each.after: each for each in reversed(rig.transfers)
            if each.after.word in ("compute", "sleep")
            and (each.is_write, each.file, each.block, each.version)
            == (True, "h", each.after.value, 1)}


def write_behind(kernel: Kernel) -> Finding:
    with booted(kernel, "write-behind", shift=9, skips_idleness=True) as rig:
        if not rig.run(lambda: rig.marks[-1].word not in ("boot", "start", "second")):
            return cut_short(rig)
        hertz = max(1, rig.marked("write")[0].tick - rig.marked("second")[0].tick)
        rig.hang_ticks = 2 * SLEEP_SECONDS * hertz
        slept, pause = 0, rig.marks[0]
        while len(flushes(rig)) < 3 and rig.run(lambda: rig.marks[-1] is not pause):
            pause = rig.marks[-1]
            if pause.word == "sleep":
                end = pause.tick + SLEEP_SECONDS * hertz
                rig.run(lambda: rig.ticks >= end or rig.marks[-1] is not pause)
                slept += rig.marks[-1] is pause and rig.ticks >= end
                rig.press_key()
    seen = flushes(rig)
    if len(seen) >= 2:
        delay = round(max(write.tick - mark.tick for mark, write in seen.items()) / hertz, 1)
        return judged(f"a changed block was written with no call in progress in {len(seen)} "
                      f"pauses, after at most {max(delay, 0.1):g} s", yes=True, seconds=delay)
    if sum(each.is_write and each.version == 1 and each.block == mark.value
           for mark in rig.marked("write") for each in rig.during(mark)) >= CASES:
        return judged("each block was written before its call returned, so none was left dirty")
    if rig.failure:
        return cut_short(rig, "while it waited for a key" * (rig.marks[-1].word == "sleep"))
    last = [mark.value for mark in rig.marked("sleep")]
    if any(each.version == 1 and each.block in last for each in rig.transfers):
        return judged("a changed block was written once, which is too little to go by")
    if slept < 2:
        return judged("nothing was written while the probe computed, but the kernel was never "
                      "idle, since a read of the keyboard does not wait")
    return judged(f"changed blocks were still not written after {2 * SLEEP_SECONDS} s of idleness",
                  no=True)


def is_held_up(rig: Rig, word: str, count: int, is_excuse: Callable[[Transfer], bool]
               ) -> bool | None:
    """While a reply is withheld, does the probe fail to print COUNT more marks of WORD? The answer
    is None if a transfer that it may have needed comes before its next mark: then it could have
    been waiting its turn at the disk, as it must in any kernel."""
    deadline, goal = rig.ticks + PATIENCE_TICKS, len(rig.marked(word)) + count
    rig.run(lambda: len(rig.marked(word)) >= goal or rig.ticks >= deadline)
    reached, first = len(rig.marked(word)), len(rig.transfers)
    rig.release()
    if reached >= goal:
        return False
    while rig.run(lambda: rig.withheld or len(rig.marked(word)) > reached) and rig.withheld:
        rig.release()
    return None if rig.is_over or any(map(is_excuse, rig.transfers[first:])) else True


def held_up_in(cases: list[bool], evidence: str) -> Finding:
    is_enough = len(cases) >= CASES // 2
    return judged(f"{evidence} in {sum(cases)} of {len(cases)} cases",
                  yes=is_enough and sum(cases) <= len(cases) / 3,
                  no=is_enough and sum(cases) >= len(cases) / 2)


def came_early(transfer: Transfer, asked: set[int]) -> bool:
    """Whether it reads a block that follows a recent request, and was itself not yet asked for."""
    return (transfer.file == "c" and not transfer.is_write and transfer.after.word in ("ask", "got")
            and transfer.block not in asked and not asked.isdisjoint(
                range(transfer.block - AHEAD_MAX, transfer.block)))


def await_quiet(rig: Rig) -> None:
    """Waits until the kernel has read nothing for a while, or a reply is withheld. It may have old
    requests to work off."""
    for _ in range(100):
        first, deadline = len(rig.transfers), rig.ticks + 6
        rig.run(lambda: rig.withheld or rig.ticks >= deadline)
        if rig.withheld or rig.is_over or all(each.is_write for each in rig.transfers[first:]):
            return


def read_ahead(kernel: Kernel) -> Finding:
    """A case is a block that was fetched early and withheld, to see whether the reader takes its
    next step. Calls that needed the disk themselves are judged apart from the many that did not,
    since only during those is a kernel's other thread sure to get a turn."""
    early: list[Transfer] = []
    tried: set[int] = set()
    cases: dict[str, list[bool]] = {"that missed the cache": [], "that hit it": []}

    def is_test_case(transfers: list[Transfer]) -> bool:
        """The latest call must have its own block already, and so have no need to wait."""
        step = transfers[0].after
        asked = {mark.value for mark in rig.marked("ask")}
        early.extend(found := [each for each in transfers if came_early(each, asked)])
        return (found == transfers and step.value not in tried
                and step.value in blocks_read(rig.transfers[start:], "c"))

    def try_case(step: Mark) -> None:
        tried.add(step.value)
        has_missed = step.value not in {each.block for each in early}
        if step.word == "got" and rig.marked("idle"):
            rig.press_key()
        result = is_held_up(rig, "got" if step.word == "ask" else "ask", 1,
                            lambda each: not each.file and step.word == "ask")
        if result is not None:
            cases["that missed the cache" if has_missed else "that hit it"].append(result)

    with booted(kernel, "read-ahead", shift=7) as rig:
        rig.run(lambda: rig.marked("ready"))
        start, rig.withholds = len(rig.transfers), is_test_case
        while not rig.is_over and max(map(sum, cases.values())) < CASES:
            if rig.withheld:
                try_case(rig.transfers[-1].after)
            elif not rig.marked("idle"):
                rig.run(lambda: rig.withheld or rig.marked("idle"))
            elif sum(map(len, cases.values())) >= CASES:
                break
            else:
                await_quiet(rig)
                if not rig.withheld and rig.marks[-1].word in ("idle", "got"):
                    rig.press_key()
    if rig.failure and not rig.marked("idle"):
        return cut_short(rig)
    asked = {mark.value for mark in rig.marked("ask")}
    late = asked & set(blocks_read(rig.transfers[start:], "c")) - {each.block for each in early}
    if not early and len(late) < len(asked) // 2:
        return judged(UNSEEN)
    if len(early) < CASES // 2:
        return judged(f"a block was read only after the program asked for it, in {len(late)} of "
                      f"{len(late) + len(early)} cases", no=not early)
    waited = "the reader waited for a block that it had not asked for"
    findings = [held_up_in(group, f"after a read {kind}, {waited}")
                for kind, group in cases.items() if len(group) >= CASES // 2]
    return combined(judged(f"{len(early)} blocks were read before the program asked", yes=True),
                    *findings or [held_up_in(sum(cases.values(), []), waited)])


def locking(kernel: Kernel) -> Finding:
    cases: dict[str, list[bool]] = {"miss": [], "change": []}
    with booted(kernel, "locking", shift=7) as rig:
        tried: set[Mark] = set()

        def childs_call() -> Mark:
            return next(mark for mark in reversed(rig.marks) if mark.word != "hit")

        def is_test_case(transfers: list[Transfer]) -> bool:
            call, first = childs_call(), transfers[0]
            return (call.word in cases and call not in tried and len(cases[call.word]) < CASES
                    and first.file == "c" and first.is_write == (call.word == "change"))

        rig.withholds, rig.chatter = is_test_case, "hit"
        while (len(cases["change"]) < CASES and (cases["miss"] or len(tried) < CASES)
               and rig.run(lambda: rig.withheld)):
            tried.add(call := childs_call())
            # Of two marks, the second is for a read that both began and ended meanwhile.
            if (result := is_held_up(rig, "hit", 2, lambda each: each.file != "c")) is not None:
                cases[call.word].append(result)
    if rig.failure and len(cases["miss"]) < CASES:
        return cut_short(rig)
    if not cases["miss"]:
        return judged("no file stayed in the cache while another was read from the disk")
    reads = held_up_in(cases["miss"], "a cached read waited for another file's disk read")
    writes = held_up_in(cases["change"], "a cached read waited for another file's disk write")
    if writes.verdict is Verdict.UNKNOWN:  # A kernel need not write when the probe wants it to.
        writes = replace(writes, verdict=Verdict.YES)
    return combined(reads, *[writes] * bool(cases["change"]), *[cut_short(rig)] * bool(rig.failure))
