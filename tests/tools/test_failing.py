"""The tools on an image whose sectors fail, or whose host has no room; and what a repair costs."""

import errno

from tests.support import CommandTest
from tests.tools import damage
from utils.run.launcher.paths import BUILD


def failing(reads=None, writes=None, error=errno.EIO):
    """The environment in which those two runs of sectors fail."""
    runs = {"FAIL_READS": reads, "FAIL_WRITES": writes}
    return {"LD_PRELOAD": str(BUILD / "host" / "failing.so"), "LC_ALL": "C",
            **{name: f"{run[0]} {run[1]} {error}" for name, run in runs.items() if run}}


class Failing(CommandTest):
    def make_directories(self, count):
        """Makes a volume with COUNT directories of five small files each."""
        for number in range(count):
            (directory := self.folder / f"tree{count}" / "d" / str(number)).mkdir(parents=True)
            for name in "abcde":
                (directory / name).write_text("x")
        self.image.unlink(missing_ok=True)
        self.fs("mkfs", "--size", "16M", "--from", f"tree{count}")
        return self.dump("inode", "d")["inode"]

    def test_one_bad_stretch_is_one_run(self):
        first = self.make_directories(100) + 40
        self.fs("fsck", "--repair", status=1, env=failing(reads=(first, first + 1999)))
        self.assertEqual(self.dump("super")["retired"], [{"first": first, "count": 2000}])
        self.assertClean()

    def test_reads_grow_in_step_with_the_job(self):
        def count_reads(size):
            first = self.make_directories(size) + 40
            damage.Editor(self.image).write(first, bytes(512 * size))
            return int(self.call("sh", "-c", '"$0" fsck --repair "$1" >/dev/null; '
                                 'sed -n "s/^syscr: //p" /proc/$$/io', self.tool, self.image))
        self.assertLess(count_reads(1000), 12 * count_reads(100))

    def test_no_room_to_move_an_inode_changes_nothing(self):
        self.fs("mkfs", "--size", "256K")
        self.fs("put", "-", "file", typed="precious")
        inode = self.dump("inode", "file")["inode"]
        self.fs("fsck", "--repair", "--bad", f"{inode + 2}-511", status=1)  # That fills it.
        before = self.image.read_bytes()
        self.assertIn("too full", self.fs("fsck", "--repair", "--bad", inode, status=8))
        self.assertEqual(self.image.read_bytes(), before)

    def test_a_sector_that_fails_during_the_repair_is_retired(self):
        self.make_directories(1)
        inode = self.dump("inode", "d/0/a")["inode"]
        damage.Editor(self.image).set(inode, damage.LINKS, 7)
        self.fs("fsck", "--repair", status=1, env=failing(writes=(inode, inode)))
        self.assertEqual(self.dump("super")["retired"], [{"first": inode, "count": 1}])
        self.assertEqual(self.fs("cat", "d/0/a"), "x")

    def test_one_unwritable_stretch_is_one_run(self):
        self.make_directories(100)
        inode = self.dump("inode", "d/0/a")["inode"]
        first = self.dump("inode", "d")["inode"] + 1
        self.fs("fsck", "--repair", "--bad", inode, status=1,
                env=failing(writes=(first, first + 2999)))
        self.assertEqual(self.dump("super")["retired"], [{"first": first, "count": 3000}])
        self.fs("get", "/", "out")
        self.call("diff", "-r", "tree100", "out")

    def test_a_limit_on_file_size_is_named(self):
        self.fs("mkfs", "--size", "8M")
        (self.folder / "big").write_bytes(b"x" * (2 << 20))
        output = self.call("sh", "-c", 'ulimit -f 1024; "$0" put "$1" big', self.tool, self.image,
                           status=1, env={"LC_ALL": "C"})
        self.assertIn("File too large", output)
        self.assertClean()

    def test_a_full_host_is_not_a_bad_sector(self):
        for error, reason in ((errno.EDQUOT, "quota"), (errno.ENOSPC, "No space")):
            self.image.unlink(missing_ok=True)
            self.fs("mkfs", "--size", "1M")
            self.fs("put", "-", "file", typed="text")
            inode = self.dump("inode", "file")["inode"]
            full = failing(writes=(inode + 2, 2047), error=error)
            for output in (self.fs("put", "-", "more", typed="more", status=1, env=full),
                           self.fs("fsck", "--repair", "--bad", inode, status=8, env=full)):
                self.assertIn(reason, output)
                self.assertNotRegex(output, r"--bad|sector \d")
            self.assertFalse(self.dump("super").get("retired"))
            self.assertClean()
