"""The fuzzers' findings, and some seeded noise, under ASan and UBSan."""

from tests.support import CommandTest
from utils.run.launcher.paths import BUILD, ROOT


class Replay(CommandTest):
    def replay(self, target, *words, count):
        output = self.call(BUILD / "host" / "asan" / f"fuzz-{target}", *words, cwd=ROOT)
        self.assertEqual(len(output.splitlines()), count)

    def test_what_was_found_stays_fixed(self):
        found = sorted(ROOT.glob("tests/fuzz/found/*/*"))
        self.assertTrue(found)
        for path in found:
            self.replay(path.parent.name, path, count=1)

    def test_damaged_images(self):
        self.replay("image", "--seeds", 0, 300, count=300)

    def test_lost_and_found_takes_no_time_that_is_out_of_range(self):
        self.replay("image", "--seeds", 549, 1, count=1)

    def test_damaged_executables(self):
        self.replay("elf", "--seeds", 0, 3000, count=3000)
