"""Contiguous, linked and indexed allocation, on the host. native/allocate.c runs them."""

import random
import subprocess
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from itertools import count, product
from statistics import mean

from utils.run.experiments.findings import Finding, Panel, Row, run_all, where
from utils.run.launcher import LaunchError
from utils.run.launcher.paths import BUILD, built

PROGRAM = BUILD / "lab" / "run-store"
METHODS = ("contiguous", "linked", "indexed", "uncached")
KIB = 1024
DISK_BYTES, FILE_BYTES = 2048 * KIB, 256 * KIB
AGING_SEEDS, AGING_STEPS = 10, 300


class DiskFull(LaunchError):
    pass


Store = Callable[..., list[str]]


@contextmanager
def new_store(method: str) -> Iterator[Store]:
    """Gives a function that sends one command, and returns the results."""
    with subprocess.Popen(
            [built(PROGRAM), method, str(DISK_BYTES // 512), "hdd", "drum"],
            stdin=subprocess.PIPE, stdout=subprocess.PIPE, text=True) as program:
        def send(*words: object) -> list[str]:
            assert program.stdout
            print(*words, file=program.stdin, flush=True)
            reply = program.stdout.readline()
            if not reply.startswith("ok"):
                kind = DiskFull if "No space" in reply else LaunchError
                raise kind(f"{method}: {words[0]}: {reply.strip() or 'it stopped'}")
            return reply.split()[1:]
        yield send


def read_in_order(store: Store) -> None:
    for offset in range(0, FILE_BYTES, 4 * KIB):
        store("read", "file", offset, 4 * KIB)


def read_at_random(store: Store) -> None:
    for sector in random.Random(1).choices(range(FILE_BYTES // 512), k=200):
        store("read", "file", sector * 512, 512)


def grow_in_turn(store: Store) -> None:
    for name in "abcd":
        store("create", name)
    for offset, name in product(range(0, 128 * KIB, 2 * KIB), "abcd"):
        store("write", name, offset, "x" * 2 * KIB)


WORK = {"sequential": read_in_order, "random": read_at_random, "growth": grow_in_turn}


def cost_row(job: tuple[str, str]) -> Row:
    work, method = job
    with new_store(method) as store:
        store("create", "file")
        store("write", "file", 0, "x" * FILE_BYTES)
        store("settle")
        store("cost")
        WORK[work](store)
        store("settle")
        commands, sectors, hdd, drum = map(int, store("cost"))
    return {"work": work, "method": method, "commands": commands, "sectors": sectors,
            "hdd ms": round(hdd / 1e6, 1), "drum ms": round(drum / 1e6, 1)}


def cost_rows() -> list[Row]:
    return run_all("Allocation methods", cost_row, list(product(WORK, METHODS)))


def costs() -> Finding:
    rows = cost_rows()

    def commands(work: str) -> str:
        return ", ".join(f"{row['method']} {row['commands']}" for row in where(rows, work=work))

    return Finding(
        "allocation", "Allocation methods: what an access costs",
        "In sequential, a 256 KiB file is read 4 KiB at a time; in random, at 200 random sectors. "
        "In growth, four files grow in turn to 128 KiB. "
        "Indexed is Adzuki's file system, and uncached is the same with its cache "
        "off, as the other two have none. A linked file must be walked to reach a random place "
        f"(commands: {commands('random')}). A contiguous one must move when it outgrows its gap.",
        rows, [Panel(title, rows, "work", column, "method", bars=True, logarithmic=True)
               for title, column in (("Disk commands", "commands"), ("Sectors moved", "sectors"),
                                     ("Modelled time on a hard disk", "hdd ms"),
                                     ("Modelled time on a drum", "drum ms"))])


def percent_full_at_refusal(method: str, largest_kib: int, seed: int) -> float:
    """Files come and go on a half-full disk, and then only come."""
    chance, sizes = random.Random(seed), dict[int, int]()
    with new_store(method) as store:
        for name in count():
            while name < AGING_STEPS and sum(sizes.values()) > DISK_BYTES // 2:
                store("delete", victim := chance.choice(list(sizes)))
                del sizes[victim]
            size = chance.randrange(largest_kib * KIB // 8, largest_kib * KIB)
            try:
                store("create", name)
                store("write", name, 0, "x" * size)
            except DiskFull:
                break
            sizes[name] = size
    return 100 * sum(sizes.values()) / DISK_BYTES


def aging_row(job: tuple[int, str]) -> Row:
    largest_kib, method = job
    return {"largest file": f"{largest_kib} KiB", "method": method, "% full": round(mean(
        percent_full_at_refusal(method, largest_kib, seed) for seed in range(AGING_SEEDS)), 1)}


def aging() -> Finding:
    rows = run_all("Aged disks", aging_row, list(product((24, 96, 256), METHODS[:3])))
    return Finding(
        "aging", "Allocation methods: how full an aged disk gets",
        f"{AGING_STEPS} files of random sizes come and go on a half-full 2 MiB disk. Then files "
        "are added until one is refused. The bars are the users' bytes at that moment, as a mean "
        f"of {AGING_SEEDS} seeds. Contiguous allocation refuses once no one gap is large enough; "
        "the others lose only their own structures and the refused file. With the largest files "
        "they reach "
        + ", ".join(f"{row['% full']}% ({row['method']})" for row in rows[-3:]) + ".",
        rows, [Panel("Full at the first refusal", rows, "largest file", "% full", "method",
                     bars=True)])
