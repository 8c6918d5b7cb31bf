"""`adzuki audit`: its reports, its disks, and kernels that do not run."""

import io
import json
import os
import struct
import tarfile

from tests.support import CommandTest
from utils.run.launcher.paths import BUILD
from utils.teach.audit.findings import Verdict
from utils.teach.audit.kernels import PROBE, find_kernel
from utils.teach.audit.rig import Mark
from utils.teach.audit.storing import leaks


def boot_code(text):
    """Real-mode code that prints TEXT on the serial port, and then resets the machine."""
    return (b"\xba\xf8\x03" + b"".join(b"\xb0%c\xee" % byte for byte in text)
            + b"\xb0\xfe\xe6\x64\xeb\xfe").ljust(512, b"\0")


class Trees(CommandTest):
    def tree(self, name, loader):
        build = self.folder / name / "src/filesys/build"
        build.mkdir(parents=True)
        (build / "loader.bin").write_bytes(loader)
        (build / "kernel.bin").write_bytes(b"kernel")
        return build

    def test_boot_disk_is_laid_out_as_pintos_expects(self):
        self.tree("a", b"L" * 512)
        find_kernel(self.folder / "a").prepare(self.folder, "probe cache 0", 1 << 20)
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
                           "| Kernel PANIC at x.c:1: oh", "the machine stopped", "| so long")
        self.assertRegex(output, r"replacement  whole-block\na, b +\? +\?\nunbuilt +- +-\n"
                                 r"resets +\? +\?\n.* yes +yes\n")
        self.assertEqual(sorted(path.name for path in build.iterdir()),
                         ["kernel.bin", "loader.bin"])

    def test_a_qemu_that_cannot_start_says_why(self):
        (qemu := self.folder / "bin/qemu-system-i386").parent.mkdir()
        qemu.write_text('#!/bin/sh\n[ "$1" = --version ] || ! echo "no such device" >&2\n')
        qemu.chmod(0o755)
        self.assertIn("no such device", self.adzuki(
            "audit", BUILD, "--only=write-back", status=1,
            env={"PATH": f"{qemu.parent}:{os.environ['PATH']}"}))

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
        tree, = json.loads(self.adzuki("audit", BUILD, "--only=write-back", "--json",
                                       "--gradescope", "out/results.json"))["trees"]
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
