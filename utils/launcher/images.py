"""Makes disk images, and moves files in and out of them, through adzukifs."""

import fcntl
import os
import struct
import subprocess
import sys
import time
from contextlib import suppress
from pathlib import Path

from utils.launcher.errors import LaunchError
from utils.launcher.paths import ADZUKIFS, built

# The locks of utils/adzukifs/image.c.
BYTE_WRITES, BYTE_CLOSING = 101, 300
PATIENCE_SECONDS = 0.3
FLOCK = struct.Struct("hhqqi4x")


def adzukifs(*args: str | Path) -> bytes:
    """Returns the tool's output, or raises its complaint as a LaunchError."""
    ran = subprocess.run([built(ADZUKIFS), *args], stdin=subprocess.DEVNULL, capture_output=True)
    if ran.returncode != 0:
        complaint = (ran.stderr or ran.stdout).decode(errors="replace")
        complaint = complaint.partition("\nusage:")[0].strip()  # Of a command that we typed.
        raise LaunchError(complaint or f"adzukifs {args[0]} ended with status {ran.returncode}")
    return ran.stdout


def make_image(image: Path, size: str = "8M") -> Path:
    """Creates IMAGE, holding an empty file system. SIZE is as for `adzukifs mkfs`."""
    adzukifs("mkfs", image.absolute(), "--size", size)
    return image


def put(image: Path, source: Path, name: str) -> None:
    """A symbolic link stands for the file that it leads to."""
    adzukifs("put", image.absolute(), source.resolve(), "/" + name.lstrip("/"))


def get(image: Path, name: str, destination: Path) -> None:
    adzukifs("get", image.absolute(), "/" + name.lstrip("/"), destination.absolute())


def is_locked(descriptor: int, byte: int) -> bool:
    question = FLOCK.pack(fcntl.F_WRLCK, os.SEEK_SET, byte, 1, 0)
    answer = fcntl.fcntl(descriptor, fcntl.F_GETLK, question)
    return bool(FLOCK.unpack(answer)[0] != fcntl.F_UNLCK)


def wait_for_unmount(image: Path) -> None:
    """`fusermount3 -u` returns before the mount has let go of IMAGE, which QEMU would refuse."""
    if sys.platform != "linux" or not image.is_file():
        return
    deadline = time.monotonic() + PATIENCE_SECONDS
    with suppress(OSError), image.open("rb") as file:
        while is_locked(file.fileno(), BYTE_WRITES) and (
                time.monotonic() < deadline or is_locked(file.fileno(), BYTE_CLOSING)):
            time.sleep(0.01)
