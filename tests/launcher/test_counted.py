"""A graded test runs the same way however long the host takes over its disk commands."""

from dataclasses import replace

from tests.support import CommandTest
from utils.run.grader.catalog import select
from utils.run.grader.runner import Job
from utils.run.grader.venues import KernelVenue
from utils.run.launcher import Disk, boot


class CountedTime(CommandTest):
    def disk_left_by(self, test, seed, max_iops=None):
        """Where each block of these tests lands depends on how their threads interleave."""
        job = Job(test, KernelVenue())
        self.image.unlink(missing_ok=True)
        self.assertEqual(job.make_disk(self.image), "")
        machine = job.venue.machine(test, self.image, 1, [*job.boot_options(), f"-seed={seed}"])
        result = boot(replace(machine, disks=[Disk(self.image, scratch=True, max_iops=max_iops)]))
        self.assertIn(f"PASS {test.name}", result.console)
        return self.image.read_bytes()

    def test_a_slow_disk_changes_nothing_and_a_seed_does(self):
        test, = select(KernelVenue().tests(), ["concurrency/files-grow-side-by-side"])
        usual = self.disk_left_by(test, 1)
        self.assertTrue(self.disk_left_by(test, 1, max_iops=500) == usual)
        self.assertFalse(self.disk_left_by(test, 2) == usual)
