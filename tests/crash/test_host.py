"""crash-test's sweeps, at the size that `make check` has time for."""

import re

from tests.support import CommandTest
from utils.run.launcher.paths import BUILD

PLAIN, ASAN = BUILD / "host" / "plain", BUILD / "host" / "asan"


class SweepTest(CommandTest):
    def figure(self, output, words):
        return int(re.search(rf"(\d+) {words}", output)[1])


class Sweeps(SweepTest):
    def test_every_phrase_and_a_sample_of_the_pairs(self):
        output = self.call(PLAIN / "crash-test", "ones", "twos=3000")
        self.assertGreaterEqual(self.figure(output, "distinct crash states"), 100_000)

    def test_long_runs_and_formatting(self):
        output = self.call(PLAIN / "crash-test", "long=70", "format=4")
        self.assertGreaterEqual(self.figure(output, "distinct crash states"), 50_000)

    def test_each_read_write_flush_and_allocation_may_fail(self):
        output = self.call(ASAN / "crash-test", "faults=10")
        self.assertGreaterEqual(self.figure(output, "faults injected"), 1000)

    def test_each_sector_may_fail_for_good(self):
        output = self.call(ASAN / "crash-test", "bad-sectors=10")
        self.assertGreaterEqual(self.figure(output, "bad sectors met"), 200)

    def test_threads_with_errors_and_power_cuts(self):
        output = self.call(PLAIN / "crash-test", "threads=60")
        self.assertGreaterEqual(self.figure(output, "power cuts among threads"), 2400)

    def test_flips_are_still_offered(self):
        """tests/repair tries every kind of sector."""
        output = self.call(PLAIN / "crash-test", "flips=3+1")
        self.assertEqual(self.figure(output, "flipped bits repaired"), 4096)

    def test_agrees_with_the_hosts_file_system(self):
        output = self.call(ASAN / "crash-test", "oracle=10")
        self.assertGreaterEqual(self.figure(output, "steps succeeded on both"), 1000)
