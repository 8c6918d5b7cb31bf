"""Experiments on the cache, in the kernel. workloads.c has the work that they do."""

import re
import tempfile
from collections.abc import Iterable, Sequence
from itertools import product
from operator import itemgetter
from pathlib import Path

from utils.run.experiments.belady import optimal_misses
from utils.run.experiments.findings import Finding, Panel, Row, run_all, where
from utils.run.experiments.trace import Event, read_trace
from utils.run.launcher import Disk, LaunchError, Machine, boot
from utils.run.launcher.images import make_image
from utils.run.launcher.paths import BUILD

POLICIES = ("second-chance", "clock", "fifo", "lru", "lfu", "random")
SIZES = (16, 24, 32, 48, 64, 80, 96, 128, 192, 256)
WORKLOADS = {"loop": "80 sectors, round and round", "scan": "24 hot sectors between scans",
             "skewed": "Zipf's law over 512 sectors", "metadata": "look up, create and delete"}
OPERATIONS = 3000
NO_DAEMONS = ("-read-ahead=off", "-write-behind=off")


def measure(workloads: Iterable[str], operations: int, options: Sequence[str],
            trace: Path | None = None) -> list[Row]:
    """Boots once, on a new disk, and returns the counters of each workload."""
    names = list(workloads)
    if trace:
        options = [*options, "-trace"]
    with tempfile.TemporaryDirectory(prefix="adzuki-") as folder:
        result = boot(Machine(
            kernel=BUILD / "lab" / "kernel.elf", power_off=True, timeout=600, debugcon=trace,
            disks=[Disk(make_image(Path(folder, "disk.img"), seed=1), scratch=True)],
            options=[*NO_DAEMONS, "-disk-model=hdd", *options],
            command=";".join(f"workload {name} {operations}" for name in names)))
    lines = re.findall("^hits=.*", result.console, re.MULTILINE)
    if len(lines) != len(names):
        raise LaunchError(f"a workload failed under {' '.join(options)}:\n{result.report}")
    return [{"workload": name, **{key: int(n) for key, n in re.findall(r"(\w+)=(\d+)", line)}}
            for name, line in zip(names, lines)]


def references(events: Iterable[Event]) -> dict[str, list[int]]:
    """The sectors that were asked for after each mark."""
    by_mark: dict[str, list[int]] = {}
    current: list[int] = []
    for event in events:
        if event["event"] == "mark":
            current = by_mark.setdefault(event["text"], [])
        elif event["event"] in ("hit", "miss"):
            current.append(event["sector"])
    return by_mark


def policy_rows(sizes: Sequence[int], operations: int) -> list[Row]:
    def run(job: tuple[str, int]) -> list[Row]:
        policy, slots = job
        if policy in POLICIES:
            options = [f"-cache-policy={policy}", f"-cache-size={slots}"]
            return [{"workload": row["workload"], "policy": policy, "slots": slots,
                     "misses": row["misses"]} for row in measure(WORKLOADS, operations, options)]
        with tempfile.NamedTemporaryFile(prefix="adzuki-") as trace:
            measure(WORKLOADS, operations, [], Path(trace.name))
            asked = references(read_trace(Path(trace.name)))
        return [{"workload": name, "policy": policy, "slots": size,
                 "misses": optimal_misses(asked[name], size)}
                for size, name in product(sizes, WORKLOADS)]

    jobs = [("optimum", 0), *product(POLICIES, sizes)]
    return [row for rows in run_all("Replacement policies", run, jobs) for row in rows]


def policies() -> Finding:
    rows = policy_rows(SIZES, OPERATIONS)

    def summary(workload: str) -> str:
        optimum, *others = where(rows, workload=workload, slots=64)
        best = min(others, key=itemgetter("misses"))
        return (f"{workload}, {best['policy']} with {best['misses']} "
                f"(the optimum is {optimum['misses']})")

    def weights_earn(workload: str) -> str:
        weighted, plain = (where(rows, workload=workload, slots=64, policy=name)[0]["misses"]
                           for name in ("clock", "second-chance"))
        return f"{workload}, {weighted} against {plain}"

    return Finding(
        "policies", "Replacement policies against the cache's size",
        f"Each run is {OPERATIONS} operations from an empty cache, with the daemons off. The "
        "optimum is Belady's, computed from the trace of a run with 64 slots. A loop that is a "
        "little too large defeats every policy that goes by age, and a scan flushes out what they "
        f"keep. With 64 slots the fewest misses are: {'; '.join(map(summary, WORKLOADS))}. "
        "second-chance, the default, is the textbook's clock, with one accessed bit. clock keeps a "
        "count of chances in its place, and gives more of them to inodes, indexes and directories "
        "than to data, so the two differ only where those compete with data. With 64 slots, "
        "clock's misses against second-chance's are: "
        f"{'; '.join(map(weights_earn, WORKLOADS))}.",
        rows, [Panel(f"{name}: {work}", where(rows, workload=name), "slots", "misses", "policy")
               for name, work in WORKLOADS.items()])


def mode_rows(title: str, modes: Sequence[str], workloads: Sequence[str], operations: int
              ) -> list[Row]:
    def run(mode: str) -> list[Row]:
        return [{"workload": row["workload"], "mode": mode,
                 "commands": row["reads"] + row["writes"] + row["flushes"],
                 "modelled ms": row["modelled_us"] / 1000, "real ms": row["real_us"] / 1000}
                for row in measure(workloads, operations, [f"-cache-mode={mode}"])]

    return [row for rows in run_all(title, run, modes) for row in rows]


def mode_panels(rows: Sequence[Row]) -> list[Panel]:
    return [Panel(title, rows, "workload", column, "mode", bars=True) for title, column in (
        ("Disk commands", "commands"), ("Modelled time on a hard disk", "modelled ms"),
        ("Time on QEMU", "real ms"))]


def gain(rows: Sequence[Row], workload: str, column: str) -> str:
    """Of the first mode over the last."""
    first, *_, last = where(rows, workload=workload)
    return f"{last[column] / first[column]:.1f}"


def write_modes() -> Finding:
    names = ("update", "append", "metadata")
    rows = mode_rows("Write-through", ("write-back", "write-through"), names, 1000)
    return Finding(
        "write-modes", "Write-back against write-through",
        "Each workload is 1000 operations and a sync: update overwrites a sector, append adds 100 "
        "bytes, and metadata looks up, creates and deletes names. "
        "Write-through commits before each call returns, so no two changes share a write. "
        "In modelled time it is slower by a factor of " + ", ".join(
            f"{gain(rows, name, 'modelled ms')} on {name}" for name in names) + ".",
        rows, mode_panels(rows))


def no_cache() -> Finding:
    modes, passes = ("write-back", "write-through", "off"), {"once": 1, "50 times": 50}
    rows = [{**row, "workload": name} for name, count in passes.items()
            for row in mode_rows(f"Rewriting {name}", modes, ["rewrite"], 16 * count)]
    return Finding(
        "no-cache", "A cache against none",
        "8 KiB is rewritten in 512-byte pieces, and then synced. With the cache off, each "
        "piece reads its inode again, and is written and flushed. " + " ".join(
            f"Rewritten {name}, write-back is {gain(rows, name, 'modelled ms')} times as fast in "
            f"modelled time, and {gain(rows, name, 'real ms')} times on QEMU." for name in passes),
        rows, mode_panels(rows))
