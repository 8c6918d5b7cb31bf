"""`adzuki debug`: QEMU and GDB on one terminal, or QEMU alone, waiting for an editor's GDB."""

import argparse
import os
import shlex
import signal
import socket
import subprocess
import tempfile
import threading
import time
from contextlib import suppress
from dataclasses import replace
from pathlib import Path

from utils.run.launcher import arguments, values
from utils.run.launcher.assembly import assembled, boot_options
from utils.run.launcher.cli import load_module
from utils.run.launcher.diagnosis import GDB_HELPERS, find_gdb
from utils.run.launcher.guest import Guest
from utils.run.launcher.machine import Machine
from utils.run.launcher.outcome import Outcome
from utils.run.launcher.terminal import (STDIN, conclude, is_foreground_terminal, note,
                                         run_on_terminal, show)

DESCRIPTION = """Boots the kernel under GDB, with symbols and helpers loaded, and stops at the start
of the kernel, the test or the program. While the kernel runs, typed lines go to its console, and
Ctrl-C returns to GDB."""
POLL_SECONDS = 0.05
HANDOVER_SECONDS = 0.3  # A shorter run is one of GDB's steps, so what is typed is meant for GDB.


class SharedKeyboard:
    """Gives the kernel the lines that are typed while it runs, when GDB is not reading."""

    def __init__(self) -> None:
        self._echo = b""  # The terminal has shown this, and the kernel is about to.
        self._terminal = (os.open(os.ttyname(STDIN), os.O_RDONLY | os.O_NONBLOCK)
                          if is_foreground_terminal(STDIN) else None)

    def forward(self, guest: Guest) -> None:
        running = time.monotonic() - guest.monitor.running_since > HANDOVER_SECONDS
        if running and self._terminal is not None and not guest.machine.is_replay:
            with suppress(BlockingIOError):
                line = os.read(self._terminal, 4096)
                guest.send(line or b"\x04")
                self._echo += line

    def show_without_echo(self, data: bytes) -> None:
        echoed = len(os.path.commonprefix([data, self._echo]))
        self._echo = self._echo[echoed:] if echoed == len(data) else b""
        show(data[echoed:])


def copy_stream(source: socket.socket, sink: socket.socket) -> None:
    """Reads SOURCE to its end, even if SINK has gone."""
    with suppress(OSError):
        while data := source.recv(65536):
            if b"$W" in data:  # The machine has ended. Its last words should be shown first.
                time.sleep(2 * POLL_SECONDS)
            with suppress(OSError):
                sink.sendall(data)
    with suppress(OSError):
        sink.shutdown(socket.SHUT_WR)


def relay(listener: socket.socket, qemu_address: str) -> None:
    """Passes bytes between GDB and QEMU. QEMU hangs up as soon as it has said that it ends. If GDB
    talked to it directly, GDB would fail to acknowledge that, and report a communication error."""
    with suppress(OSError), listener.accept()[0] as gdb, socket.socket(socket.AF_UNIX) as qemu:
        qemu.connect(qemu_address)
        threading.Thread(target=copy_stream, args=(qemu, gdb), daemon=True).start()
        copy_stream(gdb, qemu)


def function_of(test: str) -> str:
    return test.replace("/", "_").replace("-", "_")


def first_stop(args: argparse.Namespace, machine: Machine) -> list[str]:
    """The GDB commands that run to where the user wants to begin."""
    if args.program:
        return [f"adzuki program {args.program}", "continue"]
    if args.to_failure:
        return ["continue"]
    if args.test:
        function = function_of(machine.command.split()[1])
        place = f"*test_{function}.second_boot" if args.second_boot else function
        return [f"tbreak {place}", "continue"]
    return ["tbreak kernel_main", "continue"]


