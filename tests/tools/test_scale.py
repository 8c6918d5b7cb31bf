"""The jobs of `make scale`, as far as `make check` has time for them."""

from tests.support import CommandTest
from tests.tools.scale import run_job


class Scale(CommandTest):
    def check(self, job, counts):
        for summary in run_job(self.folder, *job)[1:]:
            self.assertIn(f"clean; {counts}", summary)

    def test_largest_volume(self):
        self.check((131072, "file", 10), "2 files, 2 directories")

    def test_many_names(self):
        self.check((8, "names", 3000), "3001 files, 2 directories")

    def test_tree_deeper_than_any_path(self):
        self.check((8, "depth", 2500), "1 files, 2502 directories")
