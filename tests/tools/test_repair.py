"""fsck names each kind of fault, and --repair mends it."""

import random
import re

from tests.tools import damage
from tests.tools.trees import ToolTest

LARGE = "".join(f"{number}\n" for number in range(3000))
WIDE = {f"name-{number:03}" for number in range(100)}


class RepairTest(ToolTest):
    def setUp(self):
        super().setUp()
        tree = self.folder / "tree"
        (tree / "upper" / "lower").mkdir(parents=True)
        (tree / "wide").mkdir()
        (tree / "large").write_text(LARGE)
        (tree / "small").write_text("small\n")
        (tree / "upper" / "lower" / "buried").write_text("buried\n")
        for name in WIDE:
            (tree / "wide" / name).write_text(name)
        self.fs("mkfs", "--size", "1M", "--from", tree)
        self.disk = damage.Editor(self.image)
        self.index = self.dump("inode", "large")["pointers"][1]["index"]

    def number(self, path):
        return self.dump("inode", path)["inode"]

    def repair(self, *named):
        """Returns the text of each file afterwards."""
        before = self.image.read_bytes()
        self.assertInOrder(self.fs("fsck", status=4), *named)
        self.assertEqual(self.image.read_bytes(), before)
        plan = self.fs("fsck", "--repair", "--dry-run", status=4)
        self.assertEqual(self.image.read_bytes(), before)
        self.report = self.fs("fsck", "--repair", status=1)
        self.assertIn("(mended)", self.report)
        self.assertEqual(*(re.findall(r"(?m)^(.*) \([a-z ]+\)$", text)
                           for text in (plan, self.report)))
        self.assertClean()
        self.fs("get", "/", "out")
        out = self.folder / "out"
        return {str(path.relative_to(out)): path.read_text(errors="replace")
                for path in out.rglob("*") if path.is_file()}

    def assertNothingChanged(self, files):
        self.assertEqual(files, {"large": LARGE, "small": "small\n",
                                 "upper/lower/buried": "buried\n",
                                 **{f"wide/{name}": name for name in WIDE}})

    def lost(self, files):
        return {text for path, text in files.items() if path.startswith("lost+found/")}


