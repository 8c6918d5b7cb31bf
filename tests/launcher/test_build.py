"""Set-up, the source archive and installation."""

import os
import shlex
import shutil

from tests.support import CommandTest
from utils.launcher.paths import ROOT, version


class SetUp(CommandTest):
    """PATH holds only stand-ins, which note how they were called."""

    def stand_in(self, name, body=""):
        note = f'echo {name} "$@" >>{shlex.quote(str(self.folder / "calls"))}'
        (self.folder / name).write_text(f"#!/bin/sh\n{note}\n{body}\n")
        (self.folder / name).chmod(0o755)

    def set_up(self, mode, *packages, user=0, status=0):
        self.stand_in("id", f"echo {user}")
        (self.folder / "env").symlink_to(shutil.which("env"))
        (self.folder / "cat").symlink_to(shutil.which("cat"))
        output = self.call(ROOT / "utils/make/setup", mode, "record", *packages, status=status,
                           env={"PATH": str(self.folder)})
        calls = self.folder / "calls"
        return output, calls.read_text() if calls.exists() else ""

    def test_installs_only_what_is_missing_through_sudo(self):
        for name in ("apt-get", "gdb"):
            self.stand_in(name)
        self.stand_in("sudo", '"$@"')
        output, calls = self.set_up("yes", "gdb", "xorriso", user=1000)
        self.assertIn("missing: xorriso\n", output)
        self.assertRegex(calls, r"sudo env .* install xorriso\napt-get .* install xorriso\n\Z")

    def test_switch_turns_installing_off(self):
        self.stand_in("apt-get")
        output, calls = self.set_up("no", "xorriso", status=1)
        self.assertIn("apt-get install xorriso", output)
        self.assertNotIn("apt-get", calls)

    def test_make_asks_for_each_goals_packages_before_building(self):
        self.stand_in("dpkg-query", "exit 1")
        for goal, package in (("run", "grub-pc-bin"), ("check", "fio"), ("ci", "chromium")):
            output = self.call("make", "-C", ROOT, f"BUILD={self.folder}/build", "SETUP=no", goal,
                               env={"PATH": f"{self.folder}:{os.environ['PATH']}"}, status=2)
            self.assertRegex(output, f"which are missing:.* {package}")
            self.assertEqual(os.listdir(self.folder / "build"), [])

    def test_other_systems_get_advice(self):
        self.assertIn("brew install", self.set_up("yes", "xorriso", status=1)[0])

    def test_any_cross_compiler_will_do(self):
        self.stand_in("x86_64-elf-gcc")
        self.assertEqual(self.set_up("no", "gcc-i686-linux-gnu")[0], "")


class Release(CommandTest):
    def test_archive_builds_runs_and_installs(self):
        self.call("python3", "-m", "utils.make.dist", self.folder / "tree.tar.gz", cwd=ROOT)
        self.call("tar", "xf", "tree.tar.gz")
        tree, prefix = self.folder / "tree", self.folder / "stage" / "opt" / "a b"

        def make(*words, typed=""):
            return self.call("make", "OPT=-O0", "SETUP=no", *words, typed=typed, cwd=tree)

        def programs():
            return self.call("utils/adzuki", "run", "-c", "ls bin", cwd=tree,
                             env={"ADZUKI_BUILD": ""})

        shutil.copy(tree / "examples/hello.c", tree / "examples/mine.c")
        make("run", typed="mkdir a\necho hi > a/b\nhalt\n")
        self.assertIn("\nhi\n", make("run", typed="cat a/b\n"))
        self.assertIn("mine", programs())
        (tree / "examples/mine.c").unlink()
        (tree / "filesys/file/read.c").touch()
        self.assertIn("filesys/file/read.c is newer than kernel.elf", programs())
        make()
        self.assertNotRegex(programs(), "mine|newer")

        make("install", f"DESTDIR={self.folder}/stage", "PREFIX=/opt/a b")
        make("clean")
        self.assertEqual([path.name for path in tree.glob("*.img")], ["disk.img"])
        shutil.rmtree(tree)

        def installed(name, *words):
            return self.call(prefix / "bin" / name, *words, env={"ADZUKI_BUILD": ""})

        self.assertIn("Hello from user mode",
                      installed("adzuki", "run", "--disk", "d.img", "--trace", "t", "-c", "hello"))
        self.assertIn("clean", installed("fsck.adzuki", "d.img"))
        installed("adzuki", "view", "t", "-o", "t.html")
        self.assertIn("<canvas", (self.folder / "t.html").read_text())
        for name in ("adzuki", "adzukifs", "mkfs.adzuki", "fsck.adzuki"):
            self.assertIn(version(), installed(name, "--version"))
            self.assertIn("usage:", installed(name, "--help"))
            self.assertEqual(len(list(prefix.glob(f"share/man/man?/{name}.?"))), 1)
