"""The pictures that are drawn from real runs. None shows the time of day, or depends on the speed
of the host, so the same code always gives the same picture."""

import json
import math
import os
import subprocess
from pathlib import Path
from typing import Any

from utils.dev.book.canvas import Canvas, Point
from utils.run.launcher.paths import ADZUKIFS, ROOT

Record = dict[str, Any]

NUMBERS = "".join(f"{number}\n" for number in range(1, 15001))
LOADS = ("miss", "read-along", "read-ahead")  # The events by which a sector takes a slot.


class Disk:
    """A new volume of 8 MiB in FOLDER, with FILES in its root."""

    def __init__(self, folder: Path, files: dict[str, str]) -> None:
        self.folder = folder
        (folder / "files").mkdir()
        for name, text in files.items():
            (folder / "files" / name).write_text(text)
        self.call(ADZUKIFS, "mkfs", "disk.img", "--size", "8M", "--from", "files")

    def call(self, *command: str | Path) -> str:
        return subprocess.check_output(command, cwd=self.folder, stdin=subprocess.DEVNULL,
                                       text=True, env={**os.environ, "ADZUKI_SEED": "1"})

    def dump(self, *what: str) -> Record:
        record: Record = json.loads(self.call(ADZUKIFS, "dump", "disk.img", *what, "--json"))
        return record

    def trace(self, line: str, *options: str) -> list[Record]:
        """Boots, gives the shell LINE, and returns the events."""
        self.call("sh", ROOT / "utils" / "adzuki", "run", "--disk", "disk.img", "-T", "300",
                  "--trace", "trace.jsonl", "-c", line,
                  *(word for option in ("write-behind=off", *options) for word in ("-o", option)))
        return list(map(json.loads, (self.folder / "trace.jsonl").read_text().splitlines()))


def span(first: int, count: int) -> str:
    return str(first) if count == 1 else f"{first}–{first + count - 1}"


def draw_ring(canvas: Canvas, centre: Point, slots: dict[int, tuple[int, int]], hand: int,
              tones: dict[int, str]) -> None:
    """SLOTS gives each slot's sector and accessed bit."""
    def at(slot: int, radius: float) -> Point:
        angle = 2 * math.pi * slot / len(slots)
        return centre[0] + radius * math.sin(angle), centre[1] - radius * math.cos(angle)

    for slot, (sector, bit) in sorted(slots.items()):
        x, y = at(slot, 140)
        canvas.add("circle", tones.get(slot, "blue" if bit else "plain"), cx=x, cy=y, r=25)
        canvas.text(x, y - 8, str(sector), "note")
        canvas.text(x, y + 9, str(bit), "bold")
    canvas.arrow(centre, at(hand, 110))
    canvas.add("circle", "plain", cx=centre[0], cy=centre[1], r=5)


def clock(folder: Path) -> Canvas:
    """Shows the first miss at which the hand spares a few slots, and not the whole ring."""
    cold = "abcdefghijklmnopqrst"
    disk = Disk(folder, {name: "text\n" for name in ("hot", *cold)})
    slots: dict[int, tuple[int, int]] = {}
    spared: list[int] = []
    for event in disk.trace("cat " + " ".join(f"{name} hot" for name in cold), "cache-size=16",
                            "read-ahead=off"):
        if event["event"] not in ("hit", "spare", *LOADS):
            continue
        if not spared:
            before = dict(slots)
        slots[event["slot"]] = (event["sector"], event["merit"])
        if event["event"] == "spare":
            spared.append(event["slot"])
        elif event["event"] == "miss" and 2 <= len(spared) <= 4:
            break
        else:
            spared = []
    else:
        raise ValueError("no miss in this run spared from two to four slots")

    victim = event["slot"]
    canvas = Canvas(450, "The clock, before and after one miss")
    canvas.text(190, 22, f"Sector {event['sector']} is wanted, and is not here", "bold")
    canvas.text(570, 22, "The hand has found it a slot", "bold")
    draw_ring(canvas, (190, 210), before, spared[0], {victim: "red"})
    draw_ring(canvas, (570, 210), slots, event["hand"],
              {victim: "green", **dict.fromkeys(spared, "amber")})
    passed = " and ".join(str(slots[slot][0]) for slot in spared)
    canvas.text(380, 412, "Each slot shows its sector, and below that its accessed bit.\n"
                f"Sectors {passed} lose their bits but stay. Sector {before[victim][0]} had no "
                "bit, and is evicted.", "note")
    return canvas


