"""A client of QMP, QEMU's control protocol."""

import json
import math
import socket
import time
from contextlib import suppress
from typing import Any

REPLY_SECONDS = 30


class Monitor:
    def __init__(self, connection: socket.socket) -> None:
        self.connection = connection
        self.closed = False
        self.shutdown_reason: str | None = None  # Of the first SHUTDOWN event.
        self.running_since = math.inf  # Infinite while the processor is stopped.
        self.disk_errors: set[str] = set()  # Why the host failed the guest's commands.
        self._received = b""
        self._replies: dict[int, Any] = {}
        self._last_id = 0
        connection.settimeout(REPLY_SECONDS)
        self.post("qmp_capabilities")

    def post(self, command: str, arguments: dict[str, object] | None = None) -> int:
        """Sends a command without waiting for its reply."""
        self._last_id += 1
        message = {"execute": command, "arguments": arguments or {}, "id": self._last_id}
        with suppress(OSError):  # QEMU is gone, as receive() will find.
            self.connection.sendall(json.dumps(message).encode() + b"\n")
        return self._last_id

    def receive(self) -> None:
        """Waits for QEMU to send something, and takes it in."""
        try:
            data = self.connection.recv(65536)
        except OSError:
            data = b""
        self.closed = not data
        *lines, self._received = (self._received + data).split(b"\n")
        for message in map(json.loads, lines):
            if "id" in message:
                self._replies[message["id"]] = message.get("return")
            elif message.get("event") in ("RESUME", "STOP"):
                self.running_since = time.monotonic() if message["event"] == "RESUME" else math.inf
            elif message.get("event") == "BLOCK_IO_ERROR":
                self.disk_errors.add(message["data"]["reason"])
            elif message.get("event") == "SHUTDOWN" and not self.shutdown_reason:
                self.shutdown_reason = message["data"]["reason"]

    def ask(self, line: str) -> str:
        """Runs a command of QEMU's human monitor. The answer is empty if QEMU gives none."""
        return str(self.call("human-monitor-command", {"command-line": line}) or "")

    def call(self, command: str, arguments: dict[str, object] | None = None) -> Any:
        request = self.post(command, arguments)
        while request not in self._replies and not self.closed:
            self.receive()
        return self._replies.pop(request, None)
