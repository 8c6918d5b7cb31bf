"""`adzuki run`: disks, endings and recordings."""

import json
import os
import random
import re
import signal
import subprocess
import time
from concurrent.futures import ThreadPoolExecutor
from dataclasses import replace
from pathlib import Path

from tests.support import ADZUKI, SECONDS, CommandTest
from utils.run.launcher import Disk, Guest, LaunchError, Machine, Outcome, boot
from utils.run.launcher.backtrace import panic_backtrace
from utils.run.launcher.cli import COMMANDS
from utils.run.launcher.grub import ABSENT, mkrescue_command
from utils.run.launcher.images import make_image
from utils.run.launcher.paths import BUILD, KERNEL, TEST_KERNEL, version
from utils.run.launcher.replay import recording
from utils.run.launcher.qemu import find_qemu


def processes_that_name(text):
    found = subprocess.run("grep -lsaF -- \"$TEXT\" /proc/[0-9]*/cmdline", shell=True, text=True,
                           capture_output=True, env={**os.environ, "TEXT": text}).stdout.split()
    return [path for path in found if Path(path).exists()]


class Disks(CommandTest):
    def test_new_disk_has_files_and_lasts(self):
        self.image = self.folder / "a, b:c=d 'é'.img"
        self.assertIn("README\n", self.shell("ls; echo hi > b", "--grub"))
        self.assertEqual(self.shell("cat b"), "hi\n")

    def test_foreign_disk_is_left_alone(self):
        data = random.Random(1).randbytes(1 << 20)
        self.image.write_bytes(data)
        self.assertRegex(self.shell("mkdir a"), "holds no Adzuki volume")
        self.assertEqual(self.image.read_bytes(), data)
        self.assertIn("README", self.shell("ls", "--format"))

    def test_read_only_disk_is_not_formatted(self):
        self.shell("echo kept > a")
        self.shell("ls", "-o", "read-only=on", "-o", "f", status=Outcome.REFUSED_BOOT.value)
        self.assertEqual(self.fs("cat", "a"), "kept\n")

    def test_absence_of_a_disk_is_said(self):
        self.assertRegex(self.adzuki("run", "--no-disk", "-c", "ls"), "(?i)no disk")

    def test_disk_is_found_in_each_place_beside_a_cd(self):
        make_image(self.image)
        for position, name in enumerate(("hda", "hdb", "hdc", "hdd")):
            result = boot(Machine(disks=[Disk(self.image, scratch=True, position=position)],
                                  grub=bool(mkrescue_command()), command=f"mkdir {name}",
                                  power_off=True))
            self.assertEqual(re.findall(r"^hd.(?=:)", result.console, re.MULTILINE), [name])
        self.assertEqual(len(self.fs("ls").split()), 4)

    def test_slow_and_remote_disks_keep_the_data(self):
        for number, words in enumerate((["--nbd"], ["--iops", "500"], ["--bandwidth", "1M"],
                                        ["-o", "pio"])):
            self.shell(f"cp notes/numbers {number}", *words)
            self.assertEqual(self.fs("cat", number), self.fs("cat", "notes/numbers"))


class Habits(CommandTest):
    def test_output_that_fails_costs_no_write(self):
        for name, ending, said in (("a", "2>&1 | head -1", "0"), ("b", ">/dev/full", "1")):
            line = f"echo before > {name}; cat notes/numbers; echo after >> {name}"
            self.call("sh", "-c", f'{{ "$@"; echo $? >status; }} {ending}', "-", ADZUKI, "run",
                      "--disk", self.image, "-o", "write-behind=off", "-c", line)
            self.assertEqual(self.fs("cat", name), "before\nafter\n")
            self.assertEqual((self.folder / "status").read_text(), said + "\n")

    def test_image_that_may_only_be_read_boots_read_only(self):
        self.shell("echo shared > f")
        self.image.chmod(0o444)
        powerless = ["setpriv", "--bounding-set=-dac_override"] * (os.getuid() == 0)

        def run(*words, status):
            return self.call(*powerless, ADZUKI, "run", "--disk", self.image, "-c", "cat f", *words,
                             status=status)

        self.assertIn("\nshared\n", run("-o", "read-only", status=0))
        self.assertRegex(run(status=1), r"\A[^{]*cannot be written.*-o read-only")
        self.assertIn("cannot be written", run("-o", "ro", "--format", status=1))

    def test_empty_file_becomes_a_disk_and_a_pipe_a_file(self):
        self.image.touch()
        output = self.shell("cat stdin", "--put", "/dev/stdin", "--size", "1.5MiB", "-m", "8MB",
                            "-T", "2m", typed="piped\n")
        self.assertEqual((output, self.image.stat().st_size), ("piped\n", 1536 << 10))

    def test_mistakes_are_found_before_anything_is_erased(self):
        self.call("sh", "-c", "mkdir a b; echo 1 >a/f; echo 2 >b/f")
        self.fs("mkfs", "--from", "a")
        before = self.image.read_bytes()
        for words in (["--put", "gone"], ["--put", "a/f", "--put", "b/f"], ["--kernel", "gone"]):
            self.shell("ls", "--format", *words, status=1)
        self.adzuki("run", "--trace", self.image, status=1)
        self.assertEqual(self.image.read_bytes(), before)

    def test_tool_that_copies_only_files_still_makes_a_disk(self):
        """As in the term project, before the student's file system has directories."""
        build = self.folder / "build"
        (build / "bin").mkdir(parents=True)
        (build / "user").symlink_to(BUILD / "user")
        (build / "bin/adzukifs").write_text(
            f'#!/bin/sh\ncase $* in *--from*) exit 1; esac\nexec "{self.tool}" "$@"\n')
        (build / "bin/adzukifs").chmod(0o755)
        self.assertIn("Hello from user mode",
                      self.shell("hello", "--kernel", KERNEL, env={"ADZUKI_BUILD": str(build)}))


