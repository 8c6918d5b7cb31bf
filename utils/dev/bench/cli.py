"""`adzuki bench`. docs/performance.md gives the method and the figures."""

from collections.abc import Sequence
from pathlib import Path
from statistics import geometric_mean, median
from typing import NamedTuple

from utils.dev.bench import linux
from utils.dev.bench.rig import Rig
from utils.dev.bench.workloads import CEILINGS, DEFAULT_SEED
from utils.run.grader.runner import scratch_folder
from utils.run.launcher import values
from utils.run.launcher.arguments import new_parser

RAW_SECTORS = (1, 8, 16, 32, 64)
WITHOUT = {"cache": "-cache-mode=off", "read-ahead": "-read-ahead=off",
           "write-behind": "-cache-mode=write-through", "DMA": "-pio"}


def row(name: str, *cells: object) -> None:
    print(f"{name:14}" + "".join(f"{cell!s:>10}" for cell in cells), flush=True)


class Round(NamedTuple):
    """One run of everything. A shared host's speed drifts, so the two systems take turns."""

    peer: dict[str, linux.Measure]
    ours: dict[str, float]
    raw: dict[int, float]  # The bare loop, by its sectors in a command.


def run_round(rig: Rig, peer: linux.Peer | None, names: Sequence[str], options: Sequence[str]
              ) -> Round:
    return Round(peer.measure() if peer else {},
                 {name: rig.milliseconds(name, options) for name in names},
                 {sectors: rig.raw_milliseconds(sectors) for sectors in RAW_SECTORS})


def median_of(rounds: Sequence[Round]) -> Round:
    last = rounds[-1]
    return Round(
        {name: linux.Measure(median(each.peer[name].milliseconds for each in rounds), theirs.counts)
         for name, theirs in last.peer.items()},
        {name: median(each.ours[name] for each in rounds) for name in last.ours},
        {sectors: median(each.raw[sectors] for each in rounds) for sectors in last.raw})


def show_workloads(rig: Rig, times: dict[str, float], options: Sequence[str],
                   peer: dict[str, linux.Measure]) -> None:
    row("workload", "ms", "commands", "ceiling", "read", "written", "flushes", "hits",
        *(("ext4 ms", "commands", "ratio") if peer else ()))
    ratios = {}
    for name in times:
        counts = rig.counts(name, options)
        cells = [round(times[name]), counts.commands, CEILINGS[name], counts.read, counts.written,
                 counts.flushes, f"{counts.hits / max(1, counts.hits + counts.misses):.0%}"]
        if peer:
            theirs = peer[name]
            ratios[name] = times[name] / theirs.milliseconds
            cells += [round(theirs.milliseconds), theirs.counts.commands, f"{ratios[name]:.2f}"]
        row(name, *cells)
    if peer:
        worst = max(ratios, key=lambda name: ratios[name])
        print(f"Ratio to ext4: geometric mean {geometric_mean(ratios.values()):.2f}, "
              f"worst {ratios[worst]:.2f} ({worst})")


def show_limit(raw: dict[int, float], times: dict[str, float]) -> None:
    print("\nReading 4 MiB with no file system:")
    row("sectors each", *raw)
    row("ms", *(f"{ms:.1f}" for ms in raw.values()))
    if "seq-read" in times:
        print(f"seq-read takes {times['seq-read'] / raw[32]:.1f} times the loop at 32")


def show_busy(rig: Rig) -> None:
    print("\nCalls a second, all workers together, beside programs that only compute:")
    crews = (1, 2, 4, 16)
    row("work", "computing", *(f"{workers} at it" for workers in crews), "slowest")
    for work, computing in (("append", 1), ("append", 4), ("names", 3)):
        results = [rig.busy(work, computing, workers, seconds=2) for workers in crews]
        row(work, computing, *(result[0] for result in results), results[-1][1])
    print("With 16 appending and 16 computing, commits came at most "
          f"{rig.busy('append', 16, 16, seconds=10)[2]} ms apart")


def show_mechanisms(rig: Rig, names: Sequence[str]) -> None:
    print("\nMilliseconds and commands, with each mechanism off in turn:")
    print(f"{'workload':14}" + "".join(f"{'no ' + name:>20}" for name in WITHOUT))
    for name in names:
        row(name, *(cell for option in WITHOUT.values() for cell in (
            round(rig.milliseconds(name, (option,))), rig.counts(name, (option,)).commands)))


def bench_command(argv: Sequence[str]) -> int:
    parser = new_parser("adzuki bench", "Measure the file system's speed.")
    parser.add_argument("names", nargs="*", metavar="WORKLOAD", help=", ".join([*CEILINGS, "busy"]))
    parser.add_argument("--runs", type=values.whole_number(1, 99), default=5, metavar="N",
                        help="take the median of N runs (default: 5)")
    parser.add_argument("--seed", type=values.whole_number(0, 10**9), default=DEFAULT_SEED,
                        metavar="N", help="choose the everyday workloads' names, sizes and order")
    parser.add_argument("-o", "--option", action="append", default=[], metavar="NAME=VALUE",
                        help="boot Adzuki with this option, such as cache-size=1024")
    parser.add_argument("--peer", choices=["linux"], help="run Linux's ext4 too")
    parser.add_argument("--mechanisms", action="store_true",
                        help="also switch off the cache, read-ahead, write-behind and DMA in turn")
    args = parser.parse_args(argv)
    for name in set(args.names) - {*CEILINGS, "busy"}:
        parser.error(f"there is no workload '{name}'")
    names = [name for name in args.names or CEILINGS if name != "busy"]
    with scratch_folder() as folder:
        rig = Rig(Path(folder), args.seed)
        options = ["-" + option.lstrip("-") for option in args.option]
        if names:
            peer = linux.Peer(Path(folder), names, args.seed) if args.peer else None
            result = median_of([run_round(rig, peer, names, options) for _ in range(args.runs)])
            if peer:
                print(f"The peer is Linux {peer.version}.")
            show_workloads(rig, result.ours, options, result.peer)
            show_limit(result.raw, result.ours)
        if "busy" in args.names or not args.names:
            show_busy(rig)
        if args.mechanisms:
            show_mechanisms(rig, names)
    return 0
