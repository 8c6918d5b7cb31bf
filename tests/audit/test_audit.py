"""`adzuki audit`: its reports, its disks, and kernels that do not run."""

import io
import json
import os
import struct
import tarfile
import time

from tests.support import CommandTest
from utils.run.launcher.paths import BUILD
from utils.run.launcher.qemu import find_qemu
from utils.teach.audit.boot import booted
from utils.teach.audit.findings import Verdict
from utils.teach.audit.kernels import PROBE, find_kernel
from utils.teach.audit.rig import Mark
from utils.teach.audit.storing import leaks


def boot_code(text):
    """Real-mode code that prints TEXT on the serial port, and then resets the machine."""
    return (b"\xba\xf8\x03" + b"".join(b"\xb0%c\xee" % byte for byte in text)
            + b"\xb0\xfe\xe6\x64\xeb\xfe").ljust(512, b"\0")


def stand_in_for_qemu(folder, script):
    """Returns the environment in which it is found. A sandbox may run it as another user."""
    (qemu := folder / "bin/qemu-system-i386").parent.mkdir(exist_ok=True)
    qemu.write_text(f"#!/bin/sh\n{script}\n")
    for path in (folder, qemu.parent, qemu):
        path.chmod(0o755)
    return {"PATH": f"{qemu.parent}:{os.environ['PATH']}"}


class Trees(CommandTest):
    def tree(self, name, loader):
        build = self.folder / name / "src/filesys/build"
        build.mkdir(parents=True)
        (build / "loader.bin").write_bytes(loader)
        (build / "kernel.bin").write_bytes(b"kernel")
        return build

    def test_boot_disk_is_laid_out_as_pintos_expects(self):
        self.tree("a", b"L" * 512)
        find_kernel(self.folder / "a").prepare(self.folder, "probe cache 0", bytes(1 << 20))
        disk = (self.folder / "0.dsk").read_bytes()
        self.assertEqual(disk[:446].rstrip(b"\0"),
                         b"L" * 314 + b"\5\0\0\0-q\0-f\0extract\0run\0probe cache 0")
        parts = {kind: disk[512 * first:][:512 * count]
                 for kind, first, count in struct.iter_unpack("<4xB3xII", disk[446:510])}
        self.assertEqual(parts[0x20].rstrip(b"\0"), b"kernel")
        with tarfile.open(fileobj=io.BytesIO(parts[0x22])) as archive:
            self.assertEqual(archive.extractfile("probe").read(), PROBE.read_bytes())

    def test_broken_trees_are_not_accused_and_stop_no_other(self):
        build = self.tree("a, b", boot_code(b"Kernel PANIC at x.c:1: oh\nCall stack: 0x1.\n"))
        self.tree("resets", boot_code(b"so long\n"))
        (self.folder / "unbuilt").mkdir()
        output = self.adzuki("audit", "a, b", "unbuilt", "resets", BUILD, "--only",
                             "whole-block,replacement", status=1)
        self.assertInOrder(output, "unbuilt has no filesys/build", "the kernel panicked before",
                           "| Kernel PANIC at x.c:1: oh",
                           "| repeat: adzuki audit 'a, b' --only replacement",
                           "the machine stopped", "| so long")
        self.assertRegex(output, r"replacement  whole-block\na, b +\? +\?\nunbuilt +- +-\n"
                                 r"resets +\? +\?\n.* yes +yes\n")
        self.assertEqual(sorted(path.name for path in build.iterdir()),
                         ["kernel.bin", "loader.bin"])

    def test_a_qemu_that_cannot_start_says_why(self):
        env = stand_in_for_qemu(self.folder, '[ "$1" = --version ] || ! echo "no such device" >&2')
        self.assertIn("no such device",
                      self.adzuki("audit", BUILD, "--only=write-back", status=1, env=env))

    def test_a_link_that_the_trees_tool_leaves_is_not_followed(self):
        (book := self.folder / "gradebook").write_text("marks")
        (tool := self.folder / "work/build/bin/adzukifs").parent.mkdir(parents=True)
        tool.write_text(f'#!/bin/sh\ntouch "$2"; ln -sf {book} "$(dirname "$2")/stderr"\n')
        tool.chmod(0o755)
        (self.folder / "work/build/kernel.elf").symlink_to(BUILD / "kernel.elf")
        self.assertIn("left a symbolic link",
                      self.adzuki("audit", "work", "--only=write-back", status=1))
        self.assertEqual(book.read_text(), "marks")

    def test_json_and_gradescope_agree(self):
        output = self.adzuki("audit", BUILD, "--only=write-back", "--json", "--gradescope",
                             "out/results.json")
        tree, = json.loads(output[output.index("{"):])["trees"]  # A note may come first.
        finding = tree["checks"]["write-back"]
        self.assertEqual((tree["error"], finding["verdict"]), (None, "yes"))
        test, = json.loads((self.folder / "out/results.json").read_text())["tests"]
        self.assertEqual((test["name"], test["status"]), ("write-back: yes", "passed"))
        self.assertIn(finding["evidence"], test["output"])

    def test_mistakes_are_named(self):
        self.assertIn("no check 'speed'", self.adzuki("audit", ".", "--only=speed", status=2))
        self.tree("a", bytes(1 << 20))
        self.assertIn("noseparate-code", self.adzuki("audit", "a", status=1))

    def test_only_a_loss_that_comes_again_is_a_leak(self):
        def verdicts(*fills):
            marks = [Mark("free", fills[0], 0)]
            for turn, blocks in enumerate(fills[1:]):
                marks += [Mark("files", turn, 0), Mark("free", blocks, 0)]
            return [finding.verdict for finding in leaks(marks)]

        for fills in ((300, 300), (300, 298, 298), (300, 20, 300)):
            self.assertEqual(verdicts(*fills), [])
        self.assertEqual(verdicts(300, 280, 280), [Verdict.UNKNOWN])
        for fills in ((300, 299, 298), (300, 0, 0)):
            self.assertEqual(verdicts(*fills), [Verdict.NO])