def gdb_command(args: argparse.Namespace, program: list[str], first: list[str]) -> list[str]:
    commands = ["set confirm off", *first, *(args.ex or ())]
    return [find_gdb(), "-q", *["-batch"] * args.batch, "-x", str(GDB_HELPERS),
            *(word for command in commands for word in ("-ex", command)), "--args", *program]


def debug_simulated(args: argparse.Namespace, program: list[str]) -> int:
    """The simulator has a timer, and copies itself for each schedule. GDB must pass over both."""
    signal.signal(signal.SIGINT, lambda *_: None)
    return subprocess.call(gdb_command(args, program, [
        "handle SIGVTALRM nostop noprint", "set print inferior-events off",
        *[f"tbreak {function_of(program[2])}"] * (not args.to_failure), "run"]))


def debug_here(command: list[str], machine: Machine) -> int:
    keyboard = SharedKeyboard()
    with Guest(machine, keyboard.show_without_echo) as guest:
        guest.wait_until_started()
        for number in (signal.SIGINT, signal.SIGQUIT):  # They are GDB's now.
            signal.signal(number, lambda *_: None)
        gdb = subprocess.Popen(command)
        try:
            while guest.run_for(POLL_SECONDS):
                if gdb.poll() is not None:
                    return gdb.returncode
                keyboard.forward(guest)
            result = guest.finish()
            if result.outcome is Outcome.KILLED:  # By GDB's own `kill`.
                return gdb.wait()
            status = conclude(result)
            gdb.wait()
            return status
        finally:
            gdb.kill()


def debug_command(argv: list[str]) -> int:
    parser = arguments.new_parser("adzuki debug", DESCRIPTION)
    add = parser.add_argument
    add("--program", metavar="NAME", help="load a user program's symbols, and stop in its main")
    add("--to-failure", action="store_true",
        help="if the --test fails, stop at the failure and not at the test's start")
    add("--ex", action="append", metavar="COMMAND",
        help="a GDB command for the first stop; may be repeated")
    add("--batch", action="store_true", help="quit after those commands")
    add("--wait", action="store_true", help="start no GDB, and wait for one on a loopback port")
    add("--gdb-port", type=values.port, metavar="N", help="that port (default: a free one)")
    arguments.add_machine_options(parser)
    args = arguments.parse(parser, argv)
    if args.bochs:
        parser.error("GDB attaches only to QEMU, so --bochs is for `adzuki run`")
    if args.program and not (args.command or args.test or args.replay):
        args.command = shlex.quote(Path(args.program).stem)
    if args.to_failure and not args.test:
        parser.error("--to-failure needs --test")
    if args.test:
        tests = load_module("utils.run.grader.debug", "--test")
        job = tests.job_named(args.test, args.seed, boot_options(args))
        boot = tests.failing_boot(job) if args.to_failure else 0
        args.to_failure, args.second_boot = boot > 0, boot == 2 if boot else args.second_boot
        if job.test.simulated:
            with tempfile.TemporaryDirectory(prefix="adzuki-") as folder:
                return debug_simulated(args, tests.simulator_command(job, Path(folder)))

    with assembled(args) as machine, tempfile.TemporaryDirectory(prefix="adzuki-") as folder:
        if args.wait or args.gdb_port:
            note(f"in GDB: file {machine.kernel.absolute()}")
            note(f"in GDB: source {GDB_HELPERS}")
            return conclude(run_on_terminal(replace(machine, gdb=args.gdb_port or 0,
                                                    timeout=args.timeout)))
        machine = replace(machine, gdb=Path(folder, "gdb.socket"), timeout=args.timeout)
        with socket.socket(socket.AF_UNIX) as listener:
            address = str(Path(folder, "relay"))
            listener.bind(address)
            listener.listen()
            threading.Thread(target=relay, args=(listener, str(machine.gdb)), daemon=True).start()
            first = [f"target remote {address}", *first_stop(args, machine)]
            return debug_here(gdb_command(args, [str(machine.kernel.absolute())], first), machine)
