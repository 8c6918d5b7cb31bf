"""What to boot, and on what: plain data."""

from collections.abc import Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import Literal

from utils.run.launcher.errors import LaunchError
from utils.run.launcher.paths import KERNEL
from utils.run.launcher.process import Confine, unconfined

COMMAND_LINE_MAX = 16000  # The kernel's limit, less room for what a loader adds.


@dataclass(frozen=True)
class Disk:
    """An IDE disk."""

    path: Path
    scratch: bool = False  # Flushes stop at QEMU. Writes still survive its being killed.
    nbd: bool = False  # PATH is the Unix socket of an NBD server (see nbd.py), not an image.
    overlay: Path | None = None  # In a replay: a qcow2 file over PATH, which takes the writes.
    position: int | None = None  # 0 to 3: primary master to secondary slave. Default: first free.
    write_log: Path | None = None  # Every write and flush goes here, in dm-log-writes format.
    blkdebug: Path | None = None  # A blkdebug configuration, for the events read_aio, write_aio...
    max_iops: int = 0  # Throttles; 0 is no limit.
    max_bytes_per_second: int = 0


@dataclass(frozen=True)
class Machine:
    kernel: Path = KERNEL
    disks: Sequence[Disk] = ()
    options: Sequence[str] = ()  # Boot options, such as "-pio" and "-seed=7".
    command: str = ""  # One line for the shell. shlex.join() quotes words as it expects.
    power_off: bool = False  # Stop after the command, instead of prompting.
    memory_mib: int = 4
    timeout: float | None = 60  # Seconds until the run counts as a hang.
    explain_hang: bool = True  # Have GDB list the threads and locks of a hung kernel.
    grub: bool = False  # Boot from a GRUB CD, not with QEMU's own loader.
    bochs: bool = False  # Run on Bochs, which knows none of the fields below.
    window: bool = False  # Show the VGA screen, and take keys from it.
    second_serial: Path | None = None  # Receives what the kernel sends to COM2.
    serial_ports: int = 3  # The first release's machine had one, so its recordings need that.
    debugcon: Path | None = None  # Receives what the kernel writes to port 0xe9.
    gdb: Path | None = None  # Wait for GDB on this Unix socket. See relay.py.
    record_replay: tuple[Literal["record", "replay"], Path] | None = None  # See replay.py.
    recorded_clock: str = "shift=auto"  # How -icount turns instructions into time, in those.
    qemu_args: Sequence[str] = ()  # QEMU runs in a folder of its own: use absolute paths.
    confine: Confine = unconfined  # QEMU gets its own folder and those of the disks.

    @property
    def is_replay(self) -> bool:
        return self.record_replay is not None and self.record_replay[0] == "replay"

    @property
    def is_raw(self) -> bool:
        """Programs get the keys as under Pintos: Enter is byte 13, and Backspace is byte 8."""
        return "-raw" in self.options

    def command_line(self) -> str:
        words = [*self.options, *["-q"] * self.power_off]
        if self.command:
            words += ["--", self.command]
        line = " ".join(map(encode_word, words))
        if len(line) > COMMAND_LINE_MAX:
            raise LaunchError(f"the kernel's command line takes {len(line):,} bytes once escaped, "
                              f"and the limit is {COMMAND_LINE_MAX:,}; pipe the commands in")
        return line


def encode_word(word: str) -> str:
    """Escapes as %XX every byte that QEMU, GRUB or the kernel's splitting could take for syntax."""
    return "".join(chr(byte) if bytes([byte]).isalnum() or byte in b"-=./_" else f"%{byte:02X}"
                   for byte in word.encode(errors="surrogateescape"))
