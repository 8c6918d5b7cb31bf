"""`adzuki lab schedule` and `allocate`, which work on what the user types."""

import re
import subprocess
import sys
from collections.abc import Iterator
from contextlib import suppress

from utils.run.experiments.allocation import PROGRAM
from utils.run.experiments.scheduling import serve
from utils.run.launcher import LaunchError
from utils.run.launcher.arguments import new_parser
from utils.run.launcher.paths import built
from utils.text import clean_text, decode

REQUESTS_MAX = 4096
SEPARATORS = r" ,;\"'\[\](){}"
# As #DIV/0!, #N/A or #NV. It is no comment.
ERROR_CELL = re.compile(rf"#([^a-z{SEPARATORS}]+[!?]|[A-Z]/[A-Z]*|NV)(?![^{SEPARATORS}])")


def typed_lines() -> Iterator[str]:
    """Gives each line as soon as it is typed. Only a file is in UTF-16, so that is read whole."""
    with open(0, "rb", closefd=False) as stream:
        for data in [stream.read()] if stream.peek(1)[:1] in (b"\xff", b"\xfe") else stream:
            text = clean_text(decode(data)).replace("\0", "?")
            yield from re.sub("[\t\f]", " ", text).removesuffix("\n").split("\n")


def cylinders_in(line: str) -> list[int]:
    """`98,183,37` is three cylinders. But the commas of `2,069 1,212` or `1,000` mark thousands,
    and so may a line's only comma, as in `1,400`. Raises ValueError with a word and its fault."""
    line, mark, comment = line.partition("#")
    if cell := ERROR_CELL.match(mark + comment):
        raise ValueError(cell[0], "this is a spreadsheet's error; mend the cell, or begin a "
                         "comment with '# '")
    gaps = re.findall(r"(?<=\d)\D+(?=\d)", line)
    for comma in re.finditer(r"(?<!\d)\d+,(?=(\d{3})(?!\d))", line):
        if set(gaps) != {","} or len(gaps) == 1 or comma[1][0] == "0":
            raise ValueError(comma[0] + comma[1], "this comma may mark thousands; drop it, or put "
                             "a space after it")
    words = re.findall(f"[^{SEPARATORS}]+", line.rstrip(" ."))
    for word in words:
        if not re.fullmatch("[0-9]{1,20}", word) or int(word) >= 1 << 31:
            raise ValueError(word, "a cylinder is a whole number from 0 to 2147483647")
    return list(map(int, words))


def typed_queues() -> list[list[int]]:
    """Each line is a queue, unless it ends in a comma. But a column of numbers is one queue."""
    queues: list[list[int]] = [[]]
    for number, line in enumerate(typed_lines(), 1):
        try:
            queues[-1] += cylinders_in(line)
        except ValueError as error:
            word, fault = error.args
            raise LaunchError(f"line {number}, at '{word[:20]}': {fault}") from None
        if queues[-1] and not re.fullmatch(r"[^#]*[^,#],[ .]*(#.*)?", line):
            queues.append([])
    queues = [queue for queue in queues if queue]
    if len(queues) > 1 and all(len(queue) == 1 for queue in queues):
        print("adzuki: each line has one number, so they are taken as one queue", file=sys.stderr)
        queues = [[cylinder for cylinder, in queues]]
    if any(len(queue) > REQUESTS_MAX for queue in queues):
        raise LaunchError(f"a queue holds up to {REQUESTS_MAX} cylinder numbers")
    return queues


def schedule(argv: list[str]) -> int:
    parser = new_parser("adzuki lab schedule", "Orders each queue of cylinders on standard input.")
    parser.add_argument("scheduler", metavar="fcfs|sstf|clook")
    parser.add_argument("depth", type=int, metavar="DEPTH", help=f"from 1 to {REQUESTS_MAX}")
    parser.add_argument("start", type=int, metavar="START-CYLINDER")
    args = parser.parse_args(argv)
    disk = (args.scheduler.lower().replace("-", ""), args.depth, args.start)  # As in "C-LOOK".
    try:
        serve(*disk, [])
    except subprocess.CalledProcessError:
        parser.error("there is no such scheduler, or a number is out of range")
    for order in serve(*disk, typed_queues()):
        print(*order)
    return 0


def allocate(argv: list[str]) -> int:
    if status := subprocess.call([built(PROGRAM), *argv], stdin=subprocess.DEVNULL):
        return status  # The arguments are wrong, and it has said so.
    program = subprocess.Popen([PROGRAM, *argv], stdin=subprocess.PIPE, encoding="utf-8")
    with suppress(BrokenPipeError), program:
        for line in typed_lines():
            print(line, file=program.stdin, flush=True)
    return program.wait()
