"""The launcher's command for the storage experiments."""

from importlib.util import find_spec
from pathlib import Path

from utils.run.experiments import allocation, caching, scheduling, typed
from utils.run.launcher import LaunchError
from utils.run.launcher.arguments import new_parser
from utils.run.launcher.paths import BUILD

EXPERIMENTS = {
    "cache": (caching.policies, caching.write_modes, caching.no_cache),
    "scheduling": (scheduling.schedulers,),
    "allocation": (allocation.costs, allocation.aging),
}
BY_HAND = {"schedule": typed.schedule, "allocate": typed.allocate}


def lab_command(argv: list[str]) -> int:
    if argv and argv[0] in BY_HAND:
        return BY_HAND[argv[0]](argv[1:])
    parser = new_parser("adzuki lab", "Runs the storage experiments, which `make lab` builds. "
                        "`adzuki lab schedule` and `adzuki lab allocate` take your own input.")
    parser.add_argument("--only", choices=EXPERIMENTS, help="run one of them")
    parser.add_argument("-o", "--output", type=Path, default=BUILD / "lab", metavar="FOLDER",
                        help="for index.html and the CSV files (default: build/lab)")
    args = parser.parse_args(argv)
    if not find_spec("matplotlib"):
        raise LaunchError("the charts need matplotlib; on Debian, install python3-matplotlib")
    from utils.run.experiments.report import write_report

    runs = [run for name, runs in EXPERIMENTS.items() if args.only in (None, name) for run in runs]
    findings = []
    for number, run in enumerate(runs, 1):
        findings.append(run())
        print(f"{number} of {len(runs)}: {findings[-1].title}", flush=True)
    print(f"The report is {write_report(findings, args.output)}")
    return 0
