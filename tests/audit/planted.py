"""The audit finds each fault that is planted in the project's model, and no other."""

import json

from tests.support import CommandTest
from utils.run.grader.ini import read_ini
from utils.run.grader.labs import LABS, read_labs
from utils.teach.audit.cli import CHECKS
from utils.teach.course.handout import write_handout, write_solved
from utils.teach.mutants.chosen import apply_edits
from utils.teach.trees import make

MUTANTS = read_ini(LABS / "project" / "mutants.ini") | {
    "large-file-panics-when-removed": {
        "file": "filesys/block_map.c", "replace": "if (depth > 0)",
        "with": "if (depth == 2) *(volatile int *)4 = 0; if (depth > 0)"}}
# The verdicts that each mutant changes.
FAULTS = {
    "cache-has-128-entries": {"cache": "no"},
    "no-second-chance": {"replacement": "no"},
    "reads-make-dirty": {"write-back": "no"},
    "write-through": {"write-back": "no", "write-behind": "could not tell"},
    "write-behind-runs-once": {"write-behind": "no"},
    "no-read-ahead": {"read-ahead": "no"},
    "reader-does-the-reading-ahead": {"read-ahead": "no"},
    "cache-lock-is-held-during-reads": {"locking": "no"},
    "cache-lock-is-held-during-writes": {"locking": "no"},
    "outer-index-leaks": {"space": "no"},
    "large-file-panics-when-removed": {"space": "no"},
    "holes-leave-the-buffer-alone": {"growth": "no"},
    "doubly-indirect-wraps-at-4-mib": {"growth": "no"},
    "whole-blocks-are-read-first": {"whole-block": "no"},
    # These are right answers too.
    "least-recently-used": {},
    "clock-that-prefers-clean-victims": {},
    "read-ahead-of-eight-at-a-time": {},
    "no-holes": {},
    "freed-space-waits-for-the-next-sync": {},
}


class AuditTest(CommandTest):
    def setUp(self):
        super().setUp()
        self.tree, (self.lab,) = self.folder / "tree", read_labs("project")

    def check(self, changed):
        make(self.tree, "build/kernel.elf", "build/bin/adzukifs")
        checks = json.loads(self.adzuki("audit", self.tree, "--json"))["trees"][0]["checks"]
        self.assertEqual({name: finding["verdict"] for name, finding in checks.items()},
                         dict.fromkeys(CHECKS, "yes") | changed, json.dumps(checks, indent=1))
        return checks

    def check_mutants(self, *names):
        originals, changed = {}, {}
        try:
            for name in names:
                changed |= FAULTS[name]
                for file, source in apply_edits(MUTANTS[name], self.tree).items():
                    originals.setdefault(file, (self.tree / file).read_text())
                    (self.tree / file).write_text(source)
            return self.check(changed)
        finally:
            for file, source in originals.items():
                (self.tree / file).write_text(source)


class Together(AuditTest):
    def test_starter(self):
        write_handout([self.lab], self.tree)
        self.check({**dict.fromkeys(("write-behind", "locking", "space"), "could not tell"),
                    **dict.fromkeys(("cache", "replacement", "write-back", "read-ahead", "growth",
                                     "whole-block"), "no")})

    def test_model_and_two_sets_of_faults(self):
        write_solved(self.lab, self.tree)
        self.assertIn(self.check({})["cache"]["figures"]["blocks_kept"], range(58, 64))
        self.check_mutants("no-second-chance", "write-behind-runs-once", "outer-index-leaks",
                           "reader-does-the-reading-ahead", "whole-blocks-are-read-first")
        checks = self.check_mutants(
            "cache-has-128-entries", "reads-make-dirty", "cache-lock-is-held-during-reads",
            "large-file-panics-when-removed", "holes-leave-the-buffer-alone")
        self.assertIn("page fault on address 0x00000004", checks["space"]["last_words"])


class OneAtATime(AuditTest):
    def test_each_mutant(self):
        write_solved(self.lab, self.tree)
        for name in FAULTS:
            with self.subTest(name):
                self.check_mutants(name)
