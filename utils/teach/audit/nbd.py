"""As much of a Network Block Device server as QEMU needs: one disk, in memory, on one connection.

The protocol is at https://github.com/NetworkBlockDevice/nbd/blob/master/doc/proto.md.
"""

import socket
import struct
from contextlib import suppress
from dataclasses import dataclass

FIXED_NEWSTYLE, HAS_FLAGS = 1, 1
OPTION_GO, INFO_EXPORT = 7, 0
REPLY_ACK, REPLY_INFO, REPLY_UNSUPPORTED = 1, 3, 0x80000001
OPTION_REPLY_MAGIC, SIMPLE_REPLY_MAGIC = 0x3E889045565A9, 0x67446698
READ, WRITE = 0, 1


@dataclass(frozen=True)
class Request:
    handle: int
    is_write: bool
    offset: int
    data: bytes  # What was written, or what the reply will carry.


class Server:
    """Its methods raise EOFError or OSError when the client has gone."""

    def __init__(self, connection: socket.socket, contents: bytes) -> None:
        self.connection = connection
        self.is_greeted = False
        self._disk = bytearray(contents)
        with suppress(OSError):  # The server speaks first.
            connection.sendall(b"NBDMAGICIHAVEOPT" + struct.pack(">H", FIXED_NEWSTYLE))

    def _receive(self, size: int) -> bytes:
        data = b""
        while len(data) < size:
            if not (more := self.connection.recv(size - len(data))):
                raise EOFError
            data += more
        return data

    def greet(self) -> None:
        """Agrees on the options, once the client has answered."""
        self.is_greeted = True
        self._receive(4)
        option = None
        while option != OPTION_GO:
            option, size = struct.unpack(">8xII", self._receive(16))
            self._receive(size)
            export = struct.pack(">HQH", INFO_EXPORT, len(self._disk), HAS_FLAGS)
            for kind, data in ([(REPLY_INFO, export), (REPLY_ACK, b"")] if option == OPTION_GO
                               else [(REPLY_UNSUPPORTED, b"")]):
                self.connection.sendall(
                    struct.pack(">QIII", OPTION_REPLY_MAGIC, option, kind, len(data)) + data)

    def take_request(self) -> Request:
        """Carries out the next request. The client waits until reply() is called."""
        kind, handle, offset, size = struct.unpack(">6xHQQI", self._receive(28))
        if kind not in (READ, WRITE):  # We offer no other command but to disconnect.
            raise EOFError
        if kind == WRITE:
            self._disk[offset:offset + size] = self._receive(size)
        return Request(handle, kind == WRITE, offset, bytes(self._disk[offset:offset + size]))

    def reply(self, request: Request) -> None:
        self.connection.sendall(struct.pack(">IIQ", SIMPLE_REPLY_MAGIC, 0, request.handle)
                                + (b"" if request.is_write else request.data))
