"""`make check-sweeps`: the sweeps that `make check` has no time for."""

import re

from tests.crash.test_host import PLAIN, SweepTest
from utils.run.launcher.paths import ROOT

FLUSH = re.compile(r"\bio_flush\([\w>-]+\)|\bblock->ops->flush\(block\)")


class OtherVolumes(SweepTest):
    def test_a_commit_may_be_longer_than_its_header_can_list(self):
        self.assertEqual(self.figure(self.call(PLAIN / "crash-test", "large"), "large commits"), 1)

    def test_version_1_keeps_the_same_promises(self):
        output = self.call(PLAIN / "crash-test", "--format-1", "ones=600", "long=10",
                           "faults=4+2", "bad-sectors=2", "threads=12")
        self.assertGreaterEqual(self.figure(output, "distinct crash states"), 20_000)

    def test_the_largest_cache_keeps_the_same_promises(self):
        output = self.call(PLAIN / "crash-test", "--largest-cache", "ones=300", "long=6",
                           "bad-sectors=2+1", "threads=12")
        self.assertGreaterEqual(self.figure(output, "distinct crash states"), 10_000)


class Teeth(SweepTest):
    """The sweep fails if any one flush is taken out of filesys/."""

    def sweep_with(self, source, status):
        """SOURCE's functions take the place of the library's."""
        (self.folder / "changed.c").write_text(source)
        objects = [PLAIN / path.relative_to(ROOT).with_suffix(".o") for pattern in
                   ("tests/crash/*.c", "tests/checker/*.c", "tests/spec/*.c",
                    "tests/simulator/[lmrt]*.c", "tests/framework/check.c", "tests/repair/flips.c",
                    "tests/framework/verdict.c", "utils/disk/repair/*.c")
                   for path in ROOT.glob(pattern)]
        self.call("gcc", "-std=c11", "-D_GNU_SOURCE", "-pthread", "-w", f"-I{ROOT}", "changed.c",
                  *objects, PLAIN / "libadzuki.a", "-o", "sweep")
        return self.call("./sweep", "format=4", "ones=200", "long=6", status=status,
                         env={"ADZUKI_BUILD": str(self.folder)})

    def test_no_flush_can_be_spared(self):
        sources = {path: path.read_text() for path in ROOT.glob("filesys/**/*.c")
                   if path.name != "io.c"}  # Its one flush is that of all its callers.
        sites = [(path, flush) for path, text in sources.items() for flush in FLUSH.finditer(text)]
        self.assertEqual(len(sites), 7)
        self.sweep_with(sources[sites[0][0]], status=0)
        for path, flush in sites:
            before, after = flush.string[:flush.start()], flush.string[flush.end():]
            with self.subTest(file=path.name, line=before.count("\n") + 1):
                self.assertInOrder(self.sweep_with(f"{before}0{after}", status=1), "FAIL", "replay")
