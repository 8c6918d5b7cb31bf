"""Puts a page together as one file, which needs no network."""

import re
from html import escape
from pathlib import Path

PAGES = Path(__file__).with_name("pages")


def part(name: str) -> str:
    return (PAGES / name).read_text(encoding="utf-8")


def script(*modules: str) -> str:
    """Joins MODULES into one, so that they need not import each other."""
    text = re.sub(r"(?m)^import [^;]*;$", "", "".join(map(part, modules)))
    return f'<script type="module">{text}</script>'


def write_page(path: Path, title: str, body: str) -> None:
    """TITLE is text, and BODY is HTML."""
    path.write_text(f"""<!DOCTYPE html>
<html lang="en">
<meta charset="utf-8">
<meta name="viewport" content="width=device-width, initial-scale=1">
<title>{escape(title)}</title>
<style>{part("style.css")}</style>
<h1>{escape(title)}</h1>
{body}
</html>
""", encoding="utf-8", errors="replace")
