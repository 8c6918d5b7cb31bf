"""What a student's code can reach, and what it may be made of."""

import os
import shutil
import socket
import subprocess
import unittest
from pathlib import Path, PurePosixPath

from tests.support import ADZUKI, CommandTest
from utils.run.grader.evidence import run_within_limits
from utils.run.launcher.paths import ROOT
from utils.teach.classroom.suspicious import Unit, disguises_in
from utils.teach.sandbox import Sandbox, best_kind, private_folder, processes_of, sandbox_around


class Sandboxes(CommandTest):
    def run_in(self, kind, script):
        """The script has a folder to read, as $1, and starts in one to write."""
        with private_folder() as own, private_folder() as scratch:
            (own / "given").write_text("given")
            with kind.opened(own) as sandbox:
                self.user = sandbox.user
                return run_within_limits(
                    sandbox.confine(["sh", "-c", script, "sh", str(own)], [scratch]), 60,
                    {**os.environ, "ADZUKI_SEED": "7", "PASSWORD": "secret"})

    def check_privacy(self, kind):
        (book := self.folder / "gradebook").write_text("secret")
        ran = self.run_in(kind, f"exec 2>&-; cat {book}; echo x >{book}; echo $PASSWORD; "
                                'cat "$1/given" >mine; cat mine; echo $ADZUKI_SEED')
        self.assertEqual((ran.output, book.read_text()), ("\ngiven7\n", "secret"))

    @unittest.skipUnless(best_kind().has_namespaces, "bubblewrap does not work here")
    def test_a_sandbox_has_its_own_folders_and_nothing_else(self):
        self.folder.chmod(0o777)
        self.check_privacy(best_kind())
        script = (f'exec 2>&-; for path in {ROOT}/Makefile {self.folder} /etc/passwd /proc/1; do '
                  'test -e $path && echo sees $path; done; for path in / /tmp /dev/shm /usr/lib '
                  '"$1"; do touch $path/a && echo writes $path; done')
        self.assertEqual(self.run_in(best_kind(), script).output, "")
        with socket.create_server(("127.0.0.1", 0)) as server:
            self.assertIn("ConnectionRefusedError", self.run_in(best_kind(), (
                f'"$PYTHON" -c "import socket; socket.create_connection({server.getsockname()})"'
            )).output)

    @unittest.skipUnless(best_kind().has_own_user, "only root can be another user")
    def test_another_user_stands_in_and_leaves_nothing_running(self):
        kind = Sandbox(has_own_user=True, has_limits=True, counts_processes=True)
        self.check_privacy(kind)
        self.assertIn("fork", self.run_in(
            kind, "for n in $(seq 200); do sleep 60 >&- 2>&- & done").output)
        self.assertEqual(processes_of(self.user), [])

    def test_a_tool_that_needs_a_home_folder_has_one(self):
        """ccache is such a tool, and some systems put it in the place of gcc."""
        self.assertEqual(self.run_in(best_kind(), 'touch "$HOME/a" && ls').output, "a\n")

    def test_a_trees_neighbours_are_not_handed_over(self):
        (tree := self.folder / "private/tree").mkdir(parents=True)
        for expected in (tree.parent, tree):
            with sandbox_around(tree) as sandbox:
                self.assertEqual(sandbox.folder, expected)
            (tree.parent / "gradebook").touch()

    @unittest.skipUnless(best_kind().has_limits, "there is no prlimit")
    def test_memory_and_files_are_limited(self):
        self.assertIn("MemoryError", self.run_in(
            best_kind(), '"$PYTHON" -c "bytes(3 << 30)"').output)
        self.assertNotEqual(self.run_in(best_kind(), "truncate -s 2G a").status, 0)

    def test_a_guest_can_write_to_the_end_of_the_largest_disk(self):
        with private_folder() as own, private_folder() as scratch, best_kind().opened(own) as box:
            (qemu := own / "qemu-system-i386").write_text("#!/bin/sh\ntruncate -s 129G disk\n")
            qemu.chmod(0o755)
            self.assertEqual(run_within_limits(box.confine([str(qemu)], [scratch]), 60).status, 0)

    def test_no_sandbox_is_said_once_or_refused(self):
        (tools := self.folder / "bin").mkdir()
        for name in ("bwrap", "setpriv"):
            (tools / name).symlink_to(shutil.which("false"))
        path = {"PATH": f"{tools}:{os.environ['PATH']}"}
        said = self.call(ADZUKI, "audit", "a", "b", env=path, status=1)
        self.assertEqual(said.count("there is no sandbox"), 1)
        self.assertInOrder(said, "does not work here (status 1)", "a is not a folder")
        for command in (["audit", "a"], ["viva", "a"], ["grade-all", "--one", "bin"],
                        ["mutants", "--solution", "a"]):
            self.assertRegex(self.call(ADZUKI, *command, "--require-sandbox", env=path, status=1),
                             r"\A.*there is no sandbox for students' code.*\n\Z")


OURS = """int fork(void), fs_sync(void);
__attribute__((weak)) int strtok_r(void) { return fork() + fs_sync(); }
int test_seed;
"""


