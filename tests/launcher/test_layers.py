"""The lint that holds the layers must be able to fail."""

import re
import sys

from tests.support import CommandTest
from utils.run.launcher.paths import ROOT


class Layers(CommandTest):
    def lint(self, files, status=1):
        """FILES gives the headers that each file includes."""
        for name, headers in files.items():
            (self.folder / name).parent.mkdir(parents=True, exist_ok=True)
            (self.folder / name).write_text("".join(f'#include "{each}"\n' for each in headers))
        return self.call(sys.executable, ROOT / "utils/dev/make/layers.py", *files, status=status)

    def test_includes_may_go_down(self):
        self.lint({"kernel/shell/a.c": ["kernel/shell/a.h", "devices/disk/b.h", "filesys/fs.h"],
                   "filesys/cache/c.c": ["filesys/policy.h", "filesys/base/d.h"]}, status=0)

    def test_includes_may_not_go_up_or_around_the_interface(self):
        files = {"kernel/memory/a.c": ["kernel/threads/x.h"], "filesys/fs.h": ["filesys/cache/x.h"],
                 "filesys/mount/c.c": ["kernel/cpu/x.h"], "kernel/shell/d.c": ["kernel/trace/x.h"],
                 "kernel/shell/e.c": ["filesys/cache/x.h"], "lib/f.c": ["lib/user/abi.h"]}
        self.assertEqual([line.split(":")[0] for line in self.lint(files).splitlines()], [*files])

    def test_cycle_inside_a_layer_is_named(self):
        output = self.lint({"kernel/cpu/a.c": ["kernel/cpu/b.h"],
                            "kernel/cpu/b.h": ["kernel/cpu/c.h"],
                            "kernel/cpu/c.c": ["kernel/cpu/a.h"]})
        self.assertIn("kernel/cpu/a > kernel/cpu/b", output)

    def test_ring_through_the_interface_is_named(self):
        output = self.lint({"filesys/fs.h": ["filesys/fs_extra.h"],
                            "filesys/fs_extra.h": ["filesys/format/format.h"],
                            "filesys/format/format.h": ["filesys/fs.h"]})
        self.assertIn("filesys/format/format > filesys/fs", output)

    def test_ring_of_calls_is_named(self):
        shell = self.folder / "kernel/shell"
        shell.mkdir(parents=True)
        (shell / "a.c").write_text("int a(void)\n{\n    return b();\n}\n")
        (shell / "b.c").write_text("int b(void)\n{\n    return hooks->a(); /* Not a(). */\n}\n")
        self.lint({}, status=0)
        (shell / "b.c").write_text("int b(void)\n{\n    return a();\n}\n")
        self.assertIn("kernel/shell/a > kernel/shell/b", self.lint({}))

    def test_folder_holds_fourteen_files_and_needs_a_layer(self):
        self.lint({f"devices/disk/{number}.c": [] for number in range(14)}, status=0)
        self.assertInOrder(self.lint({"devices/disk/more.h": [], "kernel/new/a.c": []}),
                           "devices/disk/ has 15", "kernel/new/a.c is in no layer")

    def test_map_in_the_interface_names_the_folder_of_each_call(self):
        sections = re.findall(r"(?s)---- [\w ]+ \((.*?)\)(.*?)(?=/\* ----|\Z)",
                              (ROOT / "filesys/fs.h").read_text())
        self.assertEqual(len(sections), 4)
        for folders, text in sections:
            calls = "|".join(re.findall(r"(?m)^\w.*?(\w+)\(", text))
            self.assertEqual({*folders.split(", ")}, {
                f"{path.parent.name}/" for path in ROOT.glob("filesys/*/*.c")
                if re.search(rf"(?m)^\w.*\b({calls})\(", path.read_text())})
