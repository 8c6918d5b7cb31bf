"""Draws panels with matplotlib. Nothing else here needs it."""

import io
from collections.abc import Sequence

from matplotlib.axes import Axes
from matplotlib.figure import Figure

from utils.run.experiments.findings import Panel, where

# Told apart by colour-blind readers too. The bound that no real policy reaches is black.
COLOURS = ("#0072b2", "#d55e00", "#009e73", "#cc79a7", "#e69f00", "#56b4e9", "#777777")
MARKERS = "osD^v<>"
DASHES = ((1, 0), (6, 3), (4, 2, 1, 2), (3, 4), (1, 3), (2, 2), (1, 0))
SIDEWAYS = 1.033  # A factor, since the axis is logarithmic.
BOUND = "optimum"


def values(panel: Panel, column: str) -> list[object]:
    return list(dict.fromkeys(row[column] for row in panel.rows))


def draw_lines(axes: Axes, panel: Panel) -> None:
    """Series often coincide. So they are set a little apart, and their dashes differ."""
    names = sorted(values(panel, panel.series), key=lambda name: name == BOUND)
    middle = (len(names) - names.count(BOUND) - 1) / 2
    for place, (name, colour, marker, dashes) in enumerate(zip(names, COLOURS, MARKERS, DASHES)):
        rows = where(panel.rows, **{panel.series: name})
        shift = 1 if name == BOUND else SIDEWAYS ** (place - middle)
        xs = [row[panel.x] * shift for row in rows]
        style = ({"color": "black", "linewidth": 0.8} if name == BOUND
                 else {"color": colour, "marker": marker, "dashes": dashes, "linewidth": 1.2})
        axes.plot(xs, [row[panel.y] for row in rows], label=name, markersize=3.5, **style)
        if panel.dots:
            axes.plot(xs, [row[panel.dots] for row in rows], "x", color=colour, markersize=9)
    axes.set_xscale("log")
    axes.minorticks_off()
    axes.set_xticks(values(panel, panel.x), list(map(str, values(panel, panel.x))), size=8)
    axes.set_xlabel(f"{panel.x} (lines are set slightly apart)")
    axes.set_ylim(bottom=0)


def draw_bars(axes: Axes, panel: Panel) -> None:
    groups, names = values(panel, panel.x), values(panel, panel.series)
    width = 0.85 / len(names)
    for place, (name, colour) in enumerate(zip(names, COLOURS)):
        heights = [row[panel.y] for row in where(panel.rows, **{panel.series: name})]
        offset = (place - (len(names) - 1) / 2) * width
        bars = axes.bar([group + offset for group in range(len(groups))], heights, width,
                        label=name, color=colour, log=panel.logarithmic)
        axes.bar_label(bars, fmt="%.0f", fontsize=7)
    axes.set_xticks(range(len(groups)), groups)
    axes.margins(y=0.1)


def draw(panels: Sequence[Panel]) -> bytes:
    """Returns an SVG picture."""
    across = 2 if len(panels) == 4 else len(panels)
    down = len(panels) // across
    figure = Figure(figsize=(10, 3.4 * down), layout="constrained")
    for place, panel in enumerate(panels, 1):
        axes = figure.add_subplot(down, across, place, title=panel.title, ylabel=panel.y)
        (draw_bars if panel.bars else draw_lines)(axes, panel)
        axes.spines[["top", "right"]].set_visible(False)
    figure.axes[across - 1].legend(frameon=False, loc="upper left", bbox_to_anchor=(1, 1))
    picture = io.BytesIO()
    figure.savefig(picture, format="svg", metadata={"Date": None})
    return picture.getvalue()