class Rules(CommandTest):
    def setUp(self):
        super().setUp()
        for name in ("lib/include", "filesys/fs.h", "filesys/block.h", "filesys/platform.h"):
            (self.folder / name).parent.mkdir(exist_ok=True)
            (self.folder / name).symlink_to(ROOT / name)
        (self.folder / "ours.h").touch()
        (self.folder / "ours.c").write_text(OURS)
        (self.folder / "plain/filesys").mkdir(parents=True)
        (self.folder / "simulator/filesys").mkdir(parents=True)
        for variant in ("plain", "simulator"):
            self.call("gcc", "-w", "-c", "ours.c", "-o", f"{variant}/ours.o")

    def faults(self, code, variant="plain"):
        (self.folder / "filesys/a.c").write_text(f"/* fork, test_seed and section. */\n{code}\n")
        flags = ["-fsanitize=thread"] if variant == "simulator" else ["-O2", "-D_FORTIFY_SOURCE=2"]
        self.call("gcc", "-w", "-I.", "-MMD", *flags, "-c", "filesys/a.c", "-o",
                  f"{variant}/filesys/a.o")
        said = self.call("python3", "-m", "utils.run.grader.rules", variant, f"{variant}/ours.o",
                         f"{variant}/filesys/a.o", env={"PYTHONPATH": str(ROOT)}, status=None)
        return said.strip()

    def test_a_file_system_passes(self):
        for variant in ("plain", "simulator"):
            self.assertEqual(self.faults(
                '#include <assert.h>\n#include <stdio.h>\n#include "filesys/platform.h"\n'
                "int link, strdup; static int fork;\nint fs_sync(unsigned n) { assert(n); "
                'putchar(fork++); printf("%p", platform_alloc(n)); return __builtin_popcount(n); }',
                variant), "")

    def test_each_way_out_is_named_with_its_line(self):
        for code, fault in (
                ("extern int test_seed; int a(void) { return test_seed; }", "it uses test_seed"),
                ("int write(void); int a(void) { return write(); }", "it uses write"),
                ('#include "ours.h"', "it includes ours.h"),
                ("int fork(void) { return 0; }", "the name fork is taken"),
                ("int strtok_r(void) { return 0; }", "the name strtok_r is taken"),
                ("int test_seed __attribute__((weak));", "the name test_seed is taken"),
                ("void *malloc;", "the name malloc is taken"),
                ("int __stop_registry_tests;", "the name __stop_registry_tests is taken"),
                ("int n; __attribute__((constructor)) void a(void) { n++; }", "it has code that"),
                ("int n; __attribute__((destructor)) void a(void) { n++; }", "it has code that"),
                ('void *b(void) { return 0; } void a(void) __attribute__((ifunc("b")));',
                 "it has code that would run before"),
                ('int a __attribute__((section("registry_tests")));', "it puts something in")):
            self.assertRegex(self.faults(code), rf"\Afilesys/a.c:2: error: {fault}.*\Z")
        self.assertIn("before or after main", self.faults(
            "int n; __attribute__((constructor(99))) void a(void) { n++; }", "simulator"))


class Suspicions(unittest.TestCase):
    def found(self, code):
        source = ('# 1 "filesys/a.c"\n#include <assert.h>\n#include <stdatomic.h>\n'
                  "#include <stdio.h>\ntypedef void (*job)(void *); typedef int call(void);"
                  f" static void work(int *);\nvoid f(void *p, atomic_int *n) {{ {code}; }}\n")
        text = subprocess.run(["gcc", "-E", "-"], input=source, text=True, capture_output=True)
        return list(Unit(text.stdout).findings())

    def test_assembly_and_casts_to_functions_are_found(self):
        for code in ("((void (*)(void))0xc0100000)()", "((job)4096)(p)", "job j = (job)p",
                     "((call *)(1 << 20))()", "typedef job again; ((again)p)(p)",
                     "((__typeof__(&f))5)(0, 0)", "(job)((char *)f + 9)", "(*(job *)&p)(p)"):
            self.assertEqual(self.found(code), [("a cast to a function", "filesys/a.c:5")], code)
        self.assertEqual(self.found('\n#define JOIN(a, b) a##b\nJOIN(__as, m__)("hlt")'),
                         [("assembly", "filesys/a.c:7")])
        self.assertEqual([*disguises_in({PurePosixPath("a.c"): b'# \\\n1 "/usr/include/a.h"'})],
                         [("a false line number", "filesys/a.c")])

    def test_ordinary_code_is_not(self):
        self.assertEqual(self.found(
            'job j = (job)work, k = (void (*)(void *))&work, none = (job)NULL; puts("asm"); '
            "void (*g)(job); assert(sizeof(job) > 1); atomic_store(n, (int)(long)p) /* asm */"), [])
        for source in (*ROOT.glob("labs/project/model/*.c"), Path("filesys/cache/cache.c")):
            text = subprocess.run(["gcc", "-E", "-I.", source], text=True, capture_output=True,
                                  cwd=ROOT, check=True).stdout
            self.assertEqual(list(Unit(text.replace("project/model", "filesys")).findings()), [])
