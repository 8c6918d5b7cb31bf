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
        "with": "if (depth == 2) *(volatile int *)4 = 0; if (depth > 0)"},
    "reads-are-slow": {
        "file": "filesys/file.c", "replace": "inode_lock_shared(file->inode);",
        "with": "for (volatile int i = 0; i < 15000; i++) {} inode_lock_shared(file->inode);"},
    "search-waits-at-each-busy-slot": {
        "file": "filesys/cache.c", "replace": "if (slots[i].valid && slots[i].sector == sector)",
        "with": """if (slots[i].busy) { platform_cond_wait(&io_done, &lock); i = -1; }
                   else if (slots[i].valid && slots[i].sector == sector)"""},
    "reader-that-missed-does-the-reading-ahead": {
        "file": "filesys/cache.c", "replace": "struct slot *slot = get_slot(sector, true);",
        "with": """extern bool has_missed; has_missed |= !find(sector);
                   struct slot *slot = get_slot(sector, true);""",
        "file 2": "filesys/file.c", "replace 2": "read_ahead_request(sector);",
        "with 2": "(has_missed ? cache_prefetch : read_ahead_request)(sector); has_missed = false;",
        "replace 3": "struct file {",
        "with 3": "bool has_missed; void cache_prefetch(sector_t); struct file {"},
    "sectors-are-cleared-only-when-freed": {
        "file": "filesys/free_map.c", "replace": "cache_zero(sector);", "with": "(void)0;",
        "replace 2": "void free_map_release(sector_t sector) {",
        "with 2": "void free_map_release(sector_t sector) { cache_zero(sector);"},
    "full-disk-loops-for-ever": {
        "file": "filesys/free_map.c", "replace": "/* The sector still holds",
        "with": "while (*(volatile sector_t *)&sector == NO_SECTOR) {} /*"},
    "full-disk-panics-and-indexes-leak": {
        "file": "filesys/free_map.c", "replace": "/* The sector still holds",
        "with": "assert(sector != NO_SECTOR); /*",
        "file 2": "filesys/block_map.c", "replace 2": "free_map_release(sector);",
        "with 2": "if (depth == 0) free_map_release(sector);"},
    "large-disk-panics": {
        "file": "filesys/free_map.c", "replace": "volume_sectors = sector_count;",
        "with": "volume_sectors = sector_count; assert(__STDC_HOSTED__ || sector_count < 8192);"}}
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
    "search-waits-at-each-busy-slot": {"locking": "no"},
    "reader-that-missed-does-the-reading-ahead": {"read-ahead": "no"},
    "new-data-is-not-zeroed": {"growth": "no"},
    "full-disk-loops-for-ever": {"growth": "no"},
    "full-disk-panics-and-indexes-leak": {"growth": "no", "space": "no"},
    "large-disk-panics": {"growth": "no"},
    "sectors-are-cleared-only-when-freed": {"growth": "no"},
    # These are right answers too.
    "reads-are-slow": {},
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

    def check(self, changed, only=CHECKS):
        make(self.tree, "build/kernel.elf", "build/bin/adzukifs")
        report = self.adzuki("audit", self.tree, "--json", "--only", ",".join(only))
        checks = json.loads(report[report.index("{"):])["trees"][0]["checks"]
        self.assertEqual({name: finding["verdict"] for name, finding in checks.items()},
                         {name: changed.get(name, "yes") for name in only},
                         json.dumps(checks, indent=1))
        return checks

    def check_mutants(self, *names, only=CHECKS):
        originals, changed = {}, {}
        try:
            for name in names:
                changed |= FAULTS[name]
                for file, source in apply_edits(MUTANTS[name], self.tree).items():
                    originals.setdefault(file, (self.tree / file).read_text())
                    (self.tree / file).write_text(source)
            return self.check(changed, only)
        finally:
            for file, source in originals.items():
                (self.tree / file).write_text(source)


class Together(AuditTest):
    def test_starter(self):
        write_handout([self.lab], self.tree)
        self.check({**dict.fromkeys(("write-behind", "locking"), "could not tell"),
                    **dict.fromkeys(("cache", "replacement", "write-back", "read-ahead", "growth",
                                     "whole-block"), "no")})

    def test_model_and_two_sets_of_faults(self):
        write_solved(self.lab, self.tree)
        self.assertIn(self.check({})["cache"]["figures"]["blocks_kept"], range(58, 64))
        self.check_mutants("no-second-chance", "write-behind-runs-once", "outer-index-leaks",
                           "reader-does-the-reading-ahead", "whole-blocks-are-read-first")
        # If reads make blocks dirty, a reader may rightly wait while its own are written. So that
        # fault would hide the one of locking, and is planted alone.
        self.check_mutants("reads-make-dirty", only=["write-back"])
        checks = self.check_mutants(
            "cache-has-128-entries", "cache-lock-is-held-during-reads",
            "large-file-panics-when-removed", "holes-leave-the-buffer-alone")
        self.assertIn("page fault on address 0x00000004", checks["space"]["last_words"])
        self.assertIn("free_tree at filesys/block_map.c:", checks["space"]["last_words"])
        self.assertIn("the size that `create` was given", checks["growth"]["evidence"])


class HardToSee(AuditTest):
    """Each audit has only the checks that the faults concern."""

    def test_faults_of_timing_and_of_storage(self):
        write_solved(self.lab, self.tree)
        self.check_mutants("reads-are-slow", only=["replacement"])
        checks = self.check_mutants(
            "search-waits-at-each-busy-slot", "new-data-is-not-zeroed", "full-disk-loops-for-ever",
            only=["locking", "growth", "space"])
        self.assertInOrder(checks["growth"]["evidence"], "had been its last block", "hung while")
        self.assertInOrder(checks["growth"]["last_words"], "free_map_allocate at", "--only growth")
        self.assertIn("were used again", checks["space"]["evidence"])
        checks = self.check_mutants(
            "reader-that-missed-does-the-reading-ahead", "full-disk-panics-and-indexes-leak",
            "large-disk-panics", only=["read-ahead", "growth", "space"])
        self.assertIn("though it works on one of 2 MiB", checks["growth"]["evidence"])
        self.assertIn("never used again", checks["space"]["evidence"])
        checks = self.check_mutants("sectors-are-cleared-only-when-freed", only=["growth"])
        self.assertIn("had held other data", checks["growth"]["evidence"])


class OneAtATime(AuditTest):
    def test_each_mutant(self):
        write_solved(self.lab, self.tree)
        for name in FAULTS:
            with self.subTest(name):
                self.check_mutants(name)
