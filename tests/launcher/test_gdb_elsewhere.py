"""A GDB that an editor starts, another user's, and those that lack something."""

import json
import os
import pty
import re
import select
import shutil
import socket
import subprocess
import time

from tests.launcher.test_gdb import GdbTest
from tests.support import ADZUKI, SECONDS
from utils.run.launcher.debugger import GDB_HELPERS, find_gdb
from utils.run.launcher.packets import Link
from utils.run.launcher.paths import BUILD, KERNEL, ROOT, TEST_KERNEL

MAKE_ALONE = {"MAKEFLAGS": "", "MAKELEVEL": "0"}
NOBODY = 65534


def read_settings(name):
    return json.loads(re.sub(r"(?m)^//.*", "", (ROOT / ".vscode" / name).read_text()))


class ElsewhereTest(GdbTest):
    def start(self, *command, **options):
        process = subprocess.Popen(command, stdin=subprocess.PIPE, stdout=subprocess.PIPE,
                                   stderr=subprocess.STDOUT, text=True, **options)
        self.addCleanup(process.__exit__, None, None, None)
        self.addCleanup(process.kill)
        return process

    def read_until(self, process, pattern):
        said = ""
        for line in process.stdout:
            said += line
            if re.search(pattern, line):
                return said
        self.fail(f"no {pattern} in:\n{said}")


class Editor(ElsewhereTest):
    """Follows .vscode, and talks GDB/MI in the order of VS Code's C/C++ extension."""

    def press_f5(self, name, answer, place):
        launch = next(each for each in read_settings("launch.json")["configurations"]
                      if each["name"] == name)
        task = next(each for each in read_settings("tasks.json")["tasks"]
                    if each["label"] == launch["preLaunchTask"])

        def filled(text):
            text = re.sub(r"\$\{input:\w+\}", answer, text.replace("${workspaceFolder}", str(ROOT)))
            return text.replace("build/debug/attach.gdb", str(self.folder / "attach.gdb"))

        *words, options = map(filled, task["args"])
        self.task = self.start(task["command"], *words, f"{options} -T 300", f"BUILD={BUILD}",
                               cwd=ROOT, env={**os.environ, **MAKE_ALONE})
        self.read_until(self.task, task["problemMatcher"]["background"]["endsPattern"])
        self.gdb = self.start(find_gdb().path, "--interpreter=mi", "-nx", cwd=self.folder,
                              env={"PATH": os.environ["PATH"], "HOME": str(self.folder)})
        self.ask("-gdb-set mi-async on")
        for command in launch["customLaunchSetupCommands"]:
            self.ask(f"-interpreter-exec console {json.dumps(filled(command['text']))}")
        self.ask(f"-break-insert -f {place}")
        return self.resume(f"-{launch['launchCompleteCommand']}")

    def ask(self, command):
        print(command, file=self.gdb.stdin, flush=True)
        said = self.read_until(self.gdb, r"^\^")
        self.assertNotRegex(said, r"\^error|Python Exception")
        return said

    def resume(self, command):
        self.ask(command)
        return self.read_until(self.gdb, r"^\*stopped")

    def press_stop(self):
        self.ask("-gdb-exit")
        self.assertEqual(self.task.wait(SECONDS), 0)

    def test_kernel(self):
        self.assertIn('func="shell_interact"', self.press_f5("Debug the kernel", "",
                                                             "shell_interact"))
        self.assertIn('func="main_thread"', self.ask("-stack-list-frames"))
        self.assertIn("end-stepping-range", self.resume("-exec-next"))
        self.ask("-exec-continue")
        self.assertIn("SIGINT", self.resume("-exec-interrupt"))
        self.press_stop()

    def test_program(self):
        self.assertIn('file="examples/hello.c"', self.press_f5("Debug a user program", "hello",
                                                               "machine_stop"))
        self.assertIn('value="1"', self.ask("-data-evaluate-expression argc"))
        self.assertIn("disk: clean", self.ask('-interpreter-exec console "adzuki fsck"'))
        self.press_stop()

    def test_test_in_the_kernel_and_in_the_simulator(self):
        for test in ("persistence/every-kind-of-object", "concurrency/appends-do-not-overlap"):
            self.assertIn(f'func="{re.sub("[/-]", "_", test)}"',
                          self.press_f5("Debug a test", test, "fs_unmount"))
            self.assertIn("Thread main", self.ask('-interpreter-exec console "adzuki threads"'))
            self.press_stop()

    def test_helpers_may_come_before_the_kernel(self):
        self.assertInOrder(
            self.call(find_gdb().path, "-batch", "-nx", "-x", GDB_HELPERS, "-ex",
                      f'file "{KERNEL}"', "-ex", "help adzuki"), "once `file`", "adzuki threads")


