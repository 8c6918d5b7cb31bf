"""GDB's remote protocol. A packet is `$text#checksum`, and its receiver answers with a plus."""

import re
import select
import socket
from contextlib import suppress

INTERRUPT = "\x03"  # It comes alone, outside any packet, when the user presses Ctrl-C.
PACKET = re.compile(rb"\$([^#]*)#..|\x03", re.DOTALL)


class Link:
    """One end of a connection between GDB and a machine. Raises EOFError once the other is gone."""

    def __init__(self, connection: socket.socket) -> None:
        self.connection = connection
        self._received = b""

    def send(self, text: str) -> None:
        data = text.encode("latin-1")
        self._write(data if text == INTERRUPT else b"$%s#%02x" % (data, sum(data) % 256))

    def receive(self, seconds: float) -> str | None:
        """The next packet, or None if nothing arrives for that long."""
        while not (found := PACKET.search(self._received)):
            if not select.select([self.connection], [], [], seconds)[0]:
                return None
            try:
                data = self.connection.recv(65536)
            except OSError as error:
                raise EOFError from error
            if not data:
                raise EOFError
            self._received += data
        self._received = self._received[found.end():]
        if found[1] is None:
            return INTERRUPT
        self._write(b"+")
        return found[1].decode("latin-1")

    def _write(self, data: bytes) -> None:
        with suppress(OSError):  # The other end is gone, as receive() will find.
            self.connection.sendall(data)


def to_hex(text: str) -> str:
    return text.encode(errors="surrogateescape").hex()


def from_hex(digits: str) -> str:
    return bytes.fromhex(digits).decode(errors="surrogateescape")
