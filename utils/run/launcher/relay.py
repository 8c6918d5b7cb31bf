"""Stands between GDB and QEMU, and passes their packets on. On the way, it

- lets in nobody but the user who started it, since QEMU's monitor can read and write their files;
- answers the requests that move a replay, in either direction (see reverse.py);
- fits QEMU's registers to a GDB that cannot read their description;
- tells the helpers what they ask in packets that begin with `qAdzuki`.
"""

import os
import re
import select
import socket
import subprocess
import sys
import tempfile
import threading
import time
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from pathlib import Path

from utils.run.launcher.errors import LaunchError
from utils.run.launcher.packets import INTERRUPT, Link, to_hex
from utils.run.launcher.paths import BUILD
from utils.run.launcher.reverse import Traveller
from utils.run.launcher.stub import BASIC_REGISTERS, MachineEnded, Stub, Trap
from utils.run.launcher.timeline import Timeline

LOOPBACK = "127.0.0.1"
CONSOLE_SECONDS = 0.1  # The console is shown by another thread, which is at most this far behind.
SOCKET_FOLDER_MAX = 60  # The whole path of a Unix socket must fit in about 100 bytes.
NOT_A_REPLAY = ("only a replay can run backwards: record the run with --record FOLDER, and debug "
                "it with --replay FOLDER")
MOVES = re.compile(r"(b?)([cs])|(?:vCont;)?()([cCsS])(?:[0-9a-f]{2})?(?:[:;].*)?")


@contextmanager
def socket_folder() -> Iterator[Path]:
    """Only this user can enter it."""
    is_short = len(os.fsencode(tempfile.gettempdir())) <= SOCKET_FOLDER_MAX
    with tempfile.TemporaryDirectory(prefix="adzuki-", dir=None if is_short else "/tmp") as folder:
        yield Path(folder)


def listen(address: Path | int) -> socket.socket:
    """On a Unix socket, or on a loopback port. Port 0 is any that is free."""
    if isinstance(address, Path):
        return socket.create_server(str(address), family=socket.AF_UNIX)
    try:
        return socket.create_server((LOOPBACK, address))
    except OSError as error:
        raise LaunchError(f"cannot wait for GDB on port {address}: {os.strerror(error.errno or 0)}"
                          "; choose another with --gdb-port") from error


def is_own(connection: socket.socket) -> bool:
    """Whether the other end of a loopback connection belongs to this user."""
    (host, theirs), ours = connection.getpeername(), connection.getsockname()[1]
    if sys.platform != "linux":
        found = subprocess.run(["lsof", "-nP", "-a", f"-u{os.geteuid()}", f"-iTCP:{theirs}", "-Fn"],
                               capture_output=True, text=True)
        return f"n{host}:{theirs}->{LOOPBACK}:{ours}" in found.stdout.splitlines()
    # An address is listed as a number, in the host's byte order. Under IPv6 it has a prefix.
    ends = [f"{int.from_bytes(socket.inet_aton(name), sys.byteorder):08X}:{port:04X}"
            for name, port in ((host, theirs), (LOOPBACK, ours))]
    rows = (line.split() for table in Path("/proc/net").glob("tcp*")
            for line in table.read_text().splitlines()[1:])
    # A socket that is closed already has no inode, and is listed as root's.
    return any(local.endswith(ends[0]) and remote.endswith(ends[1])
               and int(user) == os.geteuid() and inode != "0"
               for _, local, remote, _, _, _, _, user, _, inode, *_ in rows)


class Relay:
    """Serves one GDB after another, from start() until the launcher ends."""

    def __init__(self, listener: socket.socket, qemu_socket: Path, build: Path = BUILD,
                 why_not_backwards: str | None = NOT_A_REPLAY) -> None:
        self.listener = listener
        self.qemu_socket = qemu_socket
        self.build = build  # That which made the programs on the disk.
        self.why_not_backwards = why_not_backwards
        self.image: Path | None = None  # The file that takes the disk's writes, if there is one.
        self.ends_with_gdb = False  # Otherwise the machine runs on when GDB quits.
        self.checkpoints: list[int] = []
        self.is_going_back = False  # The console then repeats itself, and should not be shown.
        self._serving = threading.Lock()

    def start(self) -> None:
        threading.Thread(target=self._serve, daemon=True).start()

    def finish(self) -> None:
        """Gives GDB time to learn that the machine has ended."""
        if self._serving.acquire(timeout=10 * CONSOLE_SECONDS):
            self._serving.release()

    def _serve(self) -> None:
        while self.listener.fileno() >= 0:
            with suppress(OSError), self.listener.accept()[0] as gdb, self._serving:
                if gdb.family != socket.AF_UNIX:
                    gdb.setsockopt(socket.IPPROTO_TCP, socket.TCP_NODELAY, True)
                    if not is_own(gdb):
                        print("adzuki: refused a connection to GDB's port, which is for this user "
                              "alone", file=sys.stderr)
                        continue
                with socket.socket(socket.AF_UNIX) as qemu:
                    qemu.connect(str(self.qemu_socket))
                    with suppress(EOFError):
                        Session(self, Link(gdb), Link(qemu)).run()
                # QEMU hangs up as soon as it has said that it ends. GDB has yet to acknowledge
                # that, and would report an error if it could not.
                gdb.shutdown(socket.SHUT_WR)
                while gdb.recv(4096):
                    pass


