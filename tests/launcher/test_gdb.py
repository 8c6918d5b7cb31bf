"""A real GDB, with the helpers, against a real QEMU."""

import re
import subprocess
from concurrent.futures import ThreadPoolExecutor

from tests.support import ADZUKI, CommandTest
from utils.run.launcher.debugger import GDB_HELPERS, find_gdb
from utils.run.launcher.paths import KERNEL, ROOT, TEST_KERNEL


class GdbTest(CommandTest):
    def debug(self, words, *commands):
        output = self.adzuki("debug", "--batch", "-T", "300", *words,
                             *(word for command in commands for word in ("--ex", command)),
                             env={"HOME": str(self.folder)}, status=None)
        self.assertNotIn("Python Exception", output)
        return output


class Attaching(GdbTest):
    def test_two_at_once_reach_the_source(self):
        with ThreadPoolExecutor(2) as pool:
            for output in pool.map(lambda _: self.debug(["-c", "ls"], "list"), range(2)):
                self.assertInOrder(output, "kernel_main (", "kernel/main/main.c", "trap_init();")

    def test_stops_in_a_test_or_in_its_second_boot(self):
        words = ["--test", "persistence/every-kind-of-object"]
        first, second = (re.search(r"breakpoint 1, (\w+) .*persistence.c", self.debug(words + more))
                         for more in ([], ["--second-boot"]))
        self.assertEqual(first[1], "persistence_every_kind_of_object")
        self.assertNotEqual(second[1], first[1])

    def test_waits_on_loopback_for_another_gdb(self):
        with subprocess.Popen([ADZUKI, "debug", "--wait", "-T", "300"], stdin=subprocess.PIPE,
                              stdout=subprocess.DEVNULL, stderr=subprocess.PIPE, text=True) as run:
            self.addCleanup(run.kill)
            target = next(line for line in run.stderr if "target remote" in line).split()[-1]
            self.assertRegex(target, r"^127\.0\.0\.1:")
            output = self.call(find_gdb().path, "-batch", "-nx", KERNEL, "-x", GDB_HELPERS,
                               "-ex", f"target remote {target}", "-ex", "break shell_interact",
                               "-ex", "continue", "-ex", "adzuki files", "-ex", "kill")
        self.assertRegex(output, r"Inode \d+: directory")

    def test_make_debug_shows_every_variable_and_ends_quietly(self):
        built = KERNEL.stat().st_mtime_ns
        commands = ["tbreak lock_acquire", "continue", "next", "step", "backtrace full", "continue"]
        words = "--batch -T 300 -c sync " + " ".join(f"--ex '{each}'" for each in commands)
        output = self.call("make", "-C", ROOT, f"BUILD={KERNEL.parent}", "debug", f"ARGS={words}",
                           env={"HOME": str(self.folder), "MAKEFLAGS": "", "MAKELEVEL": "0"})
        self.assertInOrder(output, "preemption_disable();", "if (lock->holder)", " in main_thread",
                           "Powering off...", "exited normally")
        self.assertNotRegex(output, "optimized out|Remote co")
        self.assertEqual(KERNEL.stat().st_mtime_ns, built)

    def test_panic_stops_even_with_no_stack_left(self):
        self.assertInOrder(
            self.debug(["--test", "stack-overflow-is-reported"], "delete", "continue", "bt -15"),
            "Stopped at a kernel panic", " in test_run ")

    def test_first_next_steps_over_its_call(self):
        self.assertRegex(self.debug(["-c", "ls"], "next", "bt"),
                         r"paging_init\(\);\n#0 +kernel_main ")

    def test_each_helper_has_help(self):
        names = re.findall(r"^adzuki ([\w-]+) --", self.debug(["-c", "ls"], "help adzuki"), re.M)
        self.assertEqual(len(names), 13)
        output = self.debug(["-c", "ls"], *(f"help adzuki {name}" for name in names),
                            "adzuki cache", "adzuki inode")
        self.assertInOrder(output, *(f"Usage: adzuki {name}" for name in names),
                           "No volume is mounted.", "Usage: adzuki inode WHICH")


class Helpers(GdbTest):
    def test_backtrace_crosses_a_system_call(self):
        # A tick may preempt the shell before it waits for its child. The yield lets it get there.
        output = self.debug(["--program", "ledger", "-c", "hello; ledger book 1"], "print argv[1]",
                            "break file_write", "continue", "call thread_yield()", "adzuki threads",
                            "adzuki files", "adzuki thread 1 backtrace")
        self.assertInOrder(output, '"book"', 'main (1): blocked on "child process"', "process_wait",
                           "write-behind (3)", "ledger (5): running", "file_write",
                           "handle_system_call", "main at examples/ledger.c", "Process ledger",
                           "descriptor 2: inode", " in process_wait ")
        self.assertRegex(re.search(r"(?m)^#\d.*", output)[0], "schedule ")

    def test_backtrace_crosses_an_interrupt(self):
        output = self.debug(["-c", "sleep 5"], "tbreak thread_sleep_ms", "continue",
                            "break scheduler_tick if running_thread->id == 0", "continue",
                            "adzuki threads")
        self.assertInOrder(output, "idle (0): running", "scheduler_tick", "interrupt_entry",
                           "kernel_main", "main (1): blocked", "thread_sleep_ms")

    def test_cycle_is_named(self):
        output = self.debug(["--kernel", TEST_KERNEL, "-c", "plant deadlock"], "tbreak run_pair",
                            "continue", "adzuki locks", "continue", "adzuki locks")
        self.assertInOrder(output, "No lock is held.", "Stopped at a deadlock", "Deadlock:",
                           "held by right", "held by left")

    def test_storage_in_the_middle_of_a_write(self):
        self.shell("sync")
        number = int(re.search(r"inode +(\d+)", self.shell("stat notes/numbers"))[1])
        source = (ROOT / "filesys/inode/attributes.c").read_text()
        line = source[:source.index("int inode_note_write(")].count("\n") + 1
        output = self.debug(
            ["--disk", self.image, "-o", "write-behind=off", "-c", "cp notes/numbers x"],
            f"tbreak attributes.c:{line} if inode->number != {number}", "continue",
            "adzuki transaction", "adzuki locks", f"adzuki inode {number}", "adzuki inode 0",
            "adzuki cache", "tbreak ide_run", "continue", "adzuki queue")
        self.assertInOrder(
            output, "7 reserved, of 52", "sector 0: super",
            "main (1) runs a transaction in fill_hole",
            'Lock "growth" of inode', "held by main (1)", "file, size 78894",
            f"blocks 0-3: sectors {number + 1}-{number + 4}",
            f"blocks 132-154: sectors {number + 135}-{number + 157}", "Sector 0 is not an inode",
            "dirty, pinned", "Policy second-chance", "Disk hda: clook", "running: ")
        self.assertEqual(len(re.findall(r"^[> ] +\d+\b", output, re.MULTILINE)), 64)
        self.assertEqual(output.count("\n> "), 1)
