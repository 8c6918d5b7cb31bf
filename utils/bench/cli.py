"""`adzuki bench`. docs/performance.md gives the method and the figures."""

import statistics
from pathlib import Path

from tests.bench import linux
from tests.bench.rig import CEILINGS, Rig
from utils.grader.runner import scratch_folder
from utils.launcher import values
from utils.launcher.arguments import new_parser

WITHOUT = {"cache": "-cache-mode=off", "read-ahead": "-read-ahead=off",
           "write-behind": "-cache-mode=write-through", "DMA": "-pio"}


def row(name, *cells):
    print(f"{name:14}" + "".join(f"{cell:>10}" for cell in cells), flush=True)


def show_workloads(rig, names, runs, peer):
    row("workload", "ms", "commands", "ceiling", "read", "written", "flushes", "hits",
        *(("ext4 ms", "commands", "ratio") if peer else ()))
    times = {}
    for name in names:
        times[name], counts = rig.milliseconds(name, runs), rig.counts(name)
        theirs = peer and (round(peer[name][0]), peer[name][1].commands,
                           f"{times[name] / peer[name][0]:.2f}")
        row(name, round(times[name]), counts.commands, CEILINGS[name], counts.read, counts.written,
            counts.flushes, f"{counts.hits / (counts.hits + counts.misses):.0%}", *(theirs or ()))
    if peer:
        ratios = [times[name] / peer[name][0] for name in names]
        print(f"Ratio to ext4: geometric mean {statistics.geometric_mean(ratios):.2f}, "
              f"worst {max(ratios):.2f}")
    raw = {sectors: rig.raw_milliseconds(sectors, runs) for sectors in (1, 8, 16, 32, 64)}
    print("\nReading 4 MiB with no file system:")
    row("sectors each", *raw)
    row("ms", *(f"{ms:.1f}" for ms in raw.values()))
    if "seq-read" in times:
        print(f"seq-read takes {times['seq-read'] / raw[32]:.1f} times the loop at 32")


def show_mechanisms(rig, names):
    print("\nMilliseconds and commands, with each mechanism off in turn:")
    print(f"{'workload':14}" + "".join(f"{'no ' + name:>20}" for name in WITHOUT))
    for name in names:
        row(name, *(cell for option in WITHOUT.values() for cell in (
            round(rig.milliseconds(name, 1, (option,))), rig.counts(name, (option,)).commands)))


def bench_command(argv):
    parser = new_parser("adzuki bench", "Measure the file system's speed.")
    parser.add_argument("names", nargs="*", metavar="WORKLOAD", help=", ".join(CEILINGS))
    parser.add_argument("--runs", type=values.whole_number(1, 99), default=5, metavar="N",
                        help="take the median of N runs (default: 5)")
    parser.add_argument("--peer", choices=["linux"], help="run Linux's ext4 too")
    parser.add_argument("--mechanisms", action="store_true",
                        help="also switch off the cache, read-ahead, write-behind and DMA in turn")
    args = parser.parse_args(argv)
    for name in set(args.names) - CEILINGS.keys():
        parser.error(f"there is no workload '{name}'")
    names = args.names or list(CEILINGS)
    with scratch_folder() as folder:
        peer = None
        if args.peer:
            version, peer = linux.measure(Path(folder), names, args.runs)
            print(f"The peer is Linux {version}.")
        rig = Rig(Path(folder))
        show_workloads(rig, names, args.runs, peer)
        if args.mechanisms:
            show_mechanisms(rig, names)
    return 0