class Session:
    """One GDB's connection."""

    def __init__(self, relay: Relay, gdb: Link, qemu: Link) -> None:
        self.relay, self.gdb, self.qemu = relay, gdb, qemu
        self.request = ""  # The last that was passed on to QEMU.
        self.reads_xml = True
        self.is_interrupted = False
        self.thread = ""  # As a packet that reports a stop names it.
        self.traveller: Traveller | None = None
        if relay.why_not_backwards is None:
            stub = Stub(qemu, self._check_for_interrupt)
            stub.ask("?")  # This also removes the breakpoints that an earlier GDB has left.
            self.traveller = Traveller(Timeline(stub, relay.checkpoints))
            if not relay.checkpoints:
                relay.why_not_backwards = "this QEMU cannot save a replay, so it cannot go back"
                self.traveller = None

    def run(self) -> None:
        while True:
            if (reply := self.qemu.receive(0)) is not None:
                self._reply(reply)
            elif (request := self.gdb.receive(0)) is None:
                select.select([self.gdb.connection, self.qemu.connection], [], [])
            elif (answer := self._answer(request)) is not None:
                self._reply(answer)
            elif request == "k" or request.startswith("vKill"):
                # Newer QEMUs would report these as the kernel's own powering off.
                self.qemu.send(f"qRcmd,{to_hex('quit')}")
            else:
                self.qemu.send(request)

    def _reply(self, reply: str) -> None:
        if self.request.startswith("qSupported") and reply.startswith("PacketSize"):
            reply += ";ReverseStep+;ReverseContinue+"
            reply += ";ConditionalBreakpoints+" if self.traveller else ""
        elif self.request == "g" and not self.reads_xml:
            reply = reply[:8 * BASIC_REGISTERS]
        elif found := re.match(r"T..(thread:[^;]*;)", reply):
            self.thread = found[1]
        elif re.fullmatch(r"W[0-9a-f]{2}(;.*)?", reply):
            time.sleep(CONSOLE_SECONDS)  # The machine has ended. Its last words come first.
        self.gdb.send(reply)

    def _answer(self, request: str) -> str | None:
        """None if it is for QEMU to answer."""
        self.request = request
        if request.startswith("qSupported"):
            self.reads_xml = "xmlRegisters=" in request
        if request.startswith("qAdzuki,"):
            return self._tell(*request.split(",")[1:])
        if request.startswith("qAttached") and self.relay.ends_with_gdb:
            return "0"  # GDB kills a program that it has started, and lets go of any other.
        if not self.reads_xml and re.fullmatch(r"p[0-9a-f]{2,}", request):
            return "xxxxxxxx"  # It numbers the other registers differently. They are unavailable.
        if self.traveller:
            return self._answer_in_replay(self.traveller, request)
        if request in ("bs", "bc"):
            self._say(f"adzuki: {self.relay.why_not_backwards}\n")
            return f"T05{self.thread}replaylog:begin;"
        return None

    def _answer_in_replay(self, traveller: Traveller, request: str) -> str | None:
        if move := MOVES.fullmatch(request):
            return self._move(traveller, (move[2] or move[4]) in "sS", bool(move[1]))
        if found := re.match(r"([Zz])(\d),(\w+),(\w+)", request):
            trap = Trap(*(int(number, 16) for number in found.groups()[1:]))
            if found[1] == "z":
                traveller.remove(trap)
            else:
                conditions = re.findall(r"X[0-9a-f]+,([0-9a-f]+)", request)
                traveller.insert(trap, [bytes.fromhex(each) for each in conditions])
            return "OK"
        if request.startswith("X"):
            return ""  # GDB then tries M.
        if request.startswith(("M", "P", "G")):
            print("adzuki: a replay cannot be changed, so GDB cannot set a variable or call a "
                  "function; `make debug TEST=name STOP=start` runs a test live", file=sys.stderr)
            return "E01"
        if request.startswith("D"):  # The machine is to run on by itself.
            traveller.stub.monitor("replay_delete_break")
            self.relay.is_going_back = False
        return None

    def _move(self, traveller: Traveller, is_step: bool, is_backwards: bool) -> str:
        if is_backwards != self.relay.is_going_back:
            time.sleep(CONSOLE_SECONDS)
            self.relay.is_going_back = is_backwards
        self.is_interrupted = False
        try:
            reason = traveller.move(is_step, is_backwards)
        except MachineEnded as end:
            return str(end)
        except LaunchError as error:
            self._say(f"adzuki: {error}\n")
            reason = "02"
        self.is_interrupted = False
        return f"T{reason[:2]}{self.thread}{reason[2:]}"

    def _check_for_interrupt(self) -> bool:
        """GDB sends nothing else while it waits for a stop."""
        if self.request and not self.is_interrupted:
            self.is_interrupted = self.gdb.receive(0) == INTERRUPT
        return self.is_interrupted

    def _tell(self, question: str, *words: str) -> str:
        if question == "leaving" and self.traveller:
            self.traveller.calls_to_leave[int(words[0])] = int(words[1])
        path = {"build": self.relay.build, "image": self.relay.image}.get(question)
        return to_hex(str(path.absolute())) if path else ""

    def _say(self, text: str) -> None:
        self.gdb.send("O" + to_hex(text))
