"""Going back, in a replay and in the simulator."""

import re
import tempfile
from pathlib import Path

from tests.launcher.test_gdb import GdbTest
from utils.run.launcher import Disk, Machine, boot, replay, starter
from utils.run.launcher.paths import TEST_KERNEL

# Each prints one line that begins with @.
PLACE = r'printf "@%#x %#x %#x\n", $pc, $esp, $eax'
COUNT = r'printf "@%s %u\n", running_thread->name, count'


def marks(output):
    return re.findall(r"(?m)^@(.*)", output)


class Replay(GdbTest):
    """In the recording, two threads take turns to store a count."""

    @classmethod
    def setUpClass(cls):
        folder = tempfile.TemporaryDirectory(prefix="adzuki-test-")
        cls.addClassCleanup(folder.cleanup)
        cls.recording = Path(folder.name, "a, b")
        starter.create_disk(image := Path(folder.name, "disk"), 2 << 20)
        boot(replay.recording(Machine(
            kernel=TEST_KERNEL, disks=[Disk(image, scratch=True)], options=["-seed=3"],
            command="plant race; sync; plant panic", power_off=True), cls.recording))

    def replay(self, *commands):
        return self.debug(["--replay", self.recording], *commands)

    def test_breakpoints_come_in_the_opposite_order(self):
        output = self.replay(
            "break store_count if count % 4 == 1 && (int)count - 9 < 0", *["continue", COUNT] * 2,
            "disable", "continue", "enable", "condition 2 count == 1", "reverse-continue", COUNT,
            "condition 2", "ignore 2 9", "continue", COUNT, *["continue", COUNT] * 3,
            *["reverse-continue", COUNT] * 3, "delete", "reverse-continue", "print/x $pc")
        found = marks(output)
        self.assertEqual(found[2].split()[1], "1")
        self.assertEqual(found[7:], found[3:6][::-1])
        self.assertEqual(output.count("Kernel PANIC"), 1)
        self.assertRegex(output, r"(?s)history.*= 0xfff0\n")

    def test_watchpoint_finds_the_thread_and_the_line_of_each_change(self):
        value = r'printf "@%s %u\n", running_thread->name, root_volume->journal.sequence'
        output = self.replay("continue", value, "watch -l root_volume->journal.sequence",
                             "reverse-continue", value, "delete", "stepi", value)
        (_, last), (thread, before), (_, after) = map(str.split, marks(output))
        self.assertEqual((thread, int(before) + 1, after), ("main", int(last), last))
        self.assertRegex(output, r"New value = \d+\n.*journal.c:\d+\n.*sequence")

    def test_write_at_the_very_end_of_a_search_is_found(self):
        there_and_back = ["continue", PLACE, "reverse-continue", "stepi", PLACE]
        found = marks(self.replay("tbreak add_to_count", "continue", "watch -l running_thread",
                                  *there_and_back * 4))
        self.assertEqual((len(found), found[0::2]), (8, found[1::2]))

    def test_steps_are_undone_one_by_one(self):
        output = self.replay("tbreak store_count if count == 5", "continue",
                             *[PLACE, "stepi"] * 20, *["reverse-stepi", PLACE] * 20)
        found = marks(output)
        self.assertEqual((len(set(found)), found[20:]), (20, found[:20][::-1]))

    def test_calls_are_left_on_their_own_thread(self):
        """The other thread enters store_count while some of these calls are under way."""
        there_and_back = ["tbreak *store_count", "continue", PLACE, "up",
                          "tbreak *$pc if $esp == $entry + 4", "down", "set $entry = $esp",
                          "continue", "reverse-stepi", "reverse-finish", "stepi", PLACE,
                          "reverse-stepi", "nexti", "reverse-nexti", "stepi", PLACE, "stepi"]
        found = marks(self.replay("tbreak add_to_count", "continue", *there_and_back * 4))
        self.assertEqual((len(found), found[0::3], found[0::3]), (12, found[1::3], found[2::3]))

    def test_steps_pass_over_an_interrupt(self):
        output = self.replay(
            "tbreak add_to_count", "continue", "tbreak *trap_entry_points[0x2e]", "continue",
            "set $pc0 = *(unsigned *)$esp", "reverse-stepi", PLACE, "stepi", "stepi",
            r'printf "@%d\n", $pc - $pc0 < 16', "reverse-stepi", "reverse-stepi", PLACE)
        before, is_near, again = marks(output)
        self.assertEqual((is_near, again), ("1", before))

    def test_sector_is_watched_in_both_directions(self):
        asked = r'printf "@%s %u %u\n", running_thread->name, first, count'
        output = self.replay("adzuki watch-sector 0", "continue", asked, "disable", "continue",
                             "adzuki fsck", "enable", "reverse-continue", asked, "bt")
        self.assertEqual([mark.split()[:2] for mark in marks(output)], [["main", "0"]] * 2)
        self.assertInOrder(output, "read_run (", "disk: clean", "write_run (", "command_sync")

    def test_what_cannot_be_done_is_said(self):
        self.assertIn("a replay cannot be changed", self.replay("set var $eax = 1"))
        self.assertIn("only a replay can run backwards", self.debug(["-c", "ls"], "reverse-step"))


class Simulator(GdbTest):
    def test_goes_back_to_the_last_write_and_shows_threads_and_locks(self):
        state = r'printf "@%lu %u\n", sim_steps, $journal->sequence'
        output = self.debug(
            ["--test", "concurrency/no-race-with-background-threads"],
            "tbreak journal_commit", "continue", "set $journal = journal",
            "watch -l $journal->sequence", "continue", state, "adzuki threads", "disable",
            "tbreak platform_lock_release", "continue", "enable", "reverse-continue", state,
            "delete", "tbreak platform_lock_release", "continue", "adzuki locks")
        first, again = marks(output)
        self.assertEqual(again, first)
        self.assertInOrder(
            output, 'Thread read-ahead: blocked on "', "read_ahead at filesys/",
            "Thread write-behind: running", "journal_commit", "This is the thread write-behind.",
            'Lock "journal gate"', "held by write-behind, taken in close_gate")
