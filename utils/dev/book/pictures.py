"""Draws every picture in docs/book/pictures again. `make book-pictures` runs this."""

import tempfile
from collections.abc import Iterator
from pathlib import Path

from utils.dev.book import ideas, runs
from utils.run.launcher.paths import ROOT

FOLDER = ROOT / "docs" / "book" / "pictures"
# A picture's name begins with the number of its chapter.
IDEAS = {"1-layers": ideas.layers, "1-race": ideas.race, "2-request": ideas.request,
         "3-states": ideas.slot_states, "6-path": ideas.path_walk, "7-busy": ideas.busy_slot}
RUNS = {"3-clock": runs.clock, "4-read-ahead": runs.read_ahead, "5-layout": runs.layout,
        "5-inode": runs.inode_tree, "6-tree": runs.directory_tree, "8-commit": runs.commit}


def draw_all() -> Iterator[tuple[Path, str]]:
    """Yields each picture's path and its text."""
    for name, draw in IDEAS.items():
        yield FOLDER / f"{name}.svg", draw().svg()
    for name, run_and_draw in RUNS.items():
        with tempfile.TemporaryDirectory(prefix="adzuki-") as folder:
            yield FOLDER / f"{name}.svg", run_and_draw(Path(folder)).svg()


if __name__ == "__main__":
    for path, text in draw_all():
        path.write_text(text, encoding="utf-8")
