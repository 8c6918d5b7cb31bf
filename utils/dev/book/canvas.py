"""Boxes, arrows and words, as an SVG file that suits both a light page and a dark one."""

from collections.abc import Sequence
from xml.etree import ElementTree

Point = tuple[float, float]

WIDTH = 760
LINE_HEIGHT = 18
# Each tone's fill and outline on a light page, and then on a dark one.
TONES = {
    "plain": ("#f3f4f6", "#8c959f", "#262b33", "#768390"),
    "blue": ("#dcecff", "#2f6fc4", "#17345c", "#6ca8f5"),
    "green": ("#dcf5e1", "#2c8744", "#173d24", "#5cc277"),
    "amber": ("#fff0c9", "#ad7a08", "#4a3810", "#dfb045"),
    "red": ("#ffe0dd", "#c6433a", "#55211f", "#f4877e"),
    "violet": ("#ece2ff", "#7a52c7", "#36285a", "#b69af5"),
}


def colours(is_dark: bool) -> str:
    paper, ink, faint = ("#16191f", "#e6edf3", "#a5afba") if is_dark else (
        "#ffffff", "#1f2328", "#59636e")
    rules = [f".paper{{fill:{paper}}}text{{fill:{ink}}}.note,marker path{{fill:{faint}}}"
             f".line,.dashed{{stroke:{faint}}}"]
    for name, shades in TONES.items():
        fill, outline = shades[2:] if is_dark else shades[:2]
        rules.append(f".{name}{{fill:{fill};stroke:{outline}}}")
    return "".join(rules)


# A picture has its own paper, so it can be read even where the page's theme is not the browser's.
STYLE = ("text{font:14px system-ui,sans-serif}.note{font-size:13px}.bold{font-weight:600}"
         ".line,.dashed{fill:none;stroke-width:1.5}.dashed{stroke-dasharray:5 4}"
         f"{colours(False)}@media(prefers-color-scheme:dark){{{colours(True)}}}")


class Canvas:
    def __init__(self, height: int, title: str) -> None:
        self.root = ElementTree.Element(
            "svg", xmlns="http://www.w3.org/2000/svg", viewBox=f"0 0 {WIDTH} {height}",
            width=str(WIDTH), height=str(height), role="img")
        self.add("title").text = title
        self.add("style").text = STYLE
        head = self.add("marker", id="head", viewBox="0 0 10 10", refX=9, refY=5, markerWidth=6,
                        markerHeight=6, orient="auto")
        ElementTree.SubElement(head, "path", d="M0 0L10 5L0 10z")
        self.add("rect", "paper", width=WIDTH, height=height, rx=8)

    def add(self, tag: str, style: str = "", **attributes: str | float) -> ElementTree.Element:
        element = ElementTree.SubElement(self.root, tag, {"class": style} if style else {})
        for name, value in attributes.items():
            element.set(name.replace("_", "-"),
                        value if isinstance(value, str) else f"{round(value, 1):g}")
        return element

    def text(self, x: float, y: float, words: str, style: str = "", anchor: str = "middle") -> None:
        """The lines of WORDS are centred on the height Y."""
        lines = words.splitlines()
        for number, line in enumerate(lines):
            baseline = y + 5 + (number - (len(lines) - 1) / 2) * LINE_HEIGHT
            self.add("text", style, x=x, y=baseline, text_anchor=anchor).text = line

    def box(self, x: float, y: float, width: float, height: float, words: str = "",
            tone: str = "plain") -> None:
        self.add("rect", tone, x=x, y=y, width=width, height=height, rx=4)
        self.text(x + width / 2, y + height / 2, words)

    def line(self, points: Sequence[Point], style: str = "line") -> ElementTree.Element:
        return self.add("polyline", style, points=" ".join(f"{x:.1f},{y:.1f}" for x, y in points))

    def arrow(self, *points: Point) -> None:
        self.line(points).set("marker-end", "url(#head)")

    def svg(self) -> str:
        ElementTree.indent(self.root, space="")
        return ElementTree.tostring(self.root, encoding="unicode") + "\n"
