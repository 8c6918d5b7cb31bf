"""QEMU's trace, which puts the console's bytes, the disk's requests and the timer's ticks in order.

Its form is no promise of QEMU's. So only an event's name and the order of its numbers are relied
on, and proof.py checks before each audit that they mean what they are taken to mean.
"""

import fcntl
import mmap
import os
import re
import sys
from enum import Enum

EVENTS = "serial_write", "nbd_send_request", "pic_interrupt", "apic_local_deliver"
# The console's bytes go to the serial port's register 0, and each timer has interrupt number 0.
LINE = re.compile(rb"serial_write\b.*?0x0+\b.*?0x(?P<byte>[0-9a-f]{1,2})\b"
                  rb"|(?P<request>nbd_send_request)"
                  rb"|(?:pic_interrupt|apic_local_deliver)[^\d\n]+0\b")
COMPLAINT = re.compile(rf"(?m)^(?!.*(?:{'|'.join(EVENTS)}) ).+".encode())
COMPLAINTS_KEPT = 5


class Event(Enum):
    REQUEST = 1  # QEMU is about to send one to our disk server.
    TICK = 2


def one_line_pipe() -> tuple[int, int]:
    """A pipe that holds one write. QEMU traces an event as it happens, so the guest then stands
    still whenever it is two lines ahead of the reader."""
    if sys.platform != "linux":
        raise OSError("only Linux has such pipes")
    reader, writer = os.pipe2(os.O_DIRECT | os.O_CLOEXEC)
    fcntl.fcntl(reader, fcntl.F_SETPIPE_SZ, mmap.PAGESIZE)
    return reader, writer


class Trace:
    def __init__(self, descriptor: int) -> None:
        self.descriptor = descriptor
        self._complaints: list[bytes] = []
        self._unparsed = b""

    @property
    def complaints(self) -> str:
        """QEMU's own errors and warnings come by the same pipe."""
        return b"; ".join(self._complaints[:COMPLAINTS_KEPT]).decode(errors="replace")

    def read(self) -> list[Event | int]:
        """Waits for more. A number is a byte of the console. Raises EOFError at the end."""
        if not (data := os.read(self.descriptor, 1 << 16)):
            raise EOFError
        lines, _, self._unparsed = (self._unparsed + data).rpartition(b"\n")
        if len(self._complaints) < COMPLAINTS_KEPT:
            self._complaints += COMPLAINT.findall(lines)
        return [int(byte, 16) if byte else Event.REQUEST if request else Event.TICK
                for byte, request in LINE.findall(lines)]
