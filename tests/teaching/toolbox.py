"""`make check-courses`: each tool that the project's handout offers, on the model's code."""

import json
import os
import re
import shlex
import shutil
import sys
import tempfile
import zipfile
from pathlib import Path

from tests.teaching.courses import MODEL, StudentTest
from utils.run.grader.labs import read_lab
from utils.run.launcher.paths import ROOT
from utils.teach.course.handout import write_solved

# Work from the last release may use any name that its fs.h did not, and may replace a default.
OWN_NAMES = """#include "filesys/fs.h"
enum cache_mode { FILE_MODE, EVENT_HIT, CACHE_OFF, FILE_SIZE_MAX };
int open_parent, last_name, inode_truncate;
int file_truncate(struct file *file, uint64_t size) { return !file || size ? -EXDEV : 0; }
"""


class Toolbox(StudentTest):
    @classmethod
    def setUpClass(cls):
        folder = tempfile.TemporaryDirectory(prefix="adzuki-test-")
        cls.addClassCleanup(folder.cleanup)
        write_solved(read_lab("project"), tree := Path(folder.name, "tree"))
        cls.tree, cls.tool = tree, tree / "build/bin/adzukifs"
        (tree / "filesys/names.c").write_text(OWN_NAMES)
        (tree / "filesys/fs_optional.h").write_text("#error This is an older handout's.\n")

    def setUp(self):
        super().setUp()
        self.make("all")

    def make(self, *words, **options):
        return self.student("make", "SETUP=no", *words, **options)

    def launch(self, *words, **options):
        return self.student("utils/adzuki", *words, **options)

    def plant(self, name, old, new):
        self.assertIn(old.encode(), MODEL[name])
        self.addCleanup((self.tree / "filesys" / name).write_bytes, MODEL[name])
        (self.tree / "filesys" / name).write_text(MODEL[name].decode().replace(old, new))
        self.make("all")

    def test_all_that_the_pages_and_the_help_name_is_there(self):
        text = "".join(page.read_text() for page in (*self.tree.glob("*.md"),
                                                     *self.tree.glob("docs/*.md")))
        text += self.make("help") + self.launch("run", "--help") + self.launch("test", "--help")
        goals = set(re.findall(r"(?m)(?:^ *|`)make ([a-z-]+)", text))
        self.make("-n", *goals - {"check"})  # Even so, that one would run.
        commands = {*re.findall(r"utils/adzuki ([a-z-]+)", text),
                    *re.findall(r"(?m)^  ([a-z-]+)", self.launch("--help"))}
        for command in commands:
            self.launch(command, "--help")
        options = re.findall(r"(?:-o|such as pio or) ([a-z-]+=[\w-]+)", text)
        self.launch("run", "-c", "ls", *(f"--option={option}" for option in options))
        known = self.launch("run", "-c", "help")
        for name in re.findall(r"(?m)^\| `([a-z]+)[ `]", (self.tree / "docs/shell.md").read_text()):
            self.assertRegex(known, f"(?m)^{name} ")
        self.assertIn("3 passed", self.launch("test", "--each-option", "names-come-and-go"))

    def test_shell_and_trace_show_the_cache_the_calls_and_their_commands(self):
        trace = self.folder / "t.jsonl"
        self.assertRegex(self.launch(
            "run", "--trace", trace, "-o", "disk-model=hdd", "-c",
            "time cp notes/numbers a; iostat; cache; hexdump 0; truncate -s 1 a"),
            r"(?s) ms; [1-9]\d* reads.* [1-9]\d* hits.* 63: .*\|MODL.*cross-device.*Modelled")
        events = [json.loads(line) for line in trace.read_text().splitlines()]
        self.assertRegex(" ".join(each.get("name", each["event"]) for each in events
                                  if each.get("thread") == "main"), r"file_read\w* (read )+return")
        self.assertEqual({each["slot"] for each in events if each["event"] == "miss"},
                         set(range(64)))
        self.launch("view", trace)

    def test_page_boots_it_with_the_picture_and_the_plug(self):
        self.make("web")
        self.call("node", ROOT / "tests/web/student.mjs", cwd=self.tree, env={
            "ADZUKI_BUILD": "build", "NODE_PATH": self.tree / "build/npm/node_modules",
            "PYTHON": sys.executable})

    def test_mount_needs_only_the_required_calls(self):
        if not os.access("/dev/fuse", os.R_OK | os.W_OK):
            self.skipTest("FUSE is not available")
        (top := self.folder / "mnt").mkdir()
        self.fs("mkfs")
        self.fs("mount", top)
        self.addCleanup(self.call, "fusermount3", "-uzq", top, status=None)
        self.student("cp", "-r", "docs", "filesys", top)
        self.assertIn("not implemented", self.call("mv", top / "docs", top / "b", status=1))
        self.call("fusermount3", "-u", top)
        self.fs("mount", top, "--read-only")
        self.student("diff", "-r", "filesys", top / "filesys")

    def test_bench_agrees_with_the_saved_figures(self):
        """If not, `adzuki measure --save` renews them."""
        for output, column in ((self.make("bench"), 4), (self.adzuki("measure"), 7)):
            rows = [line.split() for line in output.splitlines()[-4:]]
            self.assertEqual([row[1:4] for row in rows], [row[column:column + 3] for row in rows])

    def test_checker_runs_in_fsck_and_after_a_test(self):
        self.fs("mkfs")
        self.assertIn("not written fs_hook_check", self.fs("fsck", status=8))
        example = re.search(r"(?s)int fs_hook_check.*?\n}",
                            (self.tree / "docs/debugging.md").read_text())[0]
        self.plant("volume.c", "struct inode *fs_root", "#include <stdio.h>\n" + example.replace(
            "== SUPER_MAGIC", "!= SUPER_MAGIC") + "\nstruct inode *fs_root")
        self.assertInOrder(self.fs("fsck", status=4), "is damaged", "1 fault")
        self.assertIn("fs_hook_check() returns 1", self.launch("test", "3.3", status=1))

    def test_coverage_lists_the_lines_that_did_not_run(self):
        self.make("build/host/coverage/fs-tests")
        missed = self.launch("test", "--on", "coverage", "names-come-and-go")
        self.assertRegex(missed, r"filesys/inode.c:\d+: is_halted = true;")
        self.assertNotIn("is_halted = false", missed)

    def test_lock_that_is_kept_is_named_with_its_line(self):
        self.plant("file.c", "    inode_unlock_shared(file->inode);\n", "")
        for venue in ("kernel", "simulator"):
            self.assertRegex(self.launch("test", "--on", venue, "random-writes-*", status=1),
                             r'(?s)took the lock "inode".*filesys/file.c:\d+')
        self.assertRegex(self.debug("random-writes-*", "adzuki waits",
                                    "adzuki thread 1 frame apply all -s p file->inode->lock"),
                         r'(?s)main \(1\) waits for "inode".*"inode", held by main \(1\)')

    def debug(self, test, *commands):
        return self.make("debug", f"TEST={test}", "ARGS=--batch -T 100" + "".join(
            f" --ex '{command}'" for command in ("up", "up", *commands)), status=None)

    def test_failure_cites_the_test_and_debug_stops_there(self):
        self.plant("inode.c", "memset((char *)buffer + done, 0, piece);", ";")
        for venue in ("kernel", "simulator"):
            self.assertRegex(self.launch("test", "--on", venue, "gaps-read-as-zeros", status=1),
                             r"zeros[^:]*: tests/behaviour/growth.c:.*checked at .*helpers.c")
        self.assertRegex(self.debug("gaps-read-as-*"), r"(?s)check that fails.*#\d+ +growth_gaps")
        self.plant("inode.c", "platform_lock_acquire(&open_inodes_lock);\n    inode->references++;"
                   "\n    platform_lock_release(&open_inodes_lock);", "inode->references++;")
        self.assertRegex(self.debug("no-race-over-names"), r"(?s)that fails.* at filesys/inode.c")

    def test_worked_story_of_debugging_is_true(self):
        story = (ROOT / "docs/debugging.md").read_text().partition("## A worked story")[2]
        self.plant("cache.c", *re.search(r"(?m)^-(.*)\n\+(.*)", story).groups())
        lines = "".join(re.findall(r"(?s)```console\n(.*?)```", story)).splitlines()
        commands = [line.removeprefix("(gdb) ") for line in lines if line.startswith("(gdb) ")]
        output = self.make("debug", lines[0].split()[-1], "ARGS=--batch " + shlex.join(
            word for command in commands for word in ("--ex", command)).replace("$", "$$"))
        said = "…".join(line for line in lines if not line.startswith(("(gdb) ", "$ ")))
        self.assertInOrder(output, *(part.strip() for part in said.split("…")))

    def test_submit_warns_and_packs_own_tests(self):
        self.addCleanup(os.remove, mine := self.tree / "tests/behaviour/mine.h")
        shutil.copy(self.tree / "LICENSE", mine)
        self.assertIn("Warning: DESIGN.md is as it was", self.make("submit"))
        with zipfile.ZipFile(self.tree / "submission.zip") as archive:
            self.assertEqual([name for name in archive.namelist() if name.startswith("tests")],
                             ["tests/behaviour/mine.h"])
