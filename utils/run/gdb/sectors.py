"""Sectors as the file system sees them: from the cache, or else from QEMU's disk image."""

import subprocess
import tempfile
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path

import gdb

from utils.run.gdb import kernel
from utils.run.launcher.images import copy_sparse

SECTOR_SIZE = 512


@contextmanager
def disk_image() -> Iterator[Path]:
    """A copy of the disk as it is now, since QEMU has the image locked."""
    if not (image := kernel.ask_launcher("image")):
        raise gdb.GdbError("The machine has no one image to read.")
    with tempfile.TemporaryDirectory(prefix="adzuki-") as folder:
        copy = Path(folder, "disk")
        if image.endswith("/disk0.qcow2"):  # It is a replay's overlay.
            gdb.execute("monitor qemu-io overlay0 flush")
            subprocess.run(["qemu-img", "convert", "--force-share", image, copy], check=True)
        else:
            copy_sparse(Path(image), copy)
        yield copy


def run_tool(command: str, *words: str) -> Iterator[str]:
    tool = kernel.build_folder().absolute() / "bin" / "adzukifs"
    with disk_image() as image:
        yield subprocess.run([tool, command, image.name, *words], cwd=image.parent, text=True,
                             stdout=subprocess.PIPE, stderr=subprocess.STDOUT).stdout.rstrip()


def fsck() -> Iterator[str]:
    """Run `adzukifs fsck` on the disk as it is now, without what is only in the cache."""
    return run_tool("fsck")


def dump(what: str = "") -> Iterator[str]:
    """Run `adzukifs dump` on the disk as it is now, without what is only in the cache."""
    return run_tool("dump", *what.split())


class Sectors:
    """Good until the machine runs again. IMAGE is from disk_image()."""

    def __init__(self, image: Path) -> None:
        self._image = image
        self._cached = {int(slot["sector"]): slot["data"] for slot in kernel.slots()
                        if kernel.enum_word(slot["state"]) != "empty"}
        self._count = int(kernel.volume()["io"]["geometry"]["sector_count"])

    def read(self, sector: int) -> gdb.Value:
        """A `union sector_bytes`."""
        if sector in self._cached:
            return self._cached[sector].dereference()
        if not 0 <= sector < self._count:
            raise gdb.GdbError(f"Sector {sector} is outside the volume.")
        with self._image.open("rb") as image:
            image.seek(sector * SECTOR_SIZE)
            return gdb.Value(image.read(SECTOR_SIZE), gdb.lookup_type("union sector_bytes"))