def read_ahead(folder: Path) -> Canvas:
    disk = Disk(folder, {"numbers": NUMBERS})
    inode = disk.dump("inode", "numbers")
    first, count = inode["inode"], 1 + inode["sectors"]
    fetches: list[list[Record]] = []  # Adjacent sectors that took their slots together.
    uses: dict[int, Record] = {}  # The first use of each sector.
    events = [event for event in disk.trace("cat numbers")
              if event["event"] in ("hit", *LOADS) and event["sector"] >= first]
    steps = 0
    for event in events:
        if event["event"] in ("hit", "miss"):
            steps += 1
            uses.setdefault(event["sector"], event)
        event["step"] = steps
        if event["event"] in LOADS:
            if not fetches or fetches[-1][-1]["step"] != steps:
                fetches.append([])
            fetches[-1].append(event)

    def at(step: int, sector: int) -> Point:
        return 90 + 640 * step / steps, 330 - 300 * (sector - first) / count

    canvas = Canvas(385, "Read-ahead stays in front of a reader")
    for fetch in fetches:
        x, bottom = at(fetch[0]["step"], fetch[0]["sector"])
        top = at(0, fetch[-1]["sector"] + 1)[1]
        by_daemon = fetch[0]["event"] == "read-ahead"
        canvas.box(x - 6, top, 12, bottom - top, tone="blue" if by_daemon else "red")
        canvas.text(x, top - 11, str(len(fetch)), "note")
    for use in uses.values():
        x, y = at(use["step"], use["sector"])
        canvas.add("circle", "green", cx=x, cy=y, r=1.6)
    canvas.arrow((70, 340), (70, 16))
    canvas.arrow((70, 340), (745, 340))
    for sector in range(first, first + count, 50):
        canvas.text(62, at(0, sector)[1], str(sector), "note", "end")
    canvas.text(80, 22, "sector", "note", "start")
    canvas.text(745, 360, "time, counted in uses of the cache", "note", "end")
    for row, (tone, words) in enumerate((("red", "sectors fetched by a miss"),
                                         ("blue", "sectors asked of the read-ahead thread"),
                                         ("green", "the reader first uses a sector"))):
        canvas.box(440, 252 + row * 24, 14, 14, tone=tone)
        canvas.text(462, 259 + row * 24, words, "note", "start")
    return canvas


def layout(folder: Path) -> Canvas:
    disk = Disk(folder, {"numbers": NUMBERS})
    volume, inode = disk.dump("super"), disk.dump("inode", "numbers")
    journal, data = volume["journal_start"], volume["data_start"]
    canvas = Canvas(235, "The layout of a volume of 8 MiB")

    def draw_row(top: int, parts: list[tuple[str, int, int, str, int]]) -> None:
        left = 20
        for name, first, count, tone, width in parts:
            canvas.box(left, top, width - 3, 54, f"{name}\n{span(first, count)}", tone)
            left += width

    draw_row(20, [("superblock", 0, 1, "plain", 100), ("free map", 1, journal - 1, "amber", 100),
                  ("journal", journal, data - journal, "red", 130),
                  ("data area", data, volume["sector_count"] - data, "blue", 393)])
    parts = [("root inode", data, 1, "violet", 90), ("inode", inode["inode"], 1, "violet", 70)]
    for pointer in inode["pointers"]:
        if "index" in pointer:
            parts.append(("index", pointer["index"], 1, "blue", 70))
        parts += [("data", run["sector"], run["count"], "green", 100)
                  for run in pointer.get("pointers", [pointer])]
    free = inode["inode"] + 1 + inode["sectors"]
    draw_row(130, [*parts, ("the rest", free, volume["sector_count"] - free, "plain",
                            723 - sum(part[4] for part in parts))])
    canvas.line([(350, 74), (20, 130)], "dashed")
    canvas.line([(740, 74), (740, 130)], "dashed")
    canvas.text(380, 210, "The numbers are sectors. The widths are not to scale.", "note")
    return canvas


