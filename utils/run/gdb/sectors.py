"""Sectors as the file system sees them: from the cache, or else from QEMU's disk image."""

import re
import shutil
import subprocess
import tempfile
from collections.abc import Iterator

import gdb

from utils.run.gdb import kernel
from utils.run.launcher.paths import ADZUKIFS

SECTOR_SIZE = 512


def image_path() -> str:
    nodes = gdb.execute("monitor info block -n", to_string=True)
    if len(images := re.findall(r"^\S+: (.*) \(file\)\s*$", nodes, re.MULTILINE)) != 1:
        raise gdb.GdbError("The machine has no one image to read.")
    return str(images[0])


def run_tool(command: str, *words: str) -> Iterator[str]:
    """It runs on a copy, since QEMU has the image locked."""
    with tempfile.TemporaryDirectory(prefix="adzuki-") as folder:
        shutil.copy(image_path(), f"{folder}/disk")
        yield subprocess.run([ADZUKIFS.absolute(), command, "disk", *words], cwd=folder, text=True,
                             stdout=subprocess.PIPE, stderr=subprocess.STDOUT).stdout.rstrip()


def fsck() -> Iterator[str]:
    """Run `adzukifs fsck` on the disk as it is now, without what is only in the cache."""
    return run_tool("fsck")


def dump(what: str = "") -> Iterator[str]:
    """Run `adzukifs dump` on the disk as it is now, without what is only in the cache."""
    return run_tool("dump", *what.split())


class Sectors:
    """Good until the machine runs again."""

    def __init__(self) -> None:
        self._cached = {int(slot["sector"]): slot["data"] for slot in kernel.slots()
                        if kernel.enum_word(slot["state"]) != "empty"}
        self._count = int(kernel.volume()["io"]["geometry"]["sector_count"])

    def read(self, sector: int) -> gdb.Value:
        """A `union sector_bytes`."""
        if sector in self._cached:
            return self._cached[sector].dereference()
        if not 0 <= sector < self._count:
            raise gdb.GdbError(f"Sector {sector} is outside the volume.")
        with open(image_path(), "rb") as image:
            image.seek(sector * SECTOR_SIZE)
            return gdb.Value(image.read(SECTOR_SIZE), gdb.lookup_type("union sector_bytes"))
