"""Set-up, the source archive and installation."""

import os
import shlex
import shutil
import tarfile
import time
from pathlib import Path

from tests.support import CommandTest
from utils.run.launcher.paths import BUILD, ROOT, version


class SetUp(CommandTest):
    """PATH holds only stand-ins, which note how they were called."""

    def stand_in(self, name, body=""):
        note = f'echo {name} "$@" >>{shlex.quote(str(self.folder / "calls"))}'
        (self.folder / name).write_text(f"#!/bin/sh\n{note}\n{body}\n")
        (self.folder / name).chmod(0o755)

    def set_up(self, mode, *packages, user=0, status=0, optional=""):
        self.stand_in("id", f"echo {user}")
        for name in ("env", "cat"):
            if not (self.folder / name).exists():
                (self.folder / name).symlink_to(shutil.which(name))
        output = self.call(ROOT / "utils/dev/make/setup", mode, "record", *packages, status=status,
                           env={"PATH": str(self.folder), "OPTIONAL": optional})
        calls = self.folder / "calls"
        return output, calls.read_text() if calls.exists() else ""

    def test_installs_only_what_is_missing_through_sudo(self):
        for name in ("apt-get", "gdb"):
            self.stand_in(name)
        self.stand_in("sudo", '"$@"')
        output, calls = self.set_up("yes", "gdb", "xorriso", user=1000)
        self.assertIn("missing: xorriso\n", output)
        self.assertRegex(calls, r"sudo env .* install xorriso\napt-get .* install xorriso\n\Z")

    def test_user_who_may_not_install_goes_on_without_what_is_optional(self):
        self.stand_in("apt-get")
        self.stand_in("sudo", "exit 1")
        self.assertRegex(self.set_up("ask", "xorriso", "git", user=1000, optional="xorriso",
                                     status=1)[0], "administrator .* install xorriso git\n\\Z")
        self.assertIn("Going on", self.set_up("ask", "xorriso", user=1000, optional="xorriso")[0])
        output, calls = self.set_up("ask", "xorriso", user=1000, optional="xorriso")
        self.assertEqual((output, calls.count("sudo"), calls.count("apt-get")), ("", 2, 0))

    def test_switch_turns_installing_off(self):
        self.stand_in("apt-get")
        output, calls = self.set_up("no", "xorriso", status=1)
        self.assertIn("apt-get install xorriso", output)
        self.assertNotIn("apt-get", calls)

    def test_make_asks_for_each_goals_packages_before_building(self):
        self.stand_in("dpkg-query", "exit 1")
        for goal, package in (("run", "grub-pc-bin"), ("check", "fio"), ("ci", "qemu-user")):
            output = self.call("make", "-C", ROOT, f"BUILD={self.folder}/build", "SETUP=no", goal,
                               env={"PATH": f"{self.folder}:{os.environ['PATH']}"}, status=2)
            self.assertRegex(output, f"which are missing:.* {package}")
            self.assertEqual(os.listdir(self.folder / "build"), [])

    def test_failure_shows_apts_log_and_success_does_not(self):
        self.stand_in("apt-get", "echo Unpacking; [ ! -e broken ]")
        self.assertNotIn("Unpacking", self.set_up("yes", "xorriso")[0])
        (self.folder / "broken").touch()
        self.assertIn("Unpacking", self.set_up("yes", "xorriso", status=1)[0])

    def test_arm64_asks_only_for_what_it_has(self):
        self.stand_in("dpkg-query", "exit 1")
        self.stand_in("uname", "echo aarch64")
        output = self.call("make", "-C", ROOT, f"BUILD={self.folder}/build", "SETUP=no", "check",
                           env={"PATH": f"{self.folder}:{os.environ['PATH']}"}, status=2)
        self.assertRegex(output, "which are missing:.* libc6-dev")
        self.assertNotIn("grub", output)

    def test_old_make_and_old_python_are_named(self):
        self.assertIn("GNU make 4", self.call("make", "-C", ROOT, "MAKE_VERSION=3.81", status=2))
        (self.folder / "sitecustomize.py").write_text("import sys; sys.version_info = (3, 9)")
        self.assertRegex(self.adzuki("--help", env={"PYTHONPATH": str(self.folder), "PATH": "/bin"},
                                     status=1), r"\Aadzuki: Python 3.10 or later is needed.*\n\Z")

    def test_hosts_own_gcc_will_do_if_it_is_for_x86(self):
        for processor, found in (("x86_64", f"{self.folder}/gcc\n"), ("aarch64", "")):
            self.stand_in("gcc", f"echo {processor}-redhat-linux")
            self.assertEqual(self.call("/bin/sh", ROOT / "utils/dev/make/find-compiler",
                                       status=None,
                                       env={"PATH": str(self.folder)}), found)

    def test_other_systems_get_advice(self):
        self.assertIn("brew install", self.set_up("yes", "xorriso", status=1)[0])

    def test_any_cross_compiler_will_do(self):
        self.stand_in("x86_64-elf-gcc")
        self.assertEqual(self.set_up("no", "gcc-i686-linux-gnu")[0], "")


