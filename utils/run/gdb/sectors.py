"""Sectors as the file system sees them: from the cache, or else from QEMU's disk image."""

import re

import gdb

from utils.run.gdb import kernel

SECTOR_SIZE = 512


class Sectors:
    """Good until the machine runs again."""

    def __init__(self) -> None:
        self._cached = {int(slot["sector"]): slot["data"] for slot in kernel.slots()
                        if slot["valid"]}
        self._count = int(kernel.volume()["io"]["geometry"]["sector_count"])
        nodes = gdb.execute("monitor info block -n", to_string=True)
        self._images = re.findall(r"^\S+: (.*) \(file\)\s*$", nodes, re.MULTILINE)

    def read(self, sector: int) -> gdb.Value:
        """A `union sector_bytes`."""
        if sector in self._cached:
            return self._cached[sector].dereference()
        if not 0 <= sector < self._count:
            raise gdb.GdbError(f"Sector {sector} is outside the volume.")
        if len(self._images) != 1:
            raise gdb.GdbError(f"Sector {sector} is not cached, and there is no one image to read.")
        with open(self._images[0], "rb") as image:
            image.seek(sector * SECTOR_SIZE)
            return gdb.Value(image.read(SECTOR_SIZE), gdb.lookup_type("union sector_bytes"))