class Port(ElsewhereTest):
    def wait(self, *command):
        run = self.start(ADZUKI, *command, cwd=self.folder)
        return run, int(self.read_until(run, "target remote").rpartition(":")[2])

    def greeting(self, connection):
        (link := Link(connection)).send("?")
        return link.receive(SECONDS)

    def test_another_user_is_refused_and_the_owner_is_not(self):
        if os.geteuid() != 0:
            self.skipTest("only root can act as another user")
        for command in (["debug", "--wait", "-T", "300"],
                        ["pintos", "--gdb", "--gdb-port", str(self.free_port()), "-T", "300"]):
            run, port = self.wait(*command)
            os.seteuid(NOBODY)
            try:
                stranger = socket.socket()
            finally:
                os.seteuid(0)
            with stranger, self.assertRaises(EOFError):
                stranger.connect(("127.0.0.1", port))
                self.greeting(stranger)
            self.read_until(run, "refused a connection")
            with socket.create_connection(("127.0.0.1", port)) as owner:
                self.assertRegex(self.greeting(owner), "^T05")

    def free_port(self):
        with socket.create_server(("127.0.0.1", 0)) as server:
            return server.getsockname()[1]

    def test_port_that_is_taken_is_named(self):
        with socket.create_server(("127.0.0.1", 0)) as server:
            port = server.getsockname()[1]
            self.assertIn(f"on port {port}: Address already in use",
                          self.adzuki("debug", "--gdb-port", port, status=1))

    def test_gdb_without_xml_gets_only_the_registers_that_it_knows(self):
        _, port = self.wait("debug", "--wait", "-T", "300")
        with socket.create_connection(("127.0.0.1", port)) as connection:
            link = Link(connection)
            for request in ("qSupported:swbreak+", "g"):
                link.send(request)
                reply = link.receive(SECONDS)
        self.assertEqual(len(reply), 16 * 8)


class Habits(GdbTest):
    def test_gdb_without_python_is_named_in_a_session_and_in_a_hang(self):
        """The stand-in is a real GDB that does not answer the question about Python."""
        gdb = self.folder / "gdb-multiarch"
        gdb.write_text(f'#!/bin/sh\n"{find_gdb().path}" "$@" | grep -v "^has Python"\n')
        gdb.chmod(0o755)
        env = {"PATH": f"{self.folder}:{os.environ['PATH']}", "HOME": str(self.folder)}
        plant = ["--kernel", TEST_KERNEL, "-c"]
        self.assertInOrder(self.adzuki("debug", "--batch", *plant, "plant panic", "--ex", "c",
                                       env=env), "has no Python", "panic_stop (")
        self.assertIn("has no Python",
                      self.adzuki("run", *plant, "plant spin", "-T", "1", env=env, status=4))

    def test_settings_and_folders_of_the_users_own(self):
        (self.folder / ".gdbinit").write_text("set non-stop on\nset language pascal\n"
                                              "set script-extension off\nset output-radix 16\n")
        (deep := self.folder / ("a long name, " * 9)).mkdir()
        kernel = shutil.copy(KERNEL, deep)
        output = self.adzuki("debug", "--batch", "--kernel", kernel, "--program", "hello",
                             "--ex", "adzuki threads",
                             env={"HOME": str(self.folder), "TMPDIR": str(deep)})
        self.assertInOrder(output, "write-behind (3)", " write_behind at ", "hello (4): running")

    def test_quitting_after_ctrl_c_is_no_error_of_makes(self):
        child, terminal = pty.fork()
        if child == 0:
            os.execvpe("make", ["make", "-C", ROOT, f"BUILD={BUILD}", "debug", "ARGS=-T 300"],
                       {**os.environ, **MAKE_ALONE, "HOME": str(self.folder), "TERM": "dumb"})
        self.addCleanup(os.close, terminal)
        deadline = time.monotonic() + SECONDS
        for awaited, keys in ((rb"\(gdb\) ", b"continue\n"), (b"sectors, by", b"\x03"),
                              (rb"(?s)SIGINT.*\(gdb\) ", b"quit\n")):
            said = b""
            while not re.search(awaited, said):
                self.assertTrue(select.select([terminal], [], [], deadline - time.monotonic())[0])
                said += os.read(terminal, 4096)
            os.write(terminal, keys)
        self.assertEqual(os.waitpid(child, 0)[1], 0)