class Watching(CommandTest):
    def audit_with_trace_rewritten(self, script, status):
        env = stand_in_for_qemu(self.folder, f"""
            case $* in *serial_write*) ;; *) exec {find_qemu()} "$@" ;; esac
            {find_qemu()} "$@" 2>&1 >/dev/null | sed -uE '{script}' >&2""")
        return self.adzuki("audit", BUILD, "--only=whole-block", status=status, env=env)

    def test_trace_in_another_form_gives_the_same_verdict(self):
        self.assertRegex(self.audit_with_trace_rewritten(
            r"s/write addr (0x..) val /[\1] <- /; s/^/7@1.5:/", 0),
            r"(?s)trace comes late.*whole-block +yes")

    def test_trace_that_is_not_understood_gives_no_verdict(self):
        for script, wrong in (("s/val 0x/val /", "console was misread"),
                              ("s/irq 0/irq timer/", "ticks were miscounted")):
            self.assertRegex(self.audit_with_trace_rewritten(script, 1),
                             rf"adzuki: the audit does not understand .*{wrong}.*\n\Z")

    def test_slow_host_does_not_slow_the_guests_disk(self):
        def ticks(lateness):
            with booted(find_kernel(BUILD), "whole-block") as rig:
                rig.run(lambda: rig.marked("read"))
                commands = []
                rig.withholds = lambda transfers: commands.append(time.sleep(lateness))
                rig.run()
            self.assertGreater(len(commands), 2)
            return rig.marks[-1].tick - rig.marked("read")[0].tick, len(commands)

        (fast, _), (slow, commands) = ticks(0), ticks(0.1)  # That is ten ticks for each command.
        self.assertLessEqual(slow - fast, 2 * commands)
