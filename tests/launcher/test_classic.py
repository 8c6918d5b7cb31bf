"""utils/compat, used as a Pintos course's makefiles use it."""

import os
import re
import subprocess

from tests.support import SECONDS, CommandTest
from utils.run.launcher import Outcome
from utils.run.launcher.paths import EXAMPLES, ROOT, USER_PROGRAMS

COMPAT = ROOT / "utils" / "compat"
PROGRAMS = USER_PROGRAMS / "tests" / "launcher" / "programs"


class Classic(CommandTest):
    def pintos(self, *words, **options):
        return self.call(COMPAT / "pintos", "-v", "-k", "--qemu", *words, **options)

    def test_console_has_the_lines_that_checkers_read(self):
        output = self.pintos("-T", "60", "--filesys-size=2", "-p", EXAMPLES / "hello", "-a", "hi",
                             "--", "-q", "-f", "-rs=7", "run", "hi  x")
        self.assertInOrder(
            output, "Pintos booting with 3,968 kB RAM...\n", "Boot complete.\n",
            "Executing 'hi  x':\nHello from user mode.\nargv[0] is \"hi\"\nargv[1] is \"x\"\n"
            "hi: exit(0)\nExecution of 'hi  x' complete.\n", "Timer: ", " ticks\n",
            "Powering off...\n")
        self.assertIsNone(re.search("\r|FAIL|PANIC|TIMEOUT", output))

    def test_disk_lasts_and_files_come_back(self):
        (self.folder / "in").write_text("some text\n")
        self.call(COMPAT / "pintos-mkdisk", self.image, "--filesys-size=0.5")
        self.assertEqual(self.image.stat().st_size, 512 * 1024)
        self.pintos(f"--disk={self.image}", "-p", "in", "-p", "in", "-a", "gone", "--", "-q", "-f")
        output = self.pintos(f"--disk={self.image}", "-g", "in", "-a", "out", "--", "-q",
                             "rm", "gone", "cat", "in", "ls")
        self.assertIn("some text\n", output)
        self.assertEqual((self.folder / "out").read_text(), "some text\n")
        self.assertEqual(self.fs("ls"), "in\n")

    def test_mkdisk_keeps_an_existing_disk(self):
        self.image.write_text("mine")
        self.call(COMPAT / "pintos-mkdisk", self.image, "--filesys-size=2", status=1)
        self.assertEqual(self.image.read_text(), "mine")

    def test_time_limit_is_reported(self):
        output = self.pintos("-T", "1", "--", typed="sleep 1000\n", status=Outcome.HANG.value)
        self.assertIn("\nTIMEOUT", output)

    def test_options_without_effect_say_so(self):
        ours = ("--bochs --swap-size=4 --kernel=k --loader=l --smp 2 --kvm --sim=qemu --debug "
                "--no-debug --monitor --scratch-size=1 --uport -r -t").split()
        kernels = "-ul=64 -mlfqs -sched=prio -r".split()
        output = self.pintos(*ours, "--memory=8", "-j", "3", "--", "-q", *kernels)
        self.assertEqual(re.findall(r"(\S+) has no effect", output),
                         [word.partition("=")[0] for word in ours if word != "2"] + kernels)
        self.assertIn("with 8,064 kB RAM", output)

    def test_dashes_may_be_left_out(self):
        output = self.pintos("-p", EXAMPLES / "hello", "-f", "-rs=4", "-mlfqs", "-q",
                             "run", "hello x", "-m", "8")
        self.assertInOrder(output, "8,064 kB", 'argv[1] is "x"', "Powering off...")

    def test_option_that_names_a_disk_is_obeyed_or_refused(self):
        (self.folder / "in").write_text("some text\n")
        self.pintos(f"--make-disk={self.image}", "--filesys-size=1", "-p", "in", "--", "-q", "-f")
        before = self.image.read_bytes()
        self.assertIn("some text\n", self.pintos(f"--filesys={self.image}", "--", "-q",
                                                 "cat", "in", "rm", "in"))
        self.pintos(f"--make-disk={self.image}", "--", "-q", status=1)
        self.pintos("--swap=s.dsk", "--", "-q", status=2)
        self.pintos("--disk=other", f"--disk={self.image}", "--", "-q", "-f", status=2)
        self.assertEqual(self.image.read_bytes(), before)

    def test_test_inside_a_courses_kernel_fails_alone(self):
        self.assertRegex(self.pintos("--", "-q", "-f", "rukt", "asm"), r"\AFAIL: 'rukt asm'")
        self.assertIn("no action 'rnu'", self.call(COMPAT / "pintos", "-q", "rnu", "x", status=2))

    def test_berkeleys_folder_selects_its_numbers(self):
        for folder, status in ((COMPAT, -1), (COMPAT / "berkeley", 42),
                               (COMPAT / "berkeley-old", 42)):
            self.image.unlink(missing_ok=True)
            self.call(folder / "pintos-mkdisk", self.image, "--filesys-size=1")
            self.assertIn(f"call13: exit({status})\n", self.call(
                folder / "pintos", "-v", f"--disk={self.image}", "-p", PROGRAMS / "call13", "-q",
                "run", "call13"))

    def test_terminal_gives_programs_enter_and_backspace(self):
        ours, theirs = os.openpty()
        with open(ours, "wb", 0) as keyboard, subprocess.Popen(
                ["setsid", "--ctty", "--wait", COMPAT / "pintos", "-v", "-T", "60", "-p",
                 PROGRAMS / "keys", "-q", "run", "keys"],
                stdin=theirs, stdout=subprocess.PIPE, text=True) as pintos:
            os.close(theirs)
            self.assertIn("ready\n", pintos.stdout)
            keyboard.write(b"a\x7f\r")
            self.assertIn("read 1: 97\nread 1: 8\nread 1: 13\nkeys: exit(0)", pintos.stdout.read())

    def test_reader_waits_at_the_end_of_input(self):
        """The launcher marks the end with a Ctrl-D, so one that is typed must be passed over."""
        output = self.pintos("-p", PROGRAMS / "keys", "-q", "run", "keys", typed="a\x04\r")
        self.assertEqual(re.findall(r"read \d.*", output), ["read 1: 97", "read 1: 13"])

    def test_reason_for_a_kill_stays_out_of_the_checked_output(self):
        ran = subprocess.run(
            [COMPAT / "pintos", "-v", "-p", USER_PROGRAMS / "tests/user/programs/wild", "-q",
             "run", "wild processor 6", "run", "wild processor 6", "run", "wild processor 1"],
            cwd=self.folder, stdin=subprocess.DEVNULL, capture_output=True, text=True,
            timeout=SECONDS, check=True)
        self.assertIn("processor 6':\nwild: exit(-1)\nExecution of", ran.stdout)
        self.assertNotIn("killed", ran.stdout)
        self.assertRegex(ran.stderr, r"\Aadzuki: wild: killed: .*division by zero\) \(2 times\)\n"
                                     r"adzuki: wild: killed: .*SSE\)\n\Z")

    def test_input_may_be_closed(self):
        output = self.call("sh", "-c", 'exec "$0" -v -- -q ls <&-', COMPAT / "pintos")
        self.assertIn("Powering off...\n", output)
