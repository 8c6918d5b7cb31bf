"""Makes a machine ready for GDB, and tells a GDB that was started elsewhere how to attach."""

from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from dataclasses import replace
from pathlib import Path

from utils.run.launcher.debugger import LOAD_HELPERS, SETTINGS, quoted
from utils.run.launcher.errors import LaunchError
from utils.run.launcher.machine import Machine
from utils.run.launcher.outcome import Result
from utils.run.launcher.paths import BUILD
from utils.run.launcher.relay import LOOPBACK, NOT_A_REPLAY, Relay, listen, socket_folder
from utils.run.launcher.terminal import note, run_on_terminal
from utils.run.launcher.timeline import with_checkpoints

SCRIPT_HEADING = "# Attaches GDB to Adzuki.\n"


@contextmanager
def relayed(machine: Machine, port: int | None, build: Path) -> Iterator[tuple[Machine, Relay]]:
    """The relay listens on PORT, or else on a Unix socket. Start it once the machine has."""
    with socket_folder() as folder, listen(folder / "relay" if port is None else port) as listener:
        why_not_backwards: str | None = NOT_A_REPLAY
        if machine.is_replay:
            try:
                machine, why_not_backwards = with_checkpoints(machine, folder), None
            except LaunchError as error:
                why_not_backwards = f"this replay cannot run backwards: {error}"
        relay = Relay(listener, folder / "qemu", build, why_not_backwards)
        if len(machine.disks) == 1 and not machine.disks[0].nbd:
            relay.image = machine.disks[0].overlay or machine.disks[0].path
        yield replace(machine, gdb=relay.qemu_socket), relay


def announce(commands: Sequence[str], script: Path | None) -> None:
    if script:
        old = script.read_bytes() if script.is_file() else b""
        if old and not old.startswith(SCRIPT_HEADING.encode()):
            raise LaunchError(f"{script} holds something other than the commands that attach")
        script.write_text(SCRIPT_HEADING + "".join(f"{line}\n" for line in (*SETTINGS, *commands)),
                          encoding="utf-8", errors="surrogateescape")
        commands = [f"source {script.absolute()}"]
    note("\nadzuki: ".join(f"in GDB: {command}" for command in commands))


def wait_for_gdb(machine: Machine, port: int, build: Path = BUILD, then: Sequence[str] = (),
                 script: Path | None = None) -> Result:
    """Runs MACHINE on this terminal, once a GDB tells it to. THEN are that GDB's next commands."""
    with relayed(machine, port, build) as (machine, relay):
        def on_start() -> None:
            relay.ends_with_gdb = script is not None
            relay.start()
            announce([f"file {quoted(machine.kernel.absolute())}", *LOAD_HELPERS,
                      f"target remote {LOOPBACK}:{relay.listener.getsockname()[1]}", *then], script)

        result = run_on_terminal(machine, on_start, lambda: relay.is_going_back)
        relay.finish()
        return result
