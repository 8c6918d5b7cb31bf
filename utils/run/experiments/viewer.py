"""Makes the page that plays a trace. pages/picture.js does the playing."""

import json
from collections.abc import Iterable
from pathlib import Path

from utils.run.experiments.page import part, script, write_page
from utils.run.experiments.trace import FIELDS, OPTIONAL, Event, read_trace
from utils.run.launcher import LaunchError
from utils.run.launcher.arguments import new_parser

MODULES = ("owners.js", "history.js", "slots.js", "plots.js", "picture.js", "view.js")
COLUMNS = {kind: ["event", "us", *fields, *OPTIONAL.get(kind, ())]
           for kind, fields in FIELDS.items()}


def readable(value: object) -> object:
    """The kernel writes each byte of a text as one character."""
    if not isinstance(value, str):
        return value
    return value.encode("latin-1", "replace").decode(errors="backslashreplace")


def condensed(events: Iterable[Event]) -> dict[str, object]:
    """Each event becomes a row of its values, which takes a third of the room."""
    return {"columns": COLUMNS,
            "rows": [[readable(event.get(name, "")) for name in COLUMNS[event["event"]]]
                     for event in events]}


def write_view(trace: Path, page: Path) -> None:
    # With no "<" in it, no file's name can end the script.
    data = json.dumps(condensed(read_trace(trace)), separators=(",", ":")).replace("<", "\\u003c")
    write_page(page, f"Trace: {trace.name}", f"""{part("view.html")}
<script id="trace" type="application/json">{data}</script>
{script(*MODULES)}""")


def view_command(argv: list[str]) -> int:
    parser = new_parser("adzuki view", "Makes a page that plays a trace from `adzuki run --trace`.")
    parser.add_argument("trace", type=Path, metavar="TRACE")
    parser.add_argument("-o", "--output", type=Path, metavar="PAGE",
                        help="(default: TRACE, ending in .html)")
    args = parser.parse_args(argv)
    if args.trace.is_dir():
        raise LaunchError(f"{args.trace} is a folder, not a trace")
    page = args.output or args.trace.with_suffix(".html")
    if page.exists() and page.samefile(args.trace):
        raise LaunchError(f"the page would overwrite the trace {page}")
    write_view(args.trace, page)
    print(f"The page is {page}")
    return 0
