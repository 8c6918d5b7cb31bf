"""Makes the page that plays a trace. pages/view.js does the playing."""

import json
from collections.abc import Iterable
from pathlib import Path

from utils.lab.page import part, write_page
from utils.lab.trace import FIELDS, Event, read_trace


def readable(text: str) -> str:
    """The kernel writes each byte as one character."""
    return text.encode("latin-1", "replace").decode(errors="backslashreplace")


def condensed(events: Iterable[Event]) -> dict[str, list[list[object]]]:
    """Each event becomes a list: its kind, its time, and its FIELDS in order."""
    lists: dict[str, list[list[object]]] = {"start": [], "name": [], "owns": [], "end": [],
                                            "steps": []}
    for event in events:
        kind = event["event"]
        values = [readable(event[name]) if wanted is str else event[name]
                  for name, wanted in FIELDS[kind].items()]
        lists.get(kind, lists["steps"]).append([kind, event["us"], *values])
    return lists


def write_view(trace: Path, page: Path) -> None:
    # With no "<" in it, no file's name can end the script.
    data = json.dumps(condensed(read_trace(trace)), separators=(",", ":")).replace("<", "\\u003c")
    write_page(page, f"Trace: {trace.name}", f"""{part("view.html")}
<script id="trace" type="application/json">{data}</script>
<script>{part("view.js")}</script>""")
