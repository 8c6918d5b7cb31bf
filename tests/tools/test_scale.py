"""The jobs of `make scale`, as far as `make check` has time for them."""

from tests.support import CommandTest
from tests.tools.scale import create_on_full_volume, run_job


class Scale(CommandTest):
    def check(self, job, counts):
        for summary in run_job(self.folder, *job)[1:]:
            self.assertIn(f"clean; {counts}", summary)

    def test_largest_volume(self):
        self.check((131072, "file", 10), "2 files, 2 directories")

    def test_full_volume_is_passed_over_once_in_long_reads(self):
        groups, reads, _ = create_on_full_volume(self.folder, 8192, 90, 300)
        _, reads_when_empty, _ = create_on_full_volume(self.folder, 8192, 0, 300)
        self.assertIn(reads - reads_when_empty, range(groups // 64, groups // 16))

    def test_many_names(self):
        self.check((8, "names", 3000), "3001 files, 2 directories")

    def test_tree_deeper_than_any_path(self):
        self.check((8, "depth", 2500), "1 files, 2502 directories")
