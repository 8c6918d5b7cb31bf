"""Makes disk images, and moves files in and out of them, through adzukifs."""

import subprocess
from pathlib import Path

from utils.launcher.errors import LaunchError
from utils.launcher.paths import ADZUKIFS, built


def adzukifs(*args: str | Path) -> bytes:
    """Returns the tool's output, or raises its complaint as a LaunchError."""
    ran = subprocess.run([built(ADZUKIFS), *args], stdin=subprocess.DEVNULL, capture_output=True)
    if ran.returncode != 0:
        complaint = (ran.stderr or ran.stdout).decode(errors="replace").strip()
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
