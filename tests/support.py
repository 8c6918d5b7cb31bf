"""What the tests that drive commands share."""

import json
import os
import subprocess
import tempfile
import unittest
from pathlib import Path

from utils.run.launcher.paths import ADZUKIFS, ROOT

ADZUKI = ROOT / "utils" / "adzuki"
FIXTURE = ROOT / "tests" / "fixtures" / "version1.img"
SECONDS = 600  # Only a hang takes this long. Killing a launcher kills its QEMU.


class CommandTest(unittest.TestCase):
    """Each test runs its commands in an empty folder of its own."""

    maxDiff = None
    tool = ADZUKIFS

    def setUp(self):
        folder = tempfile.TemporaryDirectory(prefix="adzuki-test-")
        self.addCleanup(folder.cleanup)
        self.folder = Path(folder.name)
        self.image = self.folder / "disk.img"

    def call(self, *command, status=0, typed="", env=None, cwd=None):
        """Returns standard output and standard error together. A STATUS of None allows any."""
        ran = subprocess.run(
            list(map(str, command)), input=typed.encode(errors="surrogateescape"),
            cwd=cwd or self.folder, env={**os.environ, **(env or {})}, timeout=SECONDS,
            stdout=subprocess.PIPE, stderr=subprocess.STDOUT)
        output = ran.stdout.decode(errors="surrogateescape")
        if status is not None:
            self.assertEqual(ran.returncode, status, f"{command}\n{output[-5000:]!a}".replace(
                "\\n", "\n"))
        return output

    def adzuki(self, *words, **options):
        return self.call(ADZUKI, *words, **options)

    def fs(self, command, *words, **options):
        return self.call(self.tool, command, self.image, *words, **options)

    def dump(self, *words):
        return json.loads(self.fs("dump", *words, "--json"))

    def shell(self, line, *words, **options):
        """Boots on the test's image, and returns only what LINE printed."""
        output = self.adzuki("run", "--disk", self.image, "-c", line, *words, **options)
        return output.partition(" sectors, by ")[2].partition("\n")[2].removesuffix(
            "Powering off...\n")

    def assertClean(self):
        self.assertRegex(self.fs("fsck"), r"\A[^\n]*: clean; [^\n]*\n\Z")

    def assertInOrder(self, text, *parts):
        at = 0
        for part in parts:
            found = text.find(part, at)
            self.assertGreaterEqual(found, 0, f"no {part!r} after byte {at} of:\n{text}")
            at = found + len(part)
