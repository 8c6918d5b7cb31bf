"""`adzuki bench`. docs/performance.md gives the method and the figures."""

from collections import defaultdict
from collections.abc import Mapping, Sequence
from pathlib import Path
from statistics import geometric_mean, median

from utils.dev.bench import linux
from utils.dev.bench.profile import show_profile
from utils.dev.bench.rig import Rig
from utils.dev.bench.workloads import CEILINGS, DEFAULT_SEED, VARIED
from utils.run.experiments.belady import optimal_misses
from utils.run.grader.runner import scratch_folder
from utils.run.launcher import values
from utils.run.launcher.arguments import new_parser

RAW_SECTORS = (1, 8, 16, 32, 64)
WITHOUT = {"cache": "-cache-mode=off", "read-ahead": "-read-ahead=off",
           "write-behind": "-cache-mode=write-through", "DMA": "-pio",
           "one bit": "-cache-policy=clock"}


def row(name: str, *cells: object) -> None:
    print(f"{name:14}" + "".join(f"{cell!s:>10}" for cell in cells), flush=True)


def medians(rounds: Sequence[Mapping[str, float]]) -> dict[str, float]:
    return {name: median(each[name] for each in rounds) for name in rounds[0]} if rounds else {}


def measure_times(rig: Rig, peer: linux.Peer | None, names: Sequence[str], options: Sequence[str],
                  runs: int) -> tuple[dict[str, float], dict[str, float]]:
    """Adzuki's and the peer's. A shared host's speed drifts, so the two systems take turns."""
    ours, theirs = [], []
    for _ in range(runs):
        theirs.append(peer.milliseconds() if peer else {})
        ours.append({name: rig.milliseconds(name, options) for name in names})
    return medians(ours), medians(theirs)


def show_workloads(rig: Rig, peer: linux.Peer | None, names: Sequence[str], options: Sequence[str],
                   runs: int) -> None:
    times, peer_times = measure_times(rig, peer, names, options, runs)
    peer_counts = peer.counts() if peer else {}
    row("workload", "ms", "commands", "M instr.", "read", "written", "flushes",
        *(("ext4 ms", "commands", "M instr.", "ratio") if peer else ()))
    ratios: dict[str, dict[str, float]] = defaultdict(dict)
    for name in names:
        ours = rig.counts(name, options)
        cells = [round(times[name]) if runs else "-", ours.commands,
                 f"{ours.instructions / 1e6:.1f}", ours.read, ours.written, ours.flushes]
        if theirs := peer_counts.get(name):
            ratios["commands"][name] = max(ours.commands, 1) / theirs.commands
            ratios["instructions"][name] = ours.instructions / theirs.instructions
            if runs:
                ratios["time"][name] = times[name] / peer_times[name]
            cells += [round(peer_times[name]) if runs else "-", theirs.commands,
                      f"{theirs.instructions / 1e6:.1f}",
                      f"{ratios['time'][name]:.2f}" if runs else "-"]
        row(name, *cells)
    for measure, each in ratios.items():
        worst = max(each, key=each.__getitem__)
        print(f"Ratio to ext4's {measure}: geometric mean {geometric_mean(each.values()):.2f}, "
              f"worst {each[worst]:.2f} ({worst})")


def show_limit(rig: Rig, runs: int) -> None:
    print("\nReading 4 MiB with no file system:")
    row("sectors each", *RAW_SECTORS)
    row("ms", *(f"{median(rig.raw_milliseconds(sectors) for _ in range(runs)):.1f}"
                for sectors in RAW_SECTORS))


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
    print("\nCommands and millions of instructions, with each mechanism off in turn:")
    print(f"{'workload':14}" + "".join(f"{'no ' + name:>20}" for name in WITHOUT))
    for name in names:
        counts = (rig.counts(name, (option,)) for option in WITHOUT.values())
        row(name, *(cell for each in counts
                    for cell in (each.commands, round(each.instructions / 1e6))))


def show_floors(rig: Rig, names: Sequence[str]) -> None:
    print("\nThe fewest sectors that any policy must bring into 64 slots, by Belady's rule:")
    for name in names:
        row(name, optimal_misses(rig.sectors_used(name), slots=64))


def bench_command(argv: Sequence[str]) -> int:
    parser = new_parser("adzuki bench", "Measure the file system's speed.")
    parser.add_argument("names", nargs="*", metavar="WORKLOAD",
                        help=", ".join([*CEILINGS, "busy"]) + "; or varied, for all of "
                        + ", ".join(VARIED))
    parser.add_argument("--runs", type=values.whole_number(0, 99), default=5, metavar="N",
                        help="take the median time of N runs (default: 5); 0 only counts")
    parser.add_argument("--seed", type=values.whole_number(0, 10**9), default=DEFAULT_SEED,
                        metavar="N", help="choose the everyday workloads' names, sizes and order")
    parser.add_argument("-o", "--option", action="append", default=[], metavar="NAME=VALUE",
                        help="boot Adzuki with this option, such as cache-size=1024")
    parser.add_argument("--peer", choices=["linux"], help="run Linux's ext4 too")
    parser.add_argument("--mechanisms", action="store_true",
                        help="also switch off the cache, read-ahead, DMA and so on in turn")
    parser.add_argument("--profile", action="store_true",
                        help="also list the kernel's functions by the instructions that they ran")
    parser.add_argument("--belady", action="store_true", help="also find the fewest misses")
    args = parser.parse_args(argv)
    for name in set(args.names) - {*CEILINGS, *VARIED, "busy", "varied"}:
        parser.error(f"there is no workload '{name}'")
    names = [name for name in args.names or CEILINGS if name not in ("busy", "varied")]
    if "varied" in args.names:
        names += [name for name in VARIED if name not in names]
    with scratch_folder() as folder:
        rig = Rig(Path(folder), args.seed)
        options = ["-" + option.lstrip("-") for option in args.option]
        peer = linux.Peer(Path(folder), names, args.seed) if args.peer and names else None
        if names:
            show_workloads(rig, peer, names, options, args.runs)
        if peer:
            print(f"The peer is Linux {peer.version}.")
        if args.runs and not args.names:
            show_limit(rig, args.runs)
        if "busy" in args.names or (args.runs and not args.names):
            show_busy(rig)
        if args.mechanisms:
            show_mechanisms(rig, names)
        if args.belady:
            show_floors(rig, names)
        for name in names if args.profile else ():
            show_profile(rig, name, options)
    return 0
