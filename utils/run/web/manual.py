"""Writes the book and the manual as web pages, with MkDocs.

The Markdown is written for a git host, where a link can lead to any file of the tree. So MkDocs is
given a copy, in which each such file has a page under source/, and the links lead to those.
"""

import os
import re
import shutil
import subprocess
import tempfile
from html import escape
from pathlib import Path
from urllib.parse import unquote, urlsplit

from utils.run.launcher import LaunchError
from utils.run.launcher.paths import ROOT
from utils.text import read_text

CONFIGURATION = Path(__file__).with_name("mkdocs.yml")
THEME_LICENCES = Path("/usr/share/doc/mkdocs-material/copyright")
DOCS = ROOT / "docs"
TRY_IT = DOCS / "web.md"  # A link to this with a query is one to the page that boots the kernel.
ANSWERS = ROOT / "labs" / "KEY.md"
PICTURES = (".svg", ".webp", ".png", ".jpg")
LANGUAGES = {".c": "c", ".h": "c", ".S": "asm", ".py": "python", ".ini": "ini", ".mk": "make"}

FENCED = re.compile(r"(?ms)(^ *```.*?^ *```$)")
CODE_OR_LINK = re.compile(r"`[^`]*`|\[((?:`[^`]*`|[^\]`])*)\]\(([^)\s]+)\)")


def place_of(file: Path) -> Path:
    """Where FILE's copy goes, among the sources that MkDocs is given."""
    if file == ROOT / "README.md":
        return Path("index.md")
    if file.is_relative_to(DOCS) and file.suffix in (".md", *PICTURES):
        return file.relative_to(DOCS)
    # MkDocs passes over names that begin with a dot.
    place = Path("source", *(re.sub(r"^\.", "_", name) for name in file.relative_to(ROOT).parts))
    return place if file.suffix in (".md", *PICTURES) else place.with_name(f"{place.name}.md")


def as_markdown(file: Path) -> str:
    title = f"# `{file.relative_to(ROOT)}`\n\n"
    if file == ANSWERS:
        return title + "This file has the labs' answers, so it is only in the source tree.\n"
    if file.is_dir():
        names = sorted(each.name for each in file.iterdir() if each.name != "__pycache__")
        return title + "This folder of the source tree holds:\n\n" + "".join(
            f"- `{name}`\n" for name in names)
    if file.suffix == ".md":
        return read_text(file)
    return f"{title}``````{LANGUAGES.get(file.suffix, 'text')}\n{read_text(file)}\n``````\n"


def with_strict_lists(text: str) -> str:
    """Unlike a git host, MkDocs wants a blank line before a list, and four spaces within one."""
    lines, indent, is_code = [], 0, False
    for line in text.splitlines():
        if not is_code and (marker := re.match(r"(-|\d{1,2}\.) ", line)):
            indent = len(marker[0])
            line = "\n" + line
        elif indent and line.startswith(" " * indent):
            line = "    " + line[indent:]
        elif line and not is_code:
            indent = 0
        is_code ^= line.lstrip().startswith("```")
        lines.append(line)
    return "\n".join(lines) + "\n"


class Sources:
    """The folder that MkDocs reads."""

    def __init__(self, folder: Path) -> None:
        self.folder = folder
        self.added: set[Path] = set()

    def add(self, file: Path) -> None:
        """Adds FILE, and everything that its links lead to."""
        if file in self.added:
            return
        self.added.add(file)
        copy = self.folder / place_of(file)
        copy.parent.mkdir(parents=True, exist_ok=True)
        if file.suffix in PICTURES:
            shutil.copyfile(file, copy)
            return
        text = as_markdown(file)
        if file.suffix == ".md":
            parts = FENCED.split(with_strict_lists(re.sub(r" *<!--full-->", "", text)))
            parts[::2] = [CODE_OR_LINK.sub(lambda link: self.follow(link, file), prose)
                          for prose in parts[::2]]
            text = "".join(parts)
        copy.write_text(text, encoding="utf-8")

    def follow(self, link: re.Match[str], page: Path) -> str:
        """Adds the file that LINK leads to from PAGE, and returns the link as the site needs it."""
        address = urlsplit(link[2] or "")
        if address.scheme or not address.path:
            return link[0]
        target = Path(os.path.normpath(page.parent / unquote(address.path)))
        if not target.exists() and page.is_relative_to(ROOT / "labs"):
            return link[1]  # An assignment's links are to the files of its handout.
        if not target.is_relative_to(ROOT) or not target.exists():
            raise LaunchError(f"{page.relative_to(ROOT)} links to {link[2]}, which is not there")
        here = place_of(page).parent
        if target == TRY_IT and address.query:
            machine = f"{'../' * (len(here.parts) + 1)}index.html?{address.query}"
            return f'<a class="try-it" href="{escape(machine)}" target="adzuki">{link[1]}</a>'
        self.add(target)
        anchor = f"#{address.fragment}" if address.fragment and target.suffix == ".md" else ""
        return f"[{link[1]}]({os.path.relpath(place_of(target), here)}{anchor})"


def write_manual(folder: Path) -> None:
    """FOLDER must lie in that of the page that boots the kernel."""
    with tempfile.TemporaryDirectory(prefix="adzuki-docs-") as scratch:
        sources = Sources(Path(scratch))
        for page in (ROOT / "README.md", *sorted(DOCS.rglob("*.md"))):
            sources.add(page)
        built = subprocess.run(
            ["mkdocs", "build", "--strict", "-f", CONFIGURATION, "-d", folder.resolve()],
            env={**os.environ, "ADZUKI_DOCS": scratch}, capture_output=True, text=True, check=False)
    if built.returncode:
        raise LaunchError(f"MkDocs failed:\n{built.stderr}{built.stdout}")
    (folder / "404.html").unlink()  # Its links work only if the folder is the root of a host.
    if THEME_LICENCES.exists():
        shutil.copyfile(THEME_LICENCES, folder / "LICENSES.txt")
