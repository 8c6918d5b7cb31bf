"""The book says only what is so: its code is the source's, and its runs print what it shows.

A quotation is a block of C or assembly whose first line is a comment with the source's path. A line
of `...` in it stands for lines that are left out. A transcript is a `console` block. A line of `…`
in it stands for any lines, and `<!-- varies: PATTERN -->` just before it names words that differ
from run to run. The transcripts of a chapter run in order, in one folder.
"""

import re
import unittest
from textwrap import dedent

from tests.support import CommandTest
from utils.dev.book.pictures import FOLDER, draw_all
from utils.run.launcher.paths import BUILD, ROOT

BOOK = ROOT / "docs" / "book"
CHAPTERS = sorted(BOOK.glob("[0-9]-*.md"))
WORDS_MAX = 2000
CODE = re.compile(r"(?ms)^```(?:c|asm)\n(.*?)^```")
TRANSCRIPT = re.compile(r"(?ms)^(?:<!-- varies: ([^\n]*) -->\n\n)?```console\n(.*?)^```")
STEP = re.compile(r"(?m)^\$ ((?:.*\\\n)*.*)\n((?:(?!\$ ).*\n)*)")
# The book leaves out the lines that every boot prints.
EVERY_BOOT = re.compile(r"(?m)^(adzuki: (this disk is temporary|made the disk)|Adzuki, with |hda: "
                        r"|Powering off).*\n")
REAL_TIME = r"(?m)^[\d.]+ ms;"


def is_quoted_from(source, quotation):
    """The pieces must come in order, each with its own lines indented as in SOURCE."""
    lines = source.splitlines(keepends=True)
    for piece in re.split(r"(?m)^ *\.\.\.\n", quotation):
        count = piece.count("\n")
        starts = [start for start in range(len(lines))
                  if dedent("".join(lines[start:start + count])) == dedent(piece)]
        if not starts:
            return False
        lines = lines[starts[0] + count:]
    return True


def shows(shown, printed, varies=""):
    for pattern in filter(None, (REAL_TIME, varies)):
        shown, printed = (re.sub(pattern, "(varies)", text) for text in (shown, printed))
    pieces = re.split(r"(?m)^…\n", shown)
    return bool(re.fullmatch(r"(?:.*\n)*".join(map(re.escape, pieces)), printed))


class Text(unittest.TestCase):
    def test_each_quotation_is_in_its_source(self):
        for chapter in CHAPTERS:
            blocks = CODE.findall(chapter.read_text())
            self.assertTrue(blocks, chapter.name)
            for block in blocks:
                with self.subTest(chapter=chapter.name):
                    heading, quotation = block.split("\n", 1)
                    source = ROOT / heading.removeprefix("/* ").removesuffix(" */")
                    self.assertTrue(is_quoted_from(source.read_text(), quotation),
                                    f"this is no longer in the source:\n{block}")

    def test_a_changed_quotation_is_noticed(self):
        source = "f()\n{\n    a();\n    b();\n    c();\n}\n"
        self.assertTrue(is_quoted_from(source, "a();\n...\nc();\n"))
        for wrong in ("a();\nc();\n", "c();\n...\na();\n", "a();\n    b();\n", "a(1);\n"):
            self.assertFalse(is_quoted_from(source, wrong), wrong)

    def test_a_changed_transcript_is_noticed(self):
        self.assertTrue(shows("1.5 ms; 2 reads\n…\nx 7\n", "9.1 ms; 2 reads\na\nx 8\n", r"x \d"))
        for wrong in ("1.5 ms; 3 reads\n", "1.5 ms; 2 reads\nmore\n", ""):
            self.assertFalse(shows("1.5 ms; 2 reads\n", wrong), wrong)

    def test_each_breakpoint_is_on_a_function_of_its_kernel(self):
        sessions = [session for chapter in CHAPTERS for session in re.findall(
            r"(?s)adzuki debug (?:--kernel build/(\S+))?[^`]*?'break (\w+)", chapter.read_text())]
        self.assertGreater(len(sessions), 4)
        for kernel, function in sessions:
            image = (BUILD / (kernel or "kernel.elf")).read_bytes()
            self.assertTrue(f"{function}\0".encode() in image, function)

    def test_each_chapter_is_short_and_has_its_parts(self):
        index = (BOOK / "README.md").read_text()
        self.assertEqual(re.findall(r"\]\((\d-[\w-]+\.md)\)", index),
                         [chapter.name for chapter in CHAPTERS])
        for chapter in CHAPTERS:
            with self.subTest(chapter=chapter.name):
                text = chapter.read_text()
                self.assertLessEqual(len(text.split()), WORDS_MAX)
                self.assertRegex(text, r"(?s)```console.*!\[.*## Try it.*## How Linux does it")
                self.assertEqual(re.findall(r"(?m)^(\d)\. ", text.partition("## Exercises")[2]),
                                 ["1", "2", "3"])


class Transcripts(CommandTest):
    def enter(self, chapter):
        """Makes a folder that looks, to CHAPTER's commands, like the top of the tree."""
        folder = self.folder / chapter.stem
        folder.mkdir()
        (folder / "utils").symlink_to(ROOT / "utils")
        (folder / "build").symlink_to(BUILD.resolve())
        return folder

    def type_in(self, folder, command):
        printed = EVERY_BOOT.sub("", self.call("sh", "-c", command, status=None, cwd=folder))
        return re.sub(r"(?m) +$", "", printed)

    def test_each_prints_what_the_book_shows(self):
        for chapter in CHAPTERS:
            folder = self.enter(chapter)
            for varies, transcript in TRANSCRIPT.findall(chapter.read_text()):
                self.assertTrue(transcript.startswith("$ "), transcript)
                for command, shown in STEP.findall(transcript):
                    with self.subTest(chapter=chapter.name):
                        printed = self.type_in(folder, command)
                        self.assertTrue(shows(shown, printed, varies),
                                        f"\n$ {command}\n{printed}but the book shows\n{shown}")


class Pictures(unittest.TestCase):
    def test_each_is_what_a_new_run_draws(self):
        drawn = dict(draw_all())
        self.assertEqual(sorted(drawn), sorted(FOLDER.iterdir()))
        stale = [path.name for path, text in drawn.items() if path.read_text() != text]
        self.assertEqual(stale, [], "run `make book-pictures`, and read the words beside these")