class Space(RepairTest):
    def test_clean_image_is_not_written(self):
        before = self.image.read_bytes()
        self.fs("fsck", "--repair")
        self.assertEqual(self.image.read_bytes(), before)

    def test_leak(self):
        self.disk.flip_in_free_map(2000)
        self.assertNothingChanged(self.repair("leak", "2000"))
        self.assertNotIn("lost+found", self.fs("ls"))

    def test_used_sector_marked_free(self):
        self.disk.flip_in_free_map(sector := self.number("large") + 1)
        self.assertNothingChanged(self.repair("unmarked", str(sector)))

    def test_wrong_free_count(self):
        self.disk.set(0, damage.FREE_SECTORS, 5)
        self.assertNothingChanged(self.repair("wrong free count"))

    def test_sector_used_twice(self):
        self.disk.set(self.number("small"), damage.POINTERS, self.number("large") + 1)
        files = self.repair("sector used twice: /")
        self.assertEqual((files["large"], files["small"]), (LARGE, "\0" * 6))

    def test_file_points_at_an_inode(self):
        self.disk.set(self.number("large"), damage.POINTERS, self.number("small"))
        files = self.repair("sector used twice: /")
        self.assertEqual(files["small"], "small\n")
        self.assertTrue(files["large"].endswith(LARGE[512:]))

    def test_pointer_past_the_end(self):
        self.disk.set_in_index(self.index, 0, 99999)
        self.assertEqual(self.repair("bad pointer: /large", "99999")["large"],
                         LARGE[:2048] + "\0" * 512 + LARGE[2560:])

    def test_zeroed_index(self):
        self.disk.write(self.index, bytes(512))
        self.assertEqual(self.repair("bad index: /large")["large"],
                         LARGE[:2048].ljust(len(LARGE), "\0"))
        self.assertIn(f"bad index: /large: bytes 2048 to {len(LARGE) - 1} read as zeros (lost)",
                      self.report)

    def test_misplaced_index_shows_no_other_files_bytes(self):
        (self.folder / "secret").write_text("S" * 9000)
        self.fs("put", "secret")
        self.disk.write(self.index,
                        self.disk.read(self.dump("inode", "secret")["pointers"][1]["index"]))
        files = self.repair("bad index: /large")
        self.assertEqual((files["large"], files["secret"]),
                         (LARGE[:2048].ljust(len(LARGE), "\0"), "S" * 9000))

    def test_deleted_file_from_a_fast_clock_takes_no_live_sector(self):
        self.fs("put", "-", "deleted", typed="gone", env={"SOURCE_DATE_EPOCH": "4000000000"})
        deleted = self.number("deleted")
        alive = self.disk.read(deleted)
        self.fs("rm", "deleted")
        self.disk.write(deleted, alive)
        self.disk.set(deleted, damage.POINTERS, self.number("small") + 1)  # As if it was reused.
        self.disk.set(self.number("large"), damage.LINKS, 7)
        self.assertNothingChanged(self.repair("wrong link count"))

    def test_zeroed_free_map_brings_no_deleted_file_back(self):
        self.fs("put", "-", "deleted", typed="deleted")
        self.fs("rm", "deleted")
        self.disk.write(1, bytes(512))
        self.assertIn("sector 1 is damaged", self.fs("mkdir", "new", status=1))
        self.assertNothingChanged(self.repair("bad free map"))

    def test_zeroed_size(self):
        self.disk.set(self.number("large"), damage.SIZE, 0)
        self.assertEqual(self.repair("wrong size: /large")["large"].rstrip("\0"), LARGE)

    def test_lost_superblock(self):
        self.disk.write(0, bytes(512))
        self.assertIn("fsck --repair", self.fs("mkfs", status=1))
        self.assertIn("fsck --repair", self.shell("ls"))
        self.assertNothingChanged(self.repair("bad superblock"))

    def test_wiped_start(self):
        for version in (1, 2):
            for takes_root in (False, True):
                self.image.write_bytes(bytes(8 << 20))
                self.fs("mkfs", "--format", version, "--from", "tree")
                self.fs("put", "tree/large", "/last")
                sectors = self.number("/") + 1 if takes_root else 8
                with self.image.open("r+b") as file:
                    file.write(bytes(512 * sectors))
                self.fs("fsck", status=4)
                self.fs("fsck", "--repair", status=1)
                self.assertEqual(self.dump("super")["version"], version)
                name = f"lost+found/{self.largest('lost+found')}" if takes_root else "last"
                self.assertEqual(self.fs("cat", name), LARGE)

    def test_another_volumes_superblock_is_not_believed(self):
        for size in ("256K", "1M", "8M"):
            other = self.folder / f"other{size}.img"
            self.call(self.tool, "mkfs", other, "--size", size, env={"ADZUKI_SEED": "77"})
            self.disk.write(0, damage.Editor(other).read(0))
            self.fs("fsck", "--repair", status=1)
            self.assertEqual(self.fs("cat", "large", "upper/lower/buried"), LARGE + "buried\n")

    def test_lost_file_beyond_empty_groups(self):
        (self.folder / "filler").write_bytes(b"x" * (9 << 20))
        for version in (1, 2):
            for first in (0, 1):  # The superblock is lost too, or is not.
                self.image.write_bytes(bytes(16 << 20))
                self.fs("mkfs", "--format", version)
                self.fs("put", "filler")
                self.fs("put", "tree/large", "/far")
                self.assertGreater(far := self.number("far"), 4 * 4096)
                self.fs("rm", "filler")
                self.disk.write(first, bytes(512 * (self.number("/") + 1 - first)))
                self.fs("fsck", "--repair", status=1)
                self.assertEqual(self.fs("cat", f"lost+found/#{far}"), LARGE)

    def test_wiped_start_of_an_image_that_was_extended(self):
        large = self.number("large")
        self.disk.write(0, bytes(512 * (self.number("/") + 1)))
        self.disk.write(32767, bytes(512))
        self.fs("fsck", "--repair", status=1)
        self.assertEqual(self.fs("cat", f"lost+found/#{large}"), LARGE)

    def largest(self, directory):
        return max(self.fs("ls", directory).split(),
                   key=lambda name: self.dump("inode", f"{directory}/{name}")["size"])

    def test_image_that_was_cut_short_is_left_alone(self):
        start = self.image.read_bytes()[:1 << 19]
        self.image.write_bytes(start)
        output = self.fs("fsck", "--repair", status=4)
        self.assertEqual(output.count("larger than its disk"), 1)
        self.assertIn("extend it first", output)
        self.assertEqual(self.image.read_bytes(), start)

    def test_damaged_journal(self):
        self.disk.write(self.dump("super")["journal_start"], b"\xff" * 512)
        self.assertNothingChanged(self.repair("journal"))


