"""Each file, function and link that the manual names exists."""

import re
import unittest

from utils.run.launcher.paths import ROOT

SOURCE_FOLDERS = ("boot", "kernel", "devices", "filesys", "lib", "examples", "utils", "tests",
                  "labs", "mk", "docs")
FILES = [path for folder in SOURCE_FOLDERS for path in (ROOT / folder).rglob("*")
         if path.is_file() and not {"__pycache__", "node_modules"} & set(path.parts)]
PAGES = [ROOT / "README.md", *sorted((ROOT / "docs").rglob("*.md"))]
PATH = re.compile(rf"({'|'.join(SOURCE_FOLDERS)})/[\w/.*-]*")
FILE_NAME = re.compile(r"[\w/*]+\.(c|h|S|py|mk)")
C_NAME = re.compile(r"(?:struct )?([a-z]+(?:_[a-z0-9]+)+)(?:\(\))?")
# One is a pattern, and the rest are Pintos's.
FOREIGN = {"examples/NAME.c", "devices/block.h", "filesys/directory.c", "filesys/filesys.h",
           "filesys/inode.c"}


def missing_in(text, folder, words):
    """Yields what TEXT, a page in FOLDER, names in vain. WORDS are all those in the sources."""
    prose = re.sub(r"```.*?```", "", text, flags=re.S)
    for link in re.findall(r"\]\((?!https?:)([^)#?]+)", prose):
        if not (folder / link).exists():
            yield link
    for name in set(re.findall(r"`([^`]+)`", prose)) - FOREIGN:
        if PATH.fullmatch(name) and any(ROOT.glob(name.rstrip("/"))):
            continue
        if PATH.fullmatch(name) or FILE_NAME.fullmatch(name):
            if not any(path.match(name) for path in FILES):
                yield name
        elif (found := C_NAME.fullmatch(name)) and found[1] not in words:
            yield name


class Manual(unittest.TestCase):
    @classmethod
    def setUpClass(cls):
        cls.words = {word for path in FILES if path.suffix not in (".md", ".webp", ".img", ".ini")
                     and path.name != "test_docs.py"
                     for word in re.findall(r"\w+", path.read_text(errors="replace"))}

    def test_all_that_is_named_exists(self):
        missing = {str(page.relative_to(ROOT)): names for page in PAGES
                   if (names := sorted(missing_in(page.read_text(), page.parent, self.words)))}
        self.assertEqual(missing, {})

    def test_a_stale_name_is_noticed(self):
        text = "`filesys/gone.c`, `gone.h`, `cache_gone`, [x](gone.md), `cache_put`, `fs.h`"
        self.assertEqual(sorted(missing_in(text, ROOT, self.words)),
                         ["cache_gone", "filesys/gone.c", "gone.h", "gone.md"])