class Loaders(CommandTest):
    def setUp(self):
        super().setUp()
        if not mkrescue_command():
            self.skipTest(ABSENT)

    def test_kernel_with_large_symbols_fits(self):
        self.assertEqual(self.shell("pwd", "--grub", "--kernel", TEST_KERNEL), "/\n")

    def test_failure_reaches_the_terminal(self):
        (self.folder / "text").write_text("no kernel\n" * 1000)
        for words, cause in ((["-m", "2"], "memory"), (["--kernel", "text"], "multiboot header")):
            output = self.adzuki("run", "--grub", *words, status=Outcome.REFUSED_BOOT.value)
            self.assertRegex(output, f"the loader did not start .*: error: .*{cause}")

    def test_host_without_grub_uses_qemus_loader_and_says_so(self):
        (self.folder / "qemu-system-i386").symlink_to(find_qemu())
        output = self.adzuki("run", "--grub", "-c", "pwd", env={"PATH": str(self.folder)})
        self.assertInOrder(output, "QEMU's own loader", "Powering off")


class Load(CommandTest):
    def test_disk_is_found_in_a_hundred_boots_at_once(self):
        def console(number):
            disk = Disk(make_image(self.folder / str(number), "256K"), scratch=True)
            return boot(Machine(disks=[disk], command="df", power_off=True, timeout=300)).console

        with ThreadPoolExecutor(8) as pool:
            consoles = list(pool.map(console, range(100)))
        self.assertEqual([text for text in consoles if " 512 sectors  " not in text], [])