def inode_tree(folder: Path) -> Canvas:
    disk = Disk(folder, {})
    disk.trace("hexdump 0 > f; truncate -s 2K f; echo more >> f; truncate -s 5M f; echo end >> f")
    inode = disk.dump("inode", "f")
    canvas = Canvas(300, "The tree of a file of 5 MiB that is mostly a hole")
    canvas.text(105, 24, f"inode, sector {inode['inode']}", "bold")
    for row, name in enumerate(("4 direct", "9 indirect", "1 doubly indirect")):
        canvas.box(20, 44 + row * 66, 170, 62, name, "violet")
    canvas.box(20, 242, 170, 38, "1 triply indirect", "violet")
    canvas.text(204, 261, "null", "note", "start")
    for row, pointer in enumerate(inode["pointers"]):
        left, middle = 190, 75 + row * 66
        while "index" in pointer:
            canvas.arrow((left, middle), (left + 50, middle))
            canvas.box(left + 50, middle - 24, 120, 48, f"index\nsector {pointer['index']}", "blue")
            left, (pointer,) = left + 170, pointer["pointers"]
        count = pointer["count"]
        plural = "s" if count > 1 else ""
        canvas.arrow((left, middle), (590, middle))
        canvas.box(590, middle - 24, 150, 48, f"block{plural} {span(pointer['block'], count)}\n"
                   f"sector{plural} {span(pointer['sector'], count)}", "green")
    return canvas


def directory_tree(folder: Path) -> Canvas:
    root = Disk(folder, {f"file{number}.txt": "" for number in range(1, 61)}).dump("dir", "/")
    canvas = Canvas(290, "The B+ tree of a directory of 60 names")
    canvas.text(380, 22, f"the directory's inode, sector {root['node']}", "bold")
    pitch = 730 / len(root["children"])
    for number, leaf in enumerate(root["children"]):
        left, names = 20 + number * pitch, leaf["names"]
        middle = left + pitch / 2 - 5
        canvas.box(left, 42, pitch - 10, 48, f"keys from\n{leaf['key']:08x}", "violet")
        canvas.arrow((middle, 90), (middle, 130))
        shown = "".join(f"{name['key']:08x}  {name['name']}\n" for name in names[:4])
        canvas.box(left, 130, pitch - 10, 116, f"{shown}and {len(names) - 4} more", "green")
        canvas.text(middle, 264, f"a leaf, sector {leaf['node']}", "note")
    return canvas


def commit(folder: Path) -> Canvas:
    disk = Disk(folder, {})
    journal, root = (disk.dump("super")[field] for field in ("journal_start", "data_start"))
    contents = {0: "superblock, map", journal: "the record", root: "root directory",
                root + 1: "inode and data"}  # Of each write, by its first sector.
    events = disk.trace("echo hello > f; mark begin; sync; mark end")
    begin, end = (index for index, event in enumerate(events) if event["event"] == "mark")
    commands = [event for event in events[begin:end] if event["event"] in ("write", "flush")]
    canvas = Canvas(300, "The disk's commands in one commit")
    lanes = (("new sectors", "green"), ("the journal", "red"), ("the homes", "blue"))
    for row, (name, _) in enumerate(lanes):
        canvas.text(112, 74 + row * 58, name, "bold", "end")
    left = 126
    flushes: list[int] = []  # Where each is drawn.
    for command in commands:
        if command["event"] == "flush":
            canvas.line([(left + 20, 40), (left + 20, 226)], "dashed")
            canvas.text(left + 20, 24, "flush", "bold")
            flushes.append(left + 20)
            left += 46
            continue
        row = 1 if command["sector"] == journal else 2 if flushes else 0
        words = f"write {span(command['sector'], command['count'])}\n{contents[command['sector']]}"
        canvas.box(left, 50 + row * 58, 122, 48, words, lanes[row][1])
        left += 130
    canvas.text(112, 256, "after a cut", "bold", "end")
    edges = (124, *flushes, 742)
    for start, stop, outcome in zip(edges, edges[1:], (
            "there is no file", "there is no file,\nor a whole one", "the file is whole")):
        canvas.box(start + 2, 232, stop - start - 4, 48, outcome)
    return canvas
