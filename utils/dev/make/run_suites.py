"""Usage: run_suites MAKE NAME...

Runs `MAKE check-NAME` for each name in turn, and sums the results.
"""

import subprocess
import sys
import time

from utils.dev.make.tally import Tally, parse_tally


def run_suite(make: str, name: str) -> Tally:
    """A suite that does not build, dies or prints no tally counts as one failure."""
    print(f"== check-{name}", flush=True)
    tally = None
    # The open descriptors include those of make's job server.
    with subprocess.Popen([make, f"check-{name}"], stdin=subprocess.DEVNULL, close_fds=False,
                          stdout=subprocess.PIPE, text=True, errors="replace") as suite:
        for line in suite.stdout or ():
            print(line, end="", flush=True)
            tally = parse_tally(line) or tally
    if tally is None:
        print(f"check-{name} printed no 'N passed, N failed' line")
        return Tally(failed=1)
    return tally._replace(failed=max(tally.failed, int(suite.returncode != 0)))


def main(make: str, *names: str) -> int:
    tallies, rows = [], []
    for name in names:
        started = time.monotonic()
        tallies.append(run_suite(make, name))
        rows.append(f"  check-{name:14}{time.monotonic() - started:4.0f} s   {tallies[-1]}")
    total = Tally(*map(sum, zip(*tallies)))
    print("== all suites", *rows, total, sep="\n")
    return 1 if total.failed else 0


if __name__ == "__main__":
    sys.exit(main(*sys.argv[1:]))
