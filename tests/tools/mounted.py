"""A test with its image mounted."""

import os
import shutil
import subprocess

from tests.support import CommandTest


class MountTest(CommandTest):
    size = "64M"

    def setUp(self):
        super().setUp()
        if not shutil.which("fusermount3") or not os.access("/dev/fuse", os.R_OK | os.W_OK):
            self.skipTest("FUSE is not available")
        self.top = self.folder / "mnt"
        self.top.mkdir()
        self.addCleanup(subprocess.run, ["fusermount3", "-uzq", self.top], capture_output=True)
        self.fs("mkfs", "--size", self.size)
        said = self.fs("mount", self.top, *["-o", "allow_other"] * (os.getuid() == 0), status=None)
        if "FUSE" in said:
            self.skipTest(said.strip())
        self.assertEqual(said, "")

    def unmount(self):
        self.call("fusermount3", "-u", self.top)
        self.assertClean()

    def remount(self, *words):
        """What is seen afterwards comes from the image, not from Linux's caches."""
        self.unmount()
        self.fs("mount", self.top, *words)

    def sh(self, script):
        return self.call("sh", "-ec", script, cwd=self.top)
