"""The image of each version, which every later release must open; newer formats; and dump."""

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
    def check_contents(self, numbers=NUMBERS):
        self.assertEqual(self.fs("cat", "hello", "link", "numbers", "dir/sub/pending"),
                         HELLO * 2 + numbers + PENDING)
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
        self.assertEqual(self.dump("super")["version"], 1)
        self.check_contents()

    def test_newer_format_is_refused_by_name(self):
        for field, value, name in ((damage.VERSION, 3, "version 3"), (damage.FEATURES, 4, "0x4")):
            shutil.copyfile(FIXTURE, self.image)
            damage.Editor(self.image).set(0, field, value)
            before = self.image.read_bytes()
            self.assertIn(name, self.fs("put", FIXTURE, status=1))
            self.assertIn(name, self.fs("fsck", "--repair", status=8))
            self.assertIn(name, self.shell("mkdir a"))
            self.fs("mkfs", status=1)
            self.assertEqual(self.image.read_bytes(), before)


class Version2(ToolTest):
    def check_contents(self):
        Version1.check_contents(self, NUMBERS.replace("\n", " "))

    def test_fixture_is_read_and_recovered(self):
        shutil.copyfile(FIXTURE.with_name("version2.img"), self.image)
        self.assertInOrder(self.fs("fsck"), "clean", "will replay", "finish 1 orphans")
        self.assertEqual(self.dump("super")["retired"], [{"first": 500, "count": 3}])
        for _ in ("before recovery", "after it"):
            self.check_contents()
            self.assertEqual(self.shell("cat dir/sub/pending"), PENDING)
        self.assertClean()

    def test_mkfs_makes_either_version_and_repair_keeps_it(self):
        for words, version, capacity in ((["--format", "1"], 1, 64), ([], 2, 253)):
            self.fs("mkfs", "--force", *words)
            self.fs("put", FIXTURE)
            damage.Editor(self.image).write(0, bytes(512))
            self.assertEqual(self.fs("fsck", "--repair", status=1).count("mended"), 2)
            self.assertEqual(self.dump("super")["version"], version)
            self.assertEqual(self.dump("journal")["capacity"], capacity)
        self.assertIn("from 1 to 2", self.fs("mkfs", "--format", "3", status=2))

    def test_repair_mends_a_flipped_bit_in_a_pending_record(self):
        shutil.copyfile(FIXTURE.with_name("version2.img"), self.image)
        disk, journal = damage.Editor(self.image), self.dump("journal")
        disk.write(journal["homes"][-1], bytes(512))
        payload = journal["sector"] + len(journal["homes"])
        disk.write(payload, disk.read(payload)[:-1] + b"\1")
        self.assertIn(f"flipped bit: sector {payload}", self.fs("fsck", "--repair", status=1))
        self.check_contents()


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
