"""`adzuki exercise`. Each kind returns a question and its worked answer, as lists of lines."""

import subprocess
import textwrap
from argparse import Namespace
from itertools import pairwise
from random import Random

from utils.run.experiments.belady import optimal_misses
from utils.run.experiments.scheduling import serve
from utils.run.launcher import LaunchError
from utils.run.launcher.arguments import new_parser
from utils.run.launcher.paths import BUILD, built

Exercise = tuple[list[str], list[str]]

HAND = ("The hand begins at slot 0, and moves only to find a victim. It stops just past the first "
        "slot whose count is 0, and takes 1 from each count that it passes.")
POLICIES = {
    "fifo": "The victim is the sector that came in first.",
    "lru": "The victim is the sector that was used longest ago.",
    "lfu": "The victim has had the fewest uses since it came in. Of several, it is the first that "
           "you meet, going round from the slot after the last victim's, or at first from slot 0.",
    "second-chance": f"Each use, the first too, sets a slot's count to 1. {HAND}",
    "clock": "Each use, the first too, sets a slot's count to 1, but adds 1 to that of an inode "
             f"(i), up to 12. {HAND}",
    "random": "The victims are drawn by lot, and are in these slots, in turn: {}.",
}
SCHEDULERS = {
    "fcfs": "It serves them in the order in which they came.",
    "sstf": "It always goes to the nearest.",
    "clook": "It serves them on the way up, and then goes back to the lowest and up again.",
}
INODE_TABLES = (("direct", 4), ("indirect", 9), ("doubly indirect", 1), ("triply indirect", 1))


def real_code(*words: object) -> list[str]:
    return subprocess.check_output([built(BUILD / "lab" / "answer"), *map(str, words)],
                                   text=True).splitlines()


def cache(chance: Random, args: Namespace) -> Exercise:
    policy = args.policy or chance.choice(list(POLICIES)[:-1])
    size = args.slots or chance.choice((3, 4))
    sectors = chance.choices(range(1, size + 4), range(size + 5, 2, -1), k=4 * size + 2)
    names = ["i" * (policy == "clock" and sector % 3 == 0) + str(sector) for sector in sectors]
    slots, victims, rows, misses = ["-"] * size, [], [], 0
    for name, line in zip(names, real_code("cache", policy, size, *names)):
        outcome, slot, hand, *counts = line.split()
        old, slots[int(slot)] = slots[int(slot)], name
        misses += outcome == "miss"
        if old not in ("-", name):
            victims.append(slot)
            outcome += f", evicts {old}"
        has_hand = policy in ("second-chance", "clock")
        cells = [each + f":{count}" * (has_hand or policy == "lfu") * (each != "-")
                 for each, count in zip(slots, counts)]
        rows.append(f"  {name:>3}  {outcome:17}{''.join(f'{cell:7}' for cell in cells)}"
                    + f"hand at {hand}" * has_hand)
    rule = POLICIES[policy].format(" ".join(victims) or "none")
    return ([f"A cache of {size} slots begins empty, and fills from slot 0. Its policy is "
             f"{policy}. {rule} These sectors are used:", "  " + " ".join(names),
             "Which uses are hits, and what do the slots hold at the end? How few misses could a "
             "policy have that knew the future?"],
            ["Each line shows the slots after a use, with their counts if the policy has any.",
             *rows, f"Hits: {len(names) - misses}. Misses: {misses}. "
             f"The fewest possible: {optimal_misses(sectors, size)}."])


def inode(chance: Random, _: Namespace) -> Exercise:
    starts = [0]  # The first block under each kind of pointer.
    for depth, (_kind, count) in enumerate(INODE_TABLES):
        starts.append(starts[-1] + count * 128**depth)
    depth = chance.choice((0, 1, 1, 2, 2, 2, 3, 3))
    offset = chance.randrange(512 * starts[depth], 512 * starts[depth + 1])
    first, *steps = real_code("inode", offset)
    block, kinds = offset // 512, ", ".join(f"{count} {kind}" for kind, count in INODE_TABLES)
    digits = [int(first) - sum(count for _kind, count in INODE_TABLES[:depth]), *steps]
    terms = " + ".join(f"{digit} x {128**(depth - at):,}" for at, digit in enumerate(digits))
    return ([f"A sector has 512 bytes. An inode is a sector, with these pointers in order: {kinds}."
             " An index is a sector of 128 pointers. Everything is numbered from 0.",
             f"Which pointers lead to byte {offset:,} of a file? How many sectors must be read to "
             "get it, with an empty cache? How many does an empty file gain when it is written?"],
            [f"It is byte {offset % 512} of block {block:,}. The {INODE_TABLES[depth][0]} pointers "
             f"begin at block {starts[depth]:,}, and {block:,} - {starts[depth]:,} = {terms}.",
             f"  pointer {first} of the inode",
             *(f"  pointer {step} of the index that it leads to" for step in steps),
             f"Sectors read, with the inode and the data: {len(steps) + 2}. "
             f"Sectors gained: {len(steps) + 1}."])


