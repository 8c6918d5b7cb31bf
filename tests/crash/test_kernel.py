"""Power cuts and disk errors under the real kernel, with its driver and its daemons.

ADZUKI_LOGS and ADZUKI_KILLS say how many runs to make.
"""

import os
import random
import re
import time

from tests.support import CommandTest
from utils.run.launcher import Disk, Guest, Machine, Outcome, boot
from utils.run.launcher.paths import BUILD, TEST_KERNEL

CRASH_TEST = BUILD / "host" / "plain" / "crash-test"
STEPS = 300  # As in script.h.


class ScriptTest(CommandTest):
    def player(self, seed, **disk):
        self.call(CRASH_TEST, "script", seed, self.image)
        options = [f"-seed={seed}", "-write-behind=10", *["-pio"] * (seed % 4 == 0)]
        options += ["-cache-size=65536"] * (seed % 3 == 0)
        return Machine(kernel=TEST_KERNEL, disks=[Disk(self.image, scratch=True, **disk)],
                       memory_mib=4 if seed % 3 else 68,
                       options=options, command="play", power_off=True, timeout=300)


class WriteLogs(ScriptTest):
    def test_every_prefix_of_the_writes_recovers(self):
        for seed in range(3, 3 + int(os.environ.get("ADZUKI_LOGS", 2))):
            with self.subTest(seed=seed):
                result = boot(self.player(seed, write_log=self.folder / "log"))
                self.assertIn(f"step {STEPS}\n", result.console, result.report)
                verdict = self.call(CRASH_TEST, "log", seed, "log")
                self.assertGreater(int(verdict.split()[0]), 1000)


class Kills(ScriptTest):
    def test_killed_qemu_leaves_an_allowed_state(self):
        """On a busy host a run may end before its kill arrives. Another then takes its place."""
        kills, in_mid_run, seed = int(os.environ.get("ADZUKI_KILLS", 8)), 0, 0
        while in_mid_run < kills and (seed := seed + 1) < 100 * kills:
            chance = random.Random(seed)
            with self.subTest(seed=seed), Guest(self.player(seed, max_iops=3000)) as guest:
                self.assertTrue(guest.wait_for(f"step {chance.randrange(1, STEPS * 3 // 4)}\n"))
                time.sleep(chance.random() / 500)
                guest.kill()
                in_mid_run += int(self.call(CRASH_TEST, "killed", seed, self.image).split()[0]
                                  ) < STEPS
                result = boot(Machine(disks=[Disk(self.image, scratch=True)], power_off=True))
                self.assertIs(result.outcome, Outcome.CLEAN, result.report)
                self.assertClean()
        self.assertEqual(in_mid_run, kills)


class DiskErrors(CommandTest):
    """QEMU's blkdebug fails the commands, so the errors come through the IDE registers."""

    options = ["-write-behind=off"]

    def setUp(self):
        super().setUp()
        self.fs("mkfs", "--size", "2M")
        self.shell("echo old > file; echo other > other")
        self.data = self.dump("inode", "file")["pointers"][0]["sector"]

    def fail_commands(self, kind, command, sector=-1, once=False, options=()):
        rules = self.folder / "rules"
        rules.write_text(f'[inject-error]\nevent = "{"read" if kind == "read" else "write"}_aio"\n'
                         f'iotype = "{kind}"\nerrno = "5"\nsector = "{sector}"\n'
                         f'once = "{"on" if once else "off"}"\n')
        return boot(Machine(disks=[Disk(self.image, blkdebug=rules)], command=command,
                            options=[*self.options, *options], power_off=True))

    def test_failed_read_is_an_error_and_is_not_cached(self):
        result = self.fail_commands("read", "cat file; cat other; cat file", self.data)
        error = "cat: file: Input/output error"
        self.assertEqual(re.findall("^cat: .*|^ol.*|^ot.*", result.console, re.MULTILINE),
                         [error, "other", error])

    def test_error_that_passes_goes_unnoticed(self):
        for kind in ("read", "write"):
            result = self.fail_commands(kind, f"echo {kind} >> file; sync; mkdir {kind}", once=True)
            self.assertNotIn("error", result.console)
            self.assertIs(result.outcome, Outcome.CLEAN)
        self.assertEqual(self.fs("cat", "file"), "old\nread\nwrite\n")

    def test_flush_that_fails_once_is_lost_data(self):
        result = self.fail_commands("flush", "echo new >> file; sync; mkdir a", once=True)
        self.assertInOrder(result.console, "could not be flushed", "Input/output error",
                           "mkdir: a: Read-only file system")
        self.assertIs(result.outcome, Outcome.DATA_LOST)

    def test_message_names_the_cure_for_a_bad_sector(self):
        command = "echo new >> file; sync; mkdir a"
        self.assertInOrder(self.fail_commands("write", command, self.data).console,
                           f"sector {self.data}, of inode {self.dump('inode', 'file')['inode']},",
                           f"adzukifs fsck --repair --bad {self.data}", "Input/output error",
                           "mkdir: a: Read-only file system")
        self.assertIn(f"bad sector: /file: uses sector {self.data} (mended)",
                      self.fs("fsck", "--repair", "--bad", self.data, status=1))
        self.assertIs(self.fail_commands("write", command, self.data).outcome, Outcome.CLEAN)
        self.assertEqual(self.fs("cat", "file"), "old\nnew\n")
        self.assertClean()

    def test_data_that_cannot_be_written_is_not_lost_in_silence(self):
        result = self.fail_commands("write", "echo new >> file; sync; cat file", -1)
        self.assertInOrder(result.console, "Input/output error", "old\nnew\n")
        self.assertIs(result.outcome, Outcome.DATA_LOST)
        self.assertEqual(self.fs("cat", "file"), "old\n")

    def test_failed_commit_turns_the_volume_read_only(self):
        for kind, sector in (("write", self.dump("super")["journal_start"]), ("flush", -1)):
            result = self.fail_commands(kind, "mkdir a; sync; mkdir b; cat other", sector)
            self.assertInOrder(result.console, "could not be", "Input/output error",
                               "mkdir: b: Read-only file system", "other\n")
            self.assertEqual(self.shell("ls"), "file\nother\n")
            self.assertClean()


class DiskErrorsByPio(DiskErrors):
    options = ["-write-behind=off", "-pio"]