class Endings(CommandTest):
    def plant(self, bug, outcome, *words):
        output = self.shell(f"plant {bug}", "--kernel", TEST_KERNEL, *words, status=outcome.value)
        self.assertEqual(processes_that_name(str(self.image)), [])
        return output

    def test_panic_gives_file_and_line(self):
        self.assertRegex(self.plant("panic", Outcome.PANIC),
                         r"(?s)as planted.* plant at tests/launcher/graded/planted.c:\d+")

    def test_taker_of_a_slot_is_named(self):
        call = int(re.search(r"Backtrace: (\S+)", self.plant("panic", Outcome.PANIC))[1], 16)
        self.assertRegex(panic_backtrace(TEST_KERNEL, f"filesys: Taken by: {call + 1:#x} 0x0\n"),
                         r"\Athe cache slot was taken by:\n  plant at \S+/planted.c:\d+\Z")

    def test_triple_fault_is_named(self):
        self.assertInOrder(self.plant("reset", Outcome.TRIPLE_FAULT), "triple fault", "planted.c")

    def test_power_off_with_no_outcome_is_no_success(self):
        with Guest(Machine()) as guest:
            guest.wait_for("adzuki> ")
            guest.monitor.ask("o /h 0x604 0x2000")  # ACPI's power-off, behind the kernel's back.
            self.assertRaisesRegex(LaunchError, "did not say how", guest.finish)

    def test_spin_is_a_hang(self):
        with Guest(Machine(TEST_KERNEL, [Disk(make_image(self.image))], command="plant spin",
                           timeout=SECONDS)) as guest:
            self.assertTrue(guest.wait_for("spinning\n"))
            result = guest.give_up()
        self.assertIs(result.outcome, Outcome.HANG)
        self.assertInOrder(result.diagnosis, "hang", "main (1)", "spin at")

    def test_deadlock_is_explained(self):
        output = self.plant("deadlock", Outcome.HANG)
        self.assertInOrder(output.partition("adzuki: hang")[2],
                           'left (4) waits for the lock "fork"',  # The two share a backtrace.
                           'right (5) waits for the lock "knife"', "dine at")

    def test_endless_wait_is_reported_though_write_behind_runs(self):
        self.assertInOrder(self.plant("wait", Outcome.HANG, "-o", "write-behind=50"),
                           'main (1) waits for the semaphore "forgotten"', "wait_in_vain at")

    def test_bad_usage_is_refused_in_the_users_terms(self):
        self.assertIn("only once", self.adzuki("run", "-c", "ls", "-c", "df", status=2))
        self.assertIn("from 2 to", self.adzuki("run", "-m", "1", status=2))
        self.assertRegex(self.adzuki("run", "--size", "1K", status=1), r"256K to 128G.*\n\Z")

    def test_bad_option_stops_the_boot(self):
        for option, advice in (("cache-size=8", "16"), ("colour=red", "colour")):
            self.assertIn(advice, self.adzuki("run", "-o", option,
                                              status=Outcome.REFUSED_BOOT.value))

    def test_missing_qemu_is_named(self):
        (self.folder / "readlink").symlink_to("/bin/readlink")
        output = self.adzuki("run", "--disk", self.image, env={"PATH": str(self.folder)}, status=1)
        self.assertIn("install the package qemu-system-x86", output)
        self.assertFalse(self.image.exists())

    def test_qemu_does_not_outlive_a_killed_launcher(self):
        with subprocess.Popen([ADZUKI, "run", "--disk", self.image, "-T", "60"],
                              stdin=subprocess.PIPE, stdout=subprocess.PIPE,
                              stderr=subprocess.DEVNULL) as launcher:
            launcher.stdout.readline()
            self.assertEqual(len(processes_that_name(str(self.image))), 2)
            launcher.send_signal(signal.SIGKILL)
        for _ in range(300):
            if processes_that_name(str(self.image)):
                time.sleep(0.1)
        self.assertEqual(processes_that_name(str(self.image)), [])

    def test_every_command_has_help_and_version(self):
        for command in COMMANDS:
            self.assertIn("usage:", self.adzuki(command, "--help"))
            self.assertEqual(self.adzuki(command, "--version"), f"adzuki {version()}\n")


class Races(CommandTest):
    def count(self, output):
        return int(re.search(r"the count is (\d+) of 40", output)[1])

    def race(self, seed, *words):
        return self.adzuki("run", "--kernel", TEST_KERNEL, "--seed", seed, "-c", "plant race",
                           *words)

    def test_seeds_vary_the_outcome(self):
        counts = {self.count(self.race(seed)) for seed in range(1, 9)}
        self.assertGreater(len(counts), 1)
        self.assertLess(min(counts), 40)

    def test_first_releases_recording_and_kernel_still_work(self):
        """Its machine had one serial port. With that, today's kernel stops as its kernel did."""
        folder = self.folder / "run"
        machine = Machine(command="echo hello", power_off=True, serial_ports=1)
        recorded = boot(recording(machine, folder))
        self.assertIs(recorded.outcome, Outcome.CLEAN)
        saved = json.loads((folder / "machine.json").read_text())
        self.assertEqual(saved["adzuki"], version())
        first_keys = ("options", "command", "power_off", "memory_mib", "disks")
        (folder / "machine.json").write_text(json.dumps({key: saved[key] for key in first_keys}))
        kernel = folder / "kernel.elf"
        kernel.write_bytes(kernel.read_bytes().replace(b"machine_stop", b"machine_halt"))
        self.assertIn("\nhello\n", self.adzuki("run", "--replay", "run", "-T", "60"))
        self.assertIs(boot(replace(machine, options=["-nonsense"])).outcome, Outcome.REFUSED_BOOT)

    def test_recorded_race_comes_back_exactly(self):
        recorded = next(output for seed in range(1, 20)
                        if self.count(output := self.race(seed, "--record", "run")) < 40)
        for _ in range(2):
            self.assertEqual(self.adzuki("run", "--replay", "run"), recorded.partition("\n")[2])

        def stores():
            output = self.adzuki("debug", "--replay", "run", "--batch", "-T", "300", "--ex",
                                 'dprintf store_count,"%s:%u\\n",running_thread->name,count',
                                 "--ex", "continue")
            return re.findall(r"^(?:left|right):(\d+)$", output, re.MULTILINE)

        first = stores()
        self.assertEqual((len(first), int(first[-1])), (40, self.count(recorded)))
        self.assertEqual(stores(), first)
