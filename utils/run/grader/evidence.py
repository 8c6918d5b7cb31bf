"""Tells what the test framework said from what the code under test printed.

Both write to one console. So each boot is given a random token, which the framework puts at the
start of its own lines. The file system has no call that would tell it the token.
"""

import os
import re
import secrets
import select
import subprocess
import time
from collections.abc import Mapping, Sequence
from typing import NamedTuple

TOKEN_DIGITS = 20  # Always as many, so that every token takes the same instructions to print.
OUTPUT_MAX = 16 << 20  # Bytes from one run. With more, it is stopped.
FLOOD = f"it printed more than {OUTPUT_MAX >> 20} MiB"
ENDS_KEPT = 256 << 10  # Characters from each end of a long console.
LIKE_A_VERDICT = re.compile(r"\s*(PASS |FAIL |Out of time|It breaks requirement )")


class Ran(NamedTuple):
    status: int | None  # Minus the signal that ended it. None if it was stopped at a limit.
    output: str
    is_flood: bool = False


def new_token() -> str:
    return f"{secrets.randbelow(10**TOKEN_DIGITS):0{TOKEN_DIGITS}}"


def authentic(console: str, token: str) -> str:
    """Takes TOKEN off the framework's lines, and marks any other line that poses as one. Of the
    middle of a long console, only the framework's lines stay."""
    if len(console) > 2 * ENDS_KEPT:
        start = console.find("\n", ENDS_KEPT) + 1
        end = max(console.rfind("\n", 0, -ENDS_KEPT) + 1, start)
        console = "".join([console[:start][:2 * ENDS_KEPT], "\n(Some lines are left out.)\n",
                           *re.findall(f"{token}.*\n", console[start:end]), console[end:]])
    lines = []
    for line in console.splitlines():
        if token in line:
            line = line.partition(token)[2]
        elif LIKE_A_VERDICT.match(line):
            line = f"(not from the test) {line}"
        lines.append(line)
    return "\n".join(lines)


def run_within_limits(command: Sequence[str], seconds: float,
                      environment: Mapping[str, str] | None = None) -> Ran:
    """Runs a host program that holds the code under test, and gathers all that it prints."""
    deadline, output, status = time.monotonic() + seconds, bytearray(), None
    with subprocess.Popen(command, stdin=subprocess.DEVNULL, stdout=subprocess.PIPE,
                          stderr=subprocess.STDOUT, env=environment) as process:
        assert process.stdout
        try:
            while status is None and len(output) <= OUTPUT_MAX:
                left = deadline - time.monotonic()
                if left <= 0 or not select.select([process.stdout], [], [], left)[0]:
                    break
                if data := os.read(process.stdout.fileno(), 1 << 16):
                    output += data
                else:
                    status = process.wait(left)
        except subprocess.TimeoutExpired:
            pass
        finally:
            process.kill()
    if status is not None and status > 128:  # That is how a sandbox passes a signal on.
        status = 128 - status
    return Ran(status, output.decode(errors="replace"), len(output) > OUTPUT_MAX)
