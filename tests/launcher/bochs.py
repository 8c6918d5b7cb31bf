"""`adzuki run --bochs`. Bochs is slow to boot, so `make portability-bochs` runs these."""

from tests.support import CommandTest
from utils.run.launcher import Disk, Guest, Machine, Outcome
from utils.run.launcher.paths import TEST_KERNEL


class Disks(CommandTest):
    def test_takes_input_and_keeps_files(self):
        self.image = self.folder / "a, b 'é'.img"
        output = self.adzuki("run", "--bochs", "--disk", self.image, "-T", "120",
                             typed=f"echo {'x' * 300} > f\nhello\n")
        self.assertInOrder(output, "Hello from user mode", "Powering off...")
        self.assertEqual(self.fs("cat", "f"), "x" * 300 + "\n")
        self.assertClean()
        self.assertEqual(list(self.folder.iterdir()), [self.image])

    def test_image_has_one_writer(self):
        self.fs("mkfs")
        with Guest(Machine(disks=[Disk(self.image)], bochs=True)):
            self.assertIn("in use", self.fs("mkdir", "a", status=1))
            self.assertIn("in use", self.adzuki("run", "--disk", self.image, status=1))
            self.assertIn("in use", self.adzuki("run", "--bochs", "--disk", self.image, status=1))


class Endings(CommandTest):
    def test_each_has_its_status(self):
        for words, outcome, said in (
                (["-c", "plant panic"], Outcome.PANIC, "planted.c"),
                (["-c", "plant reset"], Outcome.TRIPLE_FAULT, "triple fault"),
                (["-o", "colour"], Outcome.REFUSED_BOOT, "colour"),
                (["-c", "plant spin", "-T", "1"], Outcome.HANG, "hang")):
            self.assertIn(said, self.adzuki("run", "--bochs", "--kernel", TEST_KERNEL, "-T", "120",
                                            *words, status=outcome.value))