def mistreat(tree):
    """Does the worst that a zip archive from Windows, made in another time zone, can do."""
    tomorrow = time.time() + 86400
    for file in filter(Path.is_file, tree.rglob("*")):
        if b"\0" not in (data := file.read_bytes()):
            file.write_bytes(data.replace(b"\n", b"\r\n"))
        file.chmod(0o644)
        os.utime(file, (tomorrow, tomorrow))


class Release(CommandTest):
    def test_archive_is_repeatable(self):
        for name in "ab":
            self.call("python3", "-m", "utils.dev.make.dist", self.folder / name / "tree.tar.gz",
                      cwd=ROOT, env={"SOURCE_DATE_EPOCH": "86400"})
        self.call("cmp", "a/tree.tar.gz", "b/tree.tar.gz")
        with tarfile.open(self.folder / "a/tree.tar.gz") as archive:
            self.assertEqual({(member.mtime, member.isfile()) for member in archive},
                             {(86400, True)})  # No link, since Windows would lose it.

    def test_mistreated_archive_builds_runs_and_installs(self):
        self.call("python3", "-m", "utils.dev.make.dist", self.folder / "tree.tar.gz", cwd=ROOT)
        self.call("tar", "xf", "tree.tar.gz")
        tree = (self.folder / "tree").rename(self.folder / "Zoë's tree (1)")
        prefix = self.folder / "stage" / "opt" / "a b"
        mistreat(tree)

        def make(*words, **options):
            return self.call("make", "OPT=-O0", "SETUP=no", *words, cwd=tree, **options)

        def programs():
            return self.call("utils/adzuki", "run", "-c", "ls bin", cwd=tree,
                             env={"ADZUKI_BUILD": ""})

        shutil.copy(tree / "examples/hello.c", tree / "examples/mine.c")
        make("run", typed="mkdir a\necho hi > a/b\nhalt\n")
        self.assertRegex(make("run", typed="cat a/b\n"),  # It builds nothing again.
                         r"(?s)\A(adzuki: [^\n]*\n)?Adzuki, .*\nhi\n")
        self.assertIn("mine", programs())
        (tree / "examples/mine.c").write_text("#include <sys/socket.h>\n")
        self.assertRegex(make(status=2), "sys/socket.h.* (No such file|not found)")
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
        self.assertIn("usage:", installed("../lib/adzuki/utils/compat/berkeley/pintos", "--help"))
        self.assertIn("clean", installed("fsck.adzuki", "d.img"))
        self.assertRegex(installed("adzuki", "audit", BUILD, "--only=whole-block"),
                         "whole-block +yes")
        installed("adzuki", "view", "t", "-o", "t.html")
        self.assertIn("<canvas", (self.folder / "t.html").read_text())
        for name in ("adzuki", "adzukifs", "mkfs.adzuki", "fsck.adzuki"):
            self.assertIn(version(), installed(name, "--version"))
            self.assertIn("usage:", installed(name, "--help"))
            self.assertEqual(len(list(prefix.glob(f"share/man/man?/{name}.?"))), 1)
