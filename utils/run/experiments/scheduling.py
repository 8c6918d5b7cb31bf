"""The kernel's disk schedulers against the depth of the queue, on the host."""

import random
import subprocess
from collections.abc import Sequence
from itertools import pairwise, product

from utils.run.experiments.findings import Finding, Panel, Row, run_all
from utils.run.launcher.paths import BUILD, built

REQUESTS, CYLINDERS, SEEDS = 200, 50, 500
DEPTHS = (1, 2, 4, 8, 12, 20, 50, 200)
PUBLISHED = {  # The total distances of one published run.
    "fcfs": (3241,) * 8,
    "sstf": (3241, 2532, 2020, 1136, 782, 474, 190, 49),
    "clook": (3241, 3411, 2646, 1774, 1313, 861, 324, 49),
}


def serve(scheduler: str, depth: int, start: int, queues: Sequence[Sequence[int]]
          ) -> list[list[int]]:
    """The order in which each of QUEUES is served."""
    orders = subprocess.check_output(
        [built(BUILD / "lab" / "run-queue"), scheduler, str(depth), str(start)], text=True,
        input="".join(" ".join(map(str, [len(queue), *queue])) + "\n" for queue in queues))
    return [list(map(int, line.split())) for line in orders.splitlines()]


def distance_rows() -> list[Row]:
    queues = [random.Random(seed).choices(range(CYLINDERS), k=REQUESTS) for seed in range(SEEDS)]

    def run(job: tuple[str, int]) -> Row:
        scheduler, depth = job
        mean = sum(abs(here - there) for order in serve(scheduler, depth, 0, queues)
                   for here, there in pairwise([0, *order])) / SEEDS
        published = PUBLISHED[scheduler][DEPTHS.index(depth)]
        return {"scheduler": scheduler, "depth": depth, "distance": round(mean, 1),
                "published": published, "difference %": round(100 * (mean / published - 1), 1)}

    return run_all("Disk scheduling", run, list(product(PUBLISHED, DEPTHS)))


def schedulers() -> Finding:
    rows = distance_rows()
    example = " ".join(map(str, serve("clook", 7, 10, [[12, 7, 18, 25, 13, 9, 1]])[0]))
    return Finding(
        "schedulers", "Disk scheduling against the queue's depth",
        f"The head's total travel for {REQUESTS} uniform requests over {CYLINDERS} cylinders, "
        f"served in batches, as a mean of {SEEDS} seeds. A scheduler can only choose among the "
        "requests that it sees, so depth matters more than cleverness. The crosses are one "
        "published run, from which these means differ by at most "
        f"{max(abs(row['difference %']) for row in rows)}%. From cylinder 10, C-LOOK serves "
        f"12 7 18 25 13 9 1 as {example}.",
        rows, [Panel("Cylinders crossed", rows, "depth", "distance", "scheduler",
                     dots="published")])
