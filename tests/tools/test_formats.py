"""The version 1 image, which every release must open; newer formats; and dump."""

import os
import shutil
import stat

from tests.support import FIXTURE
from tests.tools import damage
from tests.tools.trees import ToolTest

NUMBERS = "".join(f"{number}\n" for number in range(1, 1001))
HELLO, PENDING = "Hello from version 1.\n", "Only the journal knows this name.\n"


class FixtureTest(ToolTest):
    def setUp(self):
        super().setUp()
        shutil.copyfile(FIXTURE, self.image)

    def assertUntouched(self):
        self.assertEqual(self.image.read_bytes(), FIXTURE.read_bytes())


class Version1(FixtureTest):
    def check_contents(self):
        self.assertEqual(self.fs("cat", "hello", "link", "numbers", "dir/sub/pending"),
                         HELLO * 2 + NUMBERS + PENDING)
        self.assertEqual(set(self.fs("ls", "dir").split("\n")) - {""},
                         {"a", "q", "hard", "sub", os.fsdecode(b"caf\xc3\xa9 \xff")})
        self.assertEqual(len(self.fs("ls", "wide").split()), 60)
        sparse = self.fs("cat", "sparse")
        self.assertEqual([(sparse.index(word) // 512, word) for word in sparse.split("\0") if word],
                         [(0, "direct"), (100, "single"), (5000, "double"), (17540, "triple")])
        listing = [line.split() for line in self.fs("ls", "-l").splitlines()]
        self.assertEqual("".join(row[0][0] for row in listing), "bcd-p-ll-s-d")
        self.assertEqual(listing[5][:5], [stat.filemode(0o100640), "2", "1000", "100", "22"])
        self.assertEqual(listing[7][-1], "x" * 3000)

    def test_tools_read_it_without_writing(self):
        self.check_contents()
        self.assertInOrder(self.fs("fsck"), "clean", "replay 4 sectors and finish 1 orphans")
        self.assertUntouched()

    def test_kernel_recovers_it(self):
        self.assertEqual(self.shell("cat link numbers dir/sub/pending"), HELLO + NUMBERS + PENDING)
        self.assertClean()
        self.assertGreater(self.dump("super")["free_sectors"], 382)
        self.check_contents()

    def test_newer_format_is_refused_by_name(self):
        for field, value, name in ((damage.VERSION, 2, "version 2"), (damage.FEATURES, 4, "0x4")):
            shutil.copyfile(FIXTURE, self.image)
            damage.Editor(self.image).set(0, field, value)
            before = self.image.read_bytes()
            self.assertIn(name, self.fs("put", FIXTURE, status=1))
            self.assertIn(name, self.fs("fsck", "--repair", status=8))
            self.assertIn(name, self.shell("mkdir a"))
            self.fs("mkfs", status=1)
            self.assertEqual(self.image.read_bytes(), before)


class Dump(FixtureTest):
    def test_each_structure_of_a_crashed_image(self):
        self.assertEqual(self.dump("super")["sector_count"], 512)
        self.assertEqual(self.dump("freemap")["used"],
                         [{"first": 0, "count": 128}, {"first": 160, "count": 2}])
        self.assertEqual(self.dump("journal")["homes"], [0, 1, 19, 45])
        self.assertEqual(self.dump("inode", "23")["pointers"], [
            {"block": 0, "sector": 24, "count": 4},
            {"index": 28, "pointers": [{"block": 4, "sector": 29, "count": 4}]}])
        self.assertEqual([entry["name"] for entry in self.dump("dir", "dir/sub")["names"]],
                         ["pending"])
        self.assertIn("Hello from versi", self.fs("dump", "sector", "21"))
        self.assertIn("size: 3893", self.fs("dump", "inode", "numbers"))
        self.assertUntouched()

    def test_damage_is_shown_and_kept(self):
        disk = damage.Editor(self.image)
        disk.set(23, damage.POINTERS, 99999, seal=False)
        disk.write(99, b"\xff" * 512)
        before = self.image.read_bytes()
        self.assertEqual(self.dump("inode", "23")["pointers"][0]["sector"], 99999)
        self.assertIn("fault", self.dump("dir", "60")["children"][0])
        self.assertEqual(self.image.read_bytes(), before)
