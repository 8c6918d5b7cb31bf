"""`adzuki debug`: QEMU and GDB on one terminal, or QEMU alone, waiting for an editor's GDB."""

import argparse
import os
import shlex
import signal
import subprocess
import tempfile
import time
from contextlib import suppress
from dataclasses import replace
from pathlib import Path

from utils.run.launcher import arguments, replay, values
from utils.run.launcher.assembly import assembled, boot_options
from utils.run.launcher.attach import announce, relayed, wait_for_gdb
from utils.run.launcher.cli import load_module
from utils.run.launcher.debugger import (LOAD_HELPERS, SETTINGS, Debugger, as_options, find_gdb,
                                         quoted)
from utils.run.launcher.errors import LaunchError
from utils.run.launcher.foreground import keys_kept_from_make
from utils.run.launcher.guest import Guest
from utils.run.launcher.machine import Machine
from utils.run.launcher.outcome import Outcome
from utils.run.launcher.paths import BUILD
from utils.run.launcher.relay import Relay
from utils.run.launcher.terminal import STDIN, conclude, is_foreground_terminal, note, show

DESCRIPTION = """Boots the kernel under GDB, with symbols and helpers loaded, and stops at the start
of the kernel, the test or the program. While the kernel runs, typed lines go to its console, and
Ctrl-C returns to GDB. A replay can also run backwards."""
POLL_SECONDS = 0.05
HANDOVER_SECONDS = 0.3  # A shorter run is one of GDB's steps, so what is typed is meant for GDB.
FATAL_STOPS = ("test_failed", "panic_stop", "deadlock_stop")  # The helpers break at these.
# The simulator has a timer, and copies itself for each schedule. GDB must pass over both.
SIMULATOR_SETTINGS = ("handle SIGVTALRM nostop noprint", "set print inferior-events off",
                      "set follow-fork-mode parent", "set detach-on-fork on",
                      "set disable-randomization on", "set startup-with-shell on")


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


def function_of(test: str) -> str:
    return test.replace("/", "_").replace("-", "_")


def first_stop(args: argparse.Namespace, machine: Machine) -> list[str]:
    """The GDB command, if one is needed, that makes it stop where the user wants to begin."""
    if args.program:
        return [f"adzuki program {args.program}"]
    if args.to_failure:
        return []
    if args.test:
        function = function_of(machine.command.split()[1])
        return [f"tbreak *test_{function}.second_boot" if args.second_boot else
                f"tbreak {function}"]
    return ["tbreak kernel_main"]


def fatal_stops(program: Path) -> list[str]:
    """The helpers' own breakpoints there are silent, so an editor cannot tell why they stop."""
    names = program.read_bytes()
    return [f"break {name}" for name in FATAL_STOPS if name.encode() in names]


def gdb_command(args: argparse.Namespace, debugger: Debugger, program: Path, first: list[str]
                ) -> list[str]:
    helpers = [*LOAD_HELPERS]
    if not debugger.has_python:
        if args.program:
            raise LaunchError(debugger.lack)
        note(debugger.lack)
        helpers = fatal_stops(program)
    return [debugger.path, "-q", *["-batch"] * args.batch, str(program.absolute()),
            *as_options([*SETTINGS, *helpers, *first, *(args.ex or ())])]


def start_gdb(command: list[str]) -> "subprocess.Popen[bytes]":
    for number in (signal.SIGINT, signal.SIGQUIT):  # They are GDB's now.
        signal.signal(number, lambda *_: None)
    # GDB runs a program through $SHELL, and would ask whether to download the host's symbols.
    return subprocess.Popen(command, env={**os.environ, "SHELL": "/bin/sh", "DEBUGINFOD_URLS": ""})


def debug_simulated(args: argparse.Namespace, command: list[str]) -> int:
    program, *words = command
    first = [*SIMULATOR_SETTINGS, f"set args {shlex.join(words)}"]
    if not args.to_failure:
        first.append(f"tbreak {function_of(words[1])}")
    if args.wait:  # The other GDB runs it by itself, so there is nothing to wait for.
        announce([f"file {quoted(Path(program).absolute())}", *LOAD_HELPERS, *first,
                  *fatal_stops(Path(program)), "starti"], args.gdb_script)
        return 0
    with keys_kept_from_make():
        debugger = find_gdb(for_host=True)
        return start_gdb(gdb_command(args, debugger, Path(program), [*first, "run"])).wait()


def debug_here(command: list[str], machine: Machine, relay: Relay) -> int:
    keyboard = SharedKeyboard()

    def on_output(data: bytes) -> None:
        if not relay.is_going_back:
            keyboard.show_without_echo(data)

    with keys_kept_from_make(), Guest(machine, on_output) as guest:
        guest.wait_until_started()
        relay.ends_with_gdb = True
        relay.start()
        gdb = start_gdb(command)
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


def debug_machine(args: argparse.Namespace, machine: Machine) -> int:
    machine = replace(machine, timeout=args.timeout)
    build = replay.build_of(args.replay) if args.replay else BUILD
    stop = first_stop(args, machine)
    if args.wait:
        then = stop if args.program or (args.test and args.gdb_script) else []
        if args.gdb_script:
            then += fatal_stops(machine.kernel)
        result = wait_for_gdb(machine, args.gdb_port or 0, build, then, args.gdb_script)
        return 0 if args.gdb_script and result.outcome is Outcome.KILLED else conclude(result)
    debugger = find_gdb()
    with relayed(machine, None, build) as (machine, relay):
        first = [f"target remote {relay.listener.getsockname()}", *stop, "continue"]
        return debug_here(gdb_command(args, debugger, machine.kernel, first), machine, relay)


def debug_test(args: argparse.Namespace, folder: Path) -> int:
    tests = load_module("utils.run.grader.debug", "--test")
    job = tests.job_named(args.test, args.seed, boot_options(args))
    boot = tests.failing_boot(job) if args.to_failure else 0
    args.to_failure, args.second_boot = boot > 0, boot == 2 if boot else args.second_boot
    if job.test.simulated:
        # With --wait, the disk must outlast this process.
        return debug_simulated(args, tests.simulator_command(job, BUILD if args.wait else folder))
    # A failure is recorded first, so that GDB can go back from it. Some machines cannot be.
    if args.to_failure and not any(getattr(args, name) for name in
                                   ("record", *arguments.CONFLICTS["record"])):
        with assembled(args) as machine:
            if tests.record_failure(job, machine, folder / "recording"):
                return debug_machine(args, replay.replaying(folder / "recording", folder))
        note("the test did not fail while it was recorded, so this run is live, and may pass")
    with assembled(args) as machine:
        return debug_machine(args, machine)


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
    add("--gdb-script", type=Path, metavar="FILE",
        help="wait, and write the commands that attach to FILE, for GDB to `source`")
    arguments.add_machine_options(parser)
    args = arguments.parse(parser, argv)
    if args.bochs:
        parser.error("GDB attaches only to QEMU, so --bochs is for `adzuki run`")
    if args.program and not (args.command or args.test or args.replay):
        args.command = shlex.quote(Path(args.program).stem)
    if args.to_failure and not args.test:
        parser.error("--to-failure needs --test")
    args.wait = args.wait or args.gdb_port is not None or args.gdb_script is not None
    if args.test:
        with tempfile.TemporaryDirectory(prefix="adzuki-") as folder:
            return debug_test(args, Path(folder))
    with assembled(args) as machine:
        return debug_machine(args, machine)
