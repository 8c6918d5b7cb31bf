"""`adzuki measure`: what the workloads of tests/simulator/workloads.c cost on the disk. They run in
the simulator, so the figures are the same on every run and machine."""

import json
import re
from pathlib import Path

from utils.run.grader.disks import Disks
from utils.run.grader.venues import HostVenue
from utils.run.grader.runner import Job, Verdict, run_jobs
from utils.run.launcher.arguments import new_parser
from utils.run.launcher.paths import ROOT

Figures = dict[str, list[int]]  # By workload, in these units.
UNITS = ("commands", "sectors", "disk ms")
REFERENCES = Path(__file__).with_name("references.json")


def run_workloads(venue: HostVenue, disks: Disks, workers: int = 2) -> list[Verdict]:
    jobs = [Job(test, venue, disks=disks) for test in venue.tests(workloads=True)]
    return list(run_jobs(jobs, workers))


def figures_of(verdicts: list[Verdict]) -> Figures:
    """A workload that fails has none."""
    return {each.name.partition("/")[2]: [int(word) for word in found[-1]] for each in verdicts
            if each.passed and (found := re.findall(r"Cost: (\d+) (\d+) (\d+)", each.report))}


def leaderboard(figures: Figures) -> list[dict[str, object]]:
    """In Gradescope's form."""
    return [{"name": f"{name}, {unit}", "value": value, "order": "asc"}
            for name, values in figures.items() for unit, value in zip(UNITS, values)]


def measure_command(argv: list[str]) -> int:
    parser = new_parser("adzuki measure", "Count a few workloads' disk commands, sectors and "
                        "modelled time on a hard disk. They earn no points.")
    references: dict[str, Figures] = json.loads(REFERENCES.read_text())
    parser.add_argument("--save", choices=list(references),
                        help="keep this tree's figures as that column's, from now on")
    args = parser.parse_args(argv)
    if not (ROOT / "tests" / "simulator").is_dir():
        parser.error("a lab's tree has no simulator to run the workloads in")
    verdicts = run_workloads(HostVenue("simulator"), Disks())
    columns = {"this tree": figures_of(verdicts), **references}
    print(" " * 14 + "".join(f"{title:>29}" for title in columns))
    print(" " * 14 + ("  " + "".join(f"{unit:>9}" for unit in UNITS)) * len(columns))
    for name in (each.name.partition("/")[2] for each in verdicts):
        print(f"{name:14}" + "".join("  " + "".join(f"{value:>9}" for value in figures.get(
            name, "---")) for figures in columns.values()))
    for failed in (each for each in verdicts if not each.passed):
        print(f"{failed.name}: {failed.failure}")
    if args.save:
        rows = (f'"{title}": {json.dumps(figures)}'
                for title, figures in (references | {args.save: columns["this tree"]}).items())
        REFERENCES.write_text("{" + ",\n ".join(rows) + "}\n")
    return 0
