"""Serves an image over a Unix socket, with qemu-nbd."""

import time
from collections.abc import Iterator
from contextlib import closing, contextmanager
from pathlib import Path

from utils.run.launcher.errors import LaunchError
from utils.run.launcher.machine import Disk
from utils.run.launcher.paths import find_tool
from utils.run.launcher.process import Tether

START_SECONDS = 60


@contextmanager
def served(image: Path) -> Iterator[Disk]:
    """IMAGE as a disk behind an NBD server, which lasts as long as the `with` block."""
    qemu_nbd = find_tool("qemu-utils", "qemu-nbd")
    with closing(Tether()) as tether:
        socket, ready = tether.folder / "nbd.socket", tether.folder / "pid"
        server = tether.start([qemu_nbd, "--format=raw", "--persistent", f"--socket={socket}",
                               f"--pid-file={ready}", str(image.absolute())])
        deadline = time.monotonic() + START_SECONDS
        while not ready.exists():
            if server.poll() is not None or time.monotonic() > deadline:
                raise LaunchError(f"qemu-nbd cannot serve {image}: {tether.errors().strip()}")
            time.sleep(0.01)
        yield Disk(socket, nbd=True)
