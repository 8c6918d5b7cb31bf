"""A child process that cannot outlive the launcher, even one ended by SIGKILL."""

import os
import shutil
import signal
import subprocess
import tempfile
from collections.abc import Callable, Sequence
from contextlib import suppress
from pathlib import Path

# Its input is a pipe that only the launcher holds. The pipe ends when the launcher does.
WATCHDOG = 'read -r group; read -r _; kill -KILL "-$group"; rm -rf "$1"'
# The GNU C library would take 64 MiB of address space for each thread, and a server may limit that.
ONE_HEAP = {"MALLOC_ARENA_MAX": "1"}

# Gives the command that runs a command in a sandbox, where it may write only in some folders.
Confine = Callable[[Sequence[str], Sequence[Path]], list[str]]


def unconfined(command: Sequence[str], folders: Sequence[Path]) -> list[str]:
    return list(command)


class Tether:
    """Owns a scratch folder and one process that runs in it, until close()."""

    def __init__(self) -> None:
        self.folder = Path(tempfile.mkdtemp(prefix="adzuki-"))
        self._child: subprocess.Popen[bytes] | None = None
        self._watchdog = subprocess.Popen(
            ["/bin/sh", "-c", WATCHDOG, "adzuki-watchdog", self.folder], bufsize=0,
            stdin=subprocess.PIPE, stdout=subprocess.DEVNULL, stderr=subprocess.DEVNULL,
            start_new_session=True)

    def start(self, command: Sequence[str], pass_fds: Sequence[int] = (),
              output: int = subprocess.PIPE) -> "subprocess.Popen[bytes]":
        """The process has a session of its own, so a Ctrl-C meant for GDB does not reach it."""
        with open(self.folder / "stderr", "wb") as errors:
            self._child = subprocess.Popen(
                command, cwd=self.folder, bufsize=0, stdin=subprocess.PIPE, stdout=output,
                stderr=errors, pass_fds=pass_fds, start_new_session=True,
                env={**os.environ, **ONE_HEAP})
        assert self._watchdog.stdin
        self._watchdog.stdin.write(b"%d\n" % self._child.pid)
        return self._child

    def errors(self) -> str:
        return (self.folder / "stderr").read_text(errors="replace")

    def kill(self) -> None:
        if self._child and self._child.returncode is None:
            with suppress(ProcessLookupError, PermissionError):  # It has just ended.
                os.killpg(self._child.pid, signal.SIGKILL)
            self._child.wait()

    def close(self) -> None:
        self.kill()
        self._watchdog.kill()
        for process in filter(None, (self._child, self._watchdog)):
            with process:  # Closes its pipes and waits for it.
                pass
        shutil.rmtree(self.folder, ignore_errors=True)
