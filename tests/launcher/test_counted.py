"""A graded test runs the same way however long the host takes over its disk commands."""

from dataclasses import replace

from tests.support import CommandTest
from utils.run.grader.catalog import select
from utils.run.grader.runner import Job
from utils.run.grader.venues import KernelVenue
from utils.run.launcher import Disk, boot


class CountedTime(CommandTest):
    def setUp(self):
        super().setUp()
        test, = select(KernelVenue().tests(), ["concurrency/files-grow-side-by-side"])
        self.job = Job(test, KernelVenue())
        self.assertEqual(self.job.make_disk(self.image), "")
        self.fresh = self.image.read_bytes()

    def disk_left_by(self, seed, max_iops=None):
        """Where each block of this test lands depends on how its threads interleave."""
        job = self.job
        self.image.write_bytes(self.fresh)
        machine = job.venue.machine(job.test, self.image, 1, [*job.boot_options(), f"-seed={seed}"])
        result = boot(replace(machine, disks=[Disk(self.image, scratch=True, max_iops=max_iops)]))
        self.assertIn(f"PASS {job.test.name}", result.console)
        return self.image.read_bytes()

    def test_a_slow_disk_changes_nothing_and_a_seed_does(self):
        usual = self.disk_left_by(1)
        self.assertTrue(self.disk_left_by(1, max_iops=500) == usual)
        self.assertFalse(self.disk_left_by(2) == usual)
