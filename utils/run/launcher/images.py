"""Makes disk images, and moves files in and out of them, through adzukifs."""

import errno
import fcntl
import os
import signal
import stat
import struct
import subprocess
import sys
import tempfile
import time
from collections.abc import Iterator, Sequence
from contextlib import ExitStack, contextmanager, suppress
from pathlib import Path

from utils.run.launcher.errors import LaunchError
from utils.run.launcher.paths import ADZUKIFS, runnable

# The locks of utils/disk/adzukifs/image.c.
BYTE_WRITES, BYTE_FORBIDS_WRITING, BYTE_CLOSING = 101, 201, 300
PATIENCE_SECONDS = 0.3
FLOCK = struct.Struct("hhqqi4x")
CHUNK = 1 << 20


def seeded(seed: int) -> dict[str, str]:
    """In this environment, SEED chooses a new volume's identifier, and so its hash of names."""
    return {**os.environ, "ADZUKI_SEED": str(seed)}


def adzukifs(*args: str | Path, seed: int | None = None) -> bytes:
    """Returns the tool's output, or raises its complaint as a LaunchError."""
    ran = subprocess.run([runnable(ADZUKIFS), *args], stdin=subprocess.DEVNULL, capture_output=True,
                         env=None if seed is None else seeded(seed))
    if ran.returncode < 0:
        raise LaunchError(f"adzukifs {args[0]} was stopped: {signal.strsignal(-ran.returncode)}")
    if ran.returncode != 0:
        complaint = (ran.stderr or ran.stdout).decode(errors="replace")
        complaint = complaint.partition("\nusage:")[0].strip()  # Of a command that we typed.
        raise LaunchError(complaint or f"adzukifs {args[0]} ended with status {ran.returncode}")
    return ran.stdout


def make_image(image: Path, size: str = "8M", seed: int | None = None) -> Path:
    """Creates IMAGE, holding an empty file system. SIZE is as for `adzukifs mkfs`."""
    adzukifs("mkfs", image.absolute(), "--size", size, seed=seed)
    return image


def put(image: Path, source: Path, name: str) -> None:
    """A symbolic link stands for the file that it leads to, and a pipe for what comes from it."""
    with ExitStack() as stack:
        if source.is_fifo():
            spool = Path(stack.enter_context(tempfile.TemporaryDirectory(prefix="adzuki-")), "pipe")
            with source.open("rb") as reader, spool.open("wb") as writer:
                while chunk := reader.read(CHUNK):
                    writer.write(chunk)
                    if writer.tell() > image.stat().st_size:
                        raise LaunchError(f"{source} holds more than the disk does")
            source = spool
        elif not (source.is_file() or source.is_dir()):
            raise LaunchError(f"{source} is not a file, a folder or a pipe")
        adzukifs("put", image.absolute(), source.resolve(), "/" + name.lstrip("/"))


def check_copies(copies: Sequence[tuple[Path, str]]) -> None:
    """Finds what is wrong with these arguments of put(), before any disk is made or erased."""
    sources: dict[str, Path] = {}
    for source, name in copies:
        source.stat()
        other = sources.setdefault(name.lstrip("/"), source)
        if not source.is_dir() and not other.samefile(source):
            raise LaunchError(f"{other} and {source} would both become {name}")


def get(image: Path, name: str, destination: Path) -> None:
    adzukifs("get", image.absolute(), "/" + name.lstrip("/"), destination.absolute())


def check_is_image(image: Path) -> None:
    try:
        mode = image.stat().st_mode
    except OSError as error:
        raise LaunchError(f"{image}: {error.strerror}") from error
    if not stat.S_ISREG(mode):
        raise LaunchError(f"{image} is not a regular file")


def copy_sparse(source: Path, copy: Path) -> Path:
    with source.open("rb", buffering=0) as reader, copy.open("wb") as writer:
        try:
            while True:
                writer.seek(reader.seek(reader.tell(), os.SEEK_DATA))
                writer.write(reader.read(CHUNK))
        except OSError as error:
            if error.errno != errno.ENXIO:  # No more data.
                raise
        writer.truncate(source.stat().st_size)
    return copy


def copy_image(image: Path, copy: Path) -> Path:
    check_is_image(image)
    wait_for_unmount(image)
    with locked(image, writes=False):
        return copy_sparse(image, copy)


def stand_in_for_unwritable(image: Path, options: Sequence[str], scratch: Path,
                            is_to_change: bool) -> Path:
    """An emulated IDE disk cannot be write-protected, so a read-only boot gets a copy."""
    if is_to_change:
        raise LaunchError(f"{image} cannot be written")
    settings = [option for option in options if option.startswith("-read-only")]
    if not settings or settings[-1] == "-read-only=off":
        raise LaunchError(f"{image} cannot be written; boot with -o read-only, or copy it")
    return copy_image(image, scratch / "copy.img")


def in_use(image: object) -> LaunchError:
    return LaunchError(f"{image} is in use by another writer, such as a QEMU or a mount")


@contextmanager
def locked(image: Path, writes: bool) -> Iterator[None]:
    """Keeps other writers from IMAGE, as QEMU and adzukifs do for themselves."""
    with image.open("rb") as file:
        if sys.platform == "linux":
            for byte in (BYTE_FORBIDS_WRITING, *[BYTE_WRITES] * writes):
                fcntl.fcntl(file, fcntl.F_OFD_SETLK,
                            FLOCK.pack(fcntl.F_RDLCK, os.SEEK_SET, byte, 1, 0))
            if any(is_locked(file.fileno(), byte)
                   for byte in (BYTE_WRITES, *[BYTE_FORBIDS_WRITING] * writes)):
                raise in_use(image)
        yield


def is_locked(descriptor: int, byte: int) -> bool:
    question = FLOCK.pack(fcntl.F_WRLCK, os.SEEK_SET, byte, 1, 0)
    answer = fcntl.fcntl(descriptor, fcntl.F_OFD_GETLK, question)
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
