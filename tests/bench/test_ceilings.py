"""Each workload, in 4 MiB of memory, stays under its ceiling of disk commands."""

import unittest
from pathlib import Path

from utils.dev.bench.rig import RARE_COMMITS, Rig, read_counts
from utils.dev.bench.workloads import CEILINGS
from utils.run.grader.measure import Disks, HostVenue, figures_of, run_workloads
from utils.run.grader.runner import scratch_folder
from utils.run.launcher import LaunchError

LARGEST = [RARE_COMMITS, "-cache-size=65536"]


class Trace(unittest.TestCase):
    READ = "blk_co_preadv blk 0x1 bs 0x2 offset 0 bytes 1024 flags 0x0\n"

    def test_both_names_of_the_event_count(self):
        for event in ("ide_exec_cmd", "ide_bus_exec_cmd"):
            trace = "".join(f"{event} bus 0x1; cmd 0x{code}\n" for code in ("c8", "e7"))
            counts = read_counts(trace + self.READ)
            self.assertEqual((counts.commands, counts.flushes, counts.read), (1, 1, 2))

    def test_a_trace_that_cannot_be_read_is_an_error(self):
        self.assertRaises(LaunchError, read_counts, "ide_new_name 0xc8\n" + self.READ)


class Ceilings(unittest.TestCase):
    @classmethod
    def setUpClass(cls):
        folder = scratch_folder()
        cls.addClassCleanup(folder.cleanup)
        cls.rig = Rig(Path(folder.name))

    def check(self, name):
        self.assertIn(self.rig.counts(name, [RARE_COMMITS]).commands, range(1, CEILINGS[name] + 1))

    def test_parallel_read(self):
        """In QEMU the host's speed decides how the readers take turns, so the simulator counts."""
        figures = figures_of(run_workloads(HostVenue("simulator"), Disks()))
        self.assertIn(figures["parallel-read"][0], range(1, CEILINGS["parallel-read"] + 1))

    def test_clock_still_helps_where_metadata_competes_with_data(self):
        for name, ceiling in (("many-logs", 1400), ("path-search", 400)):
            counts = self.rig.counts(name, [RARE_COMMITS, "-cache-policy=clock"])
            self.assertIn(counts.commands, range(1, ceiling + 1), name)

    def test_the_largest_cache_costs_no_more(self):
        """These three are mostly hits, misses and commits."""
        for name in ("path-search", "rand-read", "log-append"):
            small, large = self.rig.counts(name, [RARE_COMMITS]), self.rig.counts(name, LARGEST)
            self.assertIn(large.instructions, range(1, small.instructions * 11 // 10), name)

    def test_the_largest_cache_takes_long_commands(self):
        self.assertLess(self.rig.counts("big-copy", LARGEST).commands, 46)


for workload in CEILINGS.keys() - {"parallel-read"}:
    setattr(Ceilings, "test_" + workload.replace("-", "_"),
            lambda self, name=workload: self.check(name))
