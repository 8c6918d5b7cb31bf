"""On a shared server, each command works, or ends with one line that gives the cause and cure."""

import os
import shutil
from unittest import skipUnless

from tests.support import ADZUKI, CommandTest
from utils.run.launcher.paths import BUILD, ROOT

SMALL_TEST = "kernel/*sleep*"


class Limits(CommandTest):
    def limited(self, limit, *words, **options):
        return self.call("prlimit", limit, ADZUKI, *words, **options)

    def assertOneLine(self, output, pattern):
        self.assertRegex(output, rf"\Aadzuki: [^\n]*{pattern}[^\n]*\n\Z")

    def test_one_gibibyte_of_address_space_is_enough(self):
        limit = f"--as={1 << 30}"
        self.assertIn("\nbooted\n", self.limited(limit, "run", "-c", "echo booted"))
        self.assertIn(" 0 failed", self.limited(limit, "test", "-j", "64", SMALL_TEST))
        self.assertRegex(self.limited(limit, "audit", BUILD, "--only=whole-block"),
                         "whole-block +yes")

    def test_limit_that_is_too_low_is_named(self):
        self.fs("mkfs")
        for limit, words, named in ((f"--as={1 << 30}", ["-m", "2048"], "1,024 MiB.*ulimit -v"),
                                    ("--nofile=13", [], "13 open files.*ulimit -n")):
            self.assertOneLine(self.limited(limit, "run", "--disk", self.image, *words, status=1),
                               named)
        self.assertOneLine(self.limited("--fsize=102400", "run", status=1), "100 KiB.*ulimit -f")

    def test_write_that_the_host_refuses_is_no_bad_sector(self):
        (self.folder / "big").write_bytes(b"x" * 600_000)
        self.fs("mkfs", "--size", "8M")
        self.fs("put", "big")
        output = self.limited(f"--fsize={1 << 20}", "run", "--disk", self.image, "-c",
                              "cp big copy; sync", status=8)
        self.assertRegex(output, r"\nno sector is bad.*disk.img: File too large.*ulimit -f.*\n\Z")

    def test_limit_is_not_the_fault_of_the_work(self):
        self.assertRegex(self.limited("--fsize=102400", "test", SMALL_TEST, status=1),
                         "not run: the host failed: .*ulimit -f")

    @skipUnless(os.getuid() == 0 and shutil.which("unshare"), "only root can mount")
    def test_folder_that_is_full_or_forbids_something_is_named(self):
        def within(options, script, status=1):
            return self.call("unshare", "--mount", "sh", "-c",
                             f'mount -t tmpfs -o {options} none "$PWD" && cd "$PWD" && {script}',
                             ADZUKI, BUILD, ROOT, status=status)

        if self.call("unshare", "--mount", "true", status=None):
            self.skipTest("this container forbids mounts")
        self.assertOneLine(within("size=16k", 'TMPDIR=$PWD "$0" run'), "No space.*make room")
        self.assertOneLine(within("ro", '"$0" run --disk d.img'), "may not write.*--disk")
        self.assertOneLine(within("noexec", 'cp -r "$1/bin" "$1/kernel.elf" . && '
                                            'ADZUKI_BUILD=$PWD "$0" run'), "no program may run")
        self.assertRegex(within("ro", 'make -sC "$2" BUILD="$PWD/b"', status=2),
                         r"\A[^\n]*cannot write in [^\n]*BUILD=FOLDER[^\n]*\n\Z")