class BadSectors(RepairTest):
    def retire(self, sectors, status=1):
        return self.fs("fsck", "--repair", "--bad", sectors, status=status)

    def test_every_kind_of_sector_moves_and_is_never_used_again(self):
        first = self.number("/") + 1
        self.assertInOrder(self.retire(f"{first}-999"), "bad sector: /large", "retired")
        self.assertClean()
        for sector in range(first, 1000):
            self.disk.write(sector, bytes(512))
        self.fs("get", "/", "out")
        self.fs("rm", "-r", "large", "wide")
        self.fs("put", "out", "/")
        self.assertEqual(self.fs("cat", "large", "upper/lower/buried", "wide/name-042"),
                         f"{LARGE}buried\nname-042")
        self.assertFalse(any(self.image.read_bytes()[first * 512:1000 * 512]))
        self.assertEqual(self.dump("super")["retired"], [{"first": first, "count": 1000 - first}])
        self.assertClean()

    def test_wrong_list_changes_nothing(self):
        before = self.image.read_bytes()
        for sectors in ("", "7x", "900-800", "1-99999"):
            self.assertIn("--bad takes", self.retire(sectors, status=16))
        for sectors in ("900,3", "2048"):
            self.assertIn("after the root's inode", self.retire(sectors, status=8))
        self.assertIn("56 runs", self.retire(",".join(map(str, range(900, 1100, 2))), status=8))
        self.assertIn("needs --repair", self.fs("fsck", "--bad", "900", status=16))
        self.assertEqual(self.image.read_bytes(), before)


class Names(RepairTest):
    def test_wrong_link_counts(self):
        self.disk.set(self.number("small"), damage.LINKS, 3)
        self.disk.set(self.number("upper"), damage.LINKS, 9)
        self.assertNothingChanged(self.repair("/upper: is 9, should be 3", "/small: is 3"))

    def test_wrong_parent(self):
        self.disk.set(self.number("upper/lower"), damage.PARENT, self.number("wide"))
        self.assertNothingChanged(self.repair("/upper/lower"))

    def test_dangling_name_and_lost_file(self):
        self.disk.aim_name(self.number("/"), b"small", 2000)
        files = self.repair("dangling name: /small", "lost file")
        self.assertNotIn("small", files)
        self.assertEqual(self.lost(files), {"small\n"})
        self.assertInOrder(self.report, "dangling name: /small: its inode is gone (lost)",
                           "lost file: /lost+found/#", "(moved)")

    def test_dropped_write_of_a_directory(self):
        upper = self.number("upper")
        self.fs("put", "-", "upper/old", typed="scratch")
        old = self.disk.read(upper)
        self.fs("put", "-", "upper/new", typed="thesis")
        self.fs("rm", "upper/old")
        self.disk.write(upper, old)
        self.assertEqual(self.lost(self.repair("lost file")), {"thesis"})

    def test_directory_loop(self):
        self.disk.aim_name(self.number("upper"), b"lower", self.number("upper"))
        self.assertEqual(self.lost(self.repair("directory loop: /upper/lower")), {"buried\n"})

    def test_inode_with_a_bad_checksum(self):
        self.disk.set(self.number("large"), 0, 0, seal=False)
        self.assertNothingChanged(self.repair("/large", "checksum"))

    def test_destroyed_directory_node(self):
        leaf = self.dump("dir", "wide")["children"][0]
        self.disk.write(leaf["node"], random.Random(1).randbytes(512))
        files = self.repair(f"damaged directory: /wide: sector {leaf['node']}")
        self.assertEqual(self.lost(files), {entry["name"] for entry in leaf["names"]})
        self.assertEqual(len(files), 103)

    def test_zeroed_directory_keeps_its_names(self):
        self.disk.write(self.number("wide"), bytes(512))
        self.assertNothingChanged(self.repair("dangling name: /wide"))

    def test_one_flipped_bit_is_put_back(self):
        before = self.image.read_bytes()
        for sector, offset in ((0, damage.VERSION), (0, 4), (self.number("large"), damage.SIZE)):
            data = self.disk.read(sector)
            data[offset] ^= 2
            self.disk.write(sector, data)
            self.fs("fsck", status=4)
            self.assertIn(f"flipped bit: sector {sector}, byte {offset}, bit 1",
                          self.fs("fsck", "--repair", status=1))
            self.assertEqual(self.image.read_bytes(), before)

    def test_destroyed_root(self):
        self.disk.write(self.number("/"), bytes(512))
        self.assertEqual(self.lost(self.repair("bad inode: /")),
                         {LARGE, "small\n", "buried\n", *WIDE})

    def test_other_statuses(self):
        self.fs("fsck", "--nonsense", status=16)
        self.image.write_bytes(bytes(1 << 20))
        self.fs("fsck", "--repair", status=8)
