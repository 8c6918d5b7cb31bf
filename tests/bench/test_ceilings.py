"""Each workload, in 4 MiB of memory, stays under its ceiling of disk commands."""

import unittest
from pathlib import Path

from tests.bench.rig import CEILINGS, Rig
from utils.grader.runner import scratch_folder


class Ceilings(unittest.TestCase):
    @classmethod
    def setUpClass(cls):
        folder = scratch_folder()
        cls.addClassCleanup(folder.cleanup)
        cls.rig = Rig(Path(folder.name))

    def check(self, name):
        self.assertIn(self.rig.counts(name).commands, range(1, CEILINGS[name] + 1))


for workload in CEILINGS:
    setattr(Ceilings, "test_" + workload.replace("-", "_"),
            lambda self, name=workload: self.check(name))
