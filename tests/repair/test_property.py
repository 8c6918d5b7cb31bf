"""The promise of `fsck --repair`, on volumes and harms that are chosen at random."""

import re

from tests.support import CommandTest
from utils.run.launcher.paths import BUILD


class Repair(CommandTest):
    def counts(self, variant, *words):
        output = self.call(BUILD / "host" / variant / "repair-test", *words)
        return {name: int(count) for count, name in re.findall(r"(?m)^(\d+) (.*)$", output)}

    def test_no_file_that_could_be_saved_is_lost(self):
        counts = self.counts("plain", "harms", 0, 800)
        self.assertGreater(counts["repaired"], 400)
        self.assertGreater(counts["power cuts"], 1000)
        self.assertGreater(counts["promised files"], 10_000)

    def test_rare_trials(self):
        """A cut on a full volume, a shared index, counts that match by chance, cuts that hide the
        damage, a freed leaf that names a file with several links, a lost node beside a shared
        sector, a flipped bit in the only inode that shows the version, and an old bitmap with no
        superblock."""
        for trial in (9037, 16449, 17183, 26670, 26936, 27772, 32461, 33545, 36859, 38744, 39084,
                      44978, 49280, 49366):
            self.assertEqual(self.counts("plain", "harms", trial, trial + 1)["repaired"], 1)

    def test_under_the_sanitizers(self):
        self.assertGreater(self.counts("asan", "harms", 800, 880)["repaired"], 30)

    def test_any_one_flipped_bit_is_undone(self):
        self.assertEqual(self.counts("plain", "flips", 0, 12)["flipped bits repaired"], 12 * 4096)
