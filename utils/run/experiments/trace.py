"""Reads the JSON Lines that `adzuki run --trace` saves. docs/storage-lab.md lists the events."""

import json
from collections.abc import Iterator
from pathlib import Path
from typing import Any

from utils.run.launcher import LaunchError

Event = dict[str, Any]

VERSION = 1
BYTES_MAX = 200 << 20
SLOTS_MAX = 1024

CACHE_EVENTS = ("hit", "miss", "read-along", "read-ahead", "evict", "drop", "dirty", "pin",
                "write-back", "spare")
DISK_EVENTS = ("read", "write", "flush")
FIELDS: dict[str, dict[str, type]] = {
    "start": {"version": int, "slots": int, "sectors": int, "policy": str},
    **dict.fromkeys(CACHE_EVENTS, dict.fromkeys(("sector", "slot", "hand", "merit"), int)),
    **dict.fromkeys(DISK_EVENTS, {"sector": int, "count": int, "ok": bool, "model_ns": int}),
    "call": {"name": str, "text": str},
    "return": {"result": int, "text": str},
    "wait": {"text": str, "holder": str},
    "mark": {"text": str},
    "name": {"directory": int, "inode": int, "name": str},
    "owns": {"inode": int, "sector": int, "count": int},
    "end": {"mapped": bool},
}
# Older traces lack these fields.
OPTIONAL: dict[str, dict[str, type]] = {
    **dict.fromkeys(("dirty", "owns"), {"kind": str}),
    **dict.fromkeys((*DISK_EVENTS, "call", "return", "wait"), {"thread": str, "id": int}),
}


def parse_event(line: str, start: Event | None) -> Event:
    event = json.loads(line)
    kind = event.get("event") if isinstance(event, dict) else None
    if not isinstance(kind, str) or kind not in FIELDS:
        raise ValueError("this is not one of Adzuki's events")
    if (kind == "start") != (start is None):
        raise ValueError("a trace has one `start` event, on its first line")
    if kind == "start" and event.get("version") != VERSION:
        raise ValueError(f"the trace has version {event.get('version')!r}, not {VERSION}")
    for name, wanted in (("us", int), *FIELDS[kind].items()):
        if type(event.get(name)) is not wanted or (
                wanted is int and event[name] < 0 and name != "result"):
            raise ValueError(f"`{name}` is missing or wrong")
    for name, wanted in OPTIONAL.get(kind, {}).items():
        if type(event.get(name, wanted())) is not wanted:
            raise ValueError(f"`{name}` is wrong")
    # The trace of a student's cache cannot know its number of slots, and says 0.
    if not event.get("slot", 0) < ((start or event)["slots"] or SLOTS_MAX) <= SLOTS_MAX:
        raise ValueError("the slot, or the number of slots, is out of range")
    return dict(event)


def read_trace(path: Path) -> Iterator[Event]:
    """The first event is `start`. A power cut may have left half a last line, which is dropped."""
    if path.stat().st_size > BYTES_MAX:
        raise LaunchError(f"{path} is over the limit of {BYTES_MAX >> 20} MiB; trace a shorter run")
    with path.open("rb") as file:
        encoding = "utf-16" if file.read(2) in (b"\xff\xfe", b"\xfe\xff") else "utf-8-sig"
    start = None
    with path.open(encoding=encoding, errors="replace") as file:
        for number, line in enumerate(file, 1):
            if not line.strip():
                continue
            try:
                event = parse_event(line, start)
            except (ValueError, RecursionError) as error:
                if start and not line.endswith("\n"):
                    return
                reason = "this is not JSON" if type(error) is not ValueError else error
                raise LaunchError(f"{path}:{number}: {reason}") from None
            start = start or event
            yield event
    if start is None:
        raise LaunchError(f"{path} holds no events")