def journal(chance: Random, _: Namespace) -> Exercise:
    calls, names, unused = list[str](), list[str](), list("fedcba")
    for _commit in range(2):
        if names and chance.random() < 0.6:
            calls.append("remove " + names.pop(chance.randrange(len(names))))
        made = [unused.pop() for _name in range(chance.randint(1, 2))]
        names += made
        calls += [*("create " + name for name in made), "sync"]
    log = real_code("journal", "", *calls)[:-1]
    first_write = next(at for at, line in enumerate(log) if "journal" in line)
    log = log[:chance.randint(first_write, len(log) - 1) + 1]
    durable = max(at for at, line in enumerate(["flush", *log]) if "flush" in line)
    lost = {at for at in range(durable, len(log)) if "write" in log[at] and chance.random() < 0.25}
    kept = "".join(str(int(at not in lost)) for at, line in enumerate(log) if "write" in line)
    *whole, found = real_code("journal", kept, *calls)

    records: list[list[int]] = []  # For each sync, where its record's writes are in the log.
    for at, line in enumerate(whole):
        if line == "sync":
            records.append([])
        elif "journal" in line:
            records[-1].append(at)
    reasons = []
    for number, record in enumerate(records, 1):
        missing = [at + 1 for at in record
                   if (at in lost or at >= len(log)) and "same bytes" not in whole[at]]
        reasons.append(f"The record of sync {number} " + (
            "reached the disk whole, so its calls all count." if not missing else
            "was never begun, so none of its calls counts." if record[0] >= len(log) else
            f"lacks the write of line {missing[0]}, so none of its calls counts."
            if missing[0] <= len(log) else "was cut short, so none of its calls counts."))
    sizes = " and ".join(str(len(record)) for record in records)
    return (["The root directory begins empty. A sync writes new inodes and nodes, flushes, "
             "writes a record of the other changed sectors to the journal, flushes, and writes "
             "those to their homes. A mount replays a record only if its checksum fits all of its "
             f"sectors. The records of this program's two syncs have {sizes} sectors.",
             *(f"  {number:2}  {line}" for number, line in enumerate(log, 1)),
             "Now the power is cut. Of the writes since the last flush, the disk loses "
             + (f"those of lines {', '.join(str(at + 1) for at in sorted(lost))}" if lost
                else "none") + ". Which names does the next mount find, and why?"],
            [*reasons, f"Names: {' '.join(sorted(found.split()[1:])) or 'none'}."])


def schedule(chance: Random, args: Namespace) -> Exercise:
    scheduler = args.policy or chance.choice(list(SCHEDULERS))
    while True:  # A tie for the nearest would have two right answers.
        start, *queue = chance.sample(range(200), 9)
        way = [start, *serve(scheduler, len(queue), start, [queue])[0]]
        if not any(2 * here - there in way[at + 2:]
                   for at, (here, there) in enumerate(pairwise(way))):
            break
    moves = [abs(here - there) for here, there in pairwise(way)]
    return ([f"A disk's head is at cylinder {start}, and its scheduler is {scheduler}. "
             f"{SCHEDULERS[scheduler]} These requests are waiting, with the oldest first:",
             "  " + " ".join(map(str, queue)),
             "In what order are they served, and how many cylinders does the head cross in all?"],
            [f"Order: {' '.join(map(str, way[1:]))}.",
             f"Cylinders: {' + '.join(map(str, moves))} = {sum(moves)}."])


KINDS = {"cache": cache, "inode": inode, "journal": journal, "schedule": schedule}


def exercise_command(argv: list[str]) -> int:
    parser = new_parser("adzuki exercise", "Print a pencil exercise.")
    add = parser.add_argument
    add("kind", choices=KINDS)
    add("--seed", type=int, default=1, metavar="N", help="each gives another (default: 1)")
    add("--answers", action="store_true", help="add the worked answer, which the real code gives")
    add("--policy", type=str.lower, help=f"for cache, one of {', '.join(POLICIES)}; for schedule, "
        f"one of {', '.join(SCHEDULERS)} (default: by the seed)")
    add("--slots", type=int, choices=range(2, 9), metavar="N", help="for cache (default: 3 or 4)")
    args = parser.parse_args(argv)
    policies = {"cache": POLICIES, "schedule": SCHEDULERS}.get(args.kind, {})
    if args.policy and args.policy not in policies:
        raise LaunchError(f"the policies of {args.kind} are: {', '.join(policies) or 'none'}")
    if args.slots and args.kind != "cache":
        raise LaunchError("--slots is only for cache")
    question, answer = KINDS[args.kind](Random(f"{args.kind} {args.seed}"), args)
    for line in [f"Exercise {args.kind}, seed {args.seed}", "", *question,
                 *(["", "Answer", "", *answer] if args.answers else [])]:
        print(line.rstrip() if line.startswith(" ") else textwrap.fill(line, 78))
    return 0
