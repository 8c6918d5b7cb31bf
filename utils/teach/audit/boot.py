"""Starts QEMU, in a sandbox, with a rig attached to it."""

import os
import resource
import signal
import socket
from collections.abc import Iterator
from concurrent.futures import ThreadPoolExecutor
from contextlib import ExitStack, closing, contextmanager, suppress
from subprocess import TimeoutExpired

from utils.run.launcher.limits import allowed
from utils.run.launcher.monitor import Monitor
from utils.run.launcher.process import Tether
from utils.run.launcher.qemu import ACCELERATOR, explain_failure, find_qemu, ide_place
from utils.teach.audit import nbd
from utils.teach.audit.kernels import FILE_SYSTEM, MIB, Kernel
from utils.teach.audit.postmortem import functions_at_failure
from utils.teach.audit.rig import HANGS, OUT_OF_TIME, PANICKED, SILENT_SECONDS, STOPPED, Rig
from utils.teach.audit.trace import EVENTS, Trace, one_line_pipe
from utils.teach.sandbox import sandbox_for

# Of the host's processor, which a busy host does not use up any sooner. A kernel may search its
# whole free map for each block of a large file.
CPU_SECONDS = 300
KILLED_STATUSES = -signal.SIGKILL, 128 + signal.SIGKILL  # The second comes through a sandbox.
# The trace goes to our pipe, along with QEMU's errors, since a sandbox has no /dev/fd by which to
# name another. The console's own output is dropped, since the trace has it.
LIMITED = 'ulimit -c 0; ulimit -t "$0"; exec "$@" 2>&1 >/dev/null'


def qemu_command(kernel: Kernel, icount: str, disk: int, monitor: int) -> list[str]:
    return [
        find_qemu(), "-machine", "pc", *ACCELERATOR, "-m", "4", "-nodefaults", "-no-user-config",
        "-no-reboot", "-no-shutdown", "-display", "none", "-icount", icount,
        "-chardev", "stdio,id=console,signal=off", "-serial", "chardev:console",
        "-chardev", f"socket,id=monitor,fd={monitor}", "-mon", "monitor,mode=control",
        "-blockdev", f"driver=nbd,server.type=fd,server.str={disk},node-name=disk",
        "-device", f"ide-hd,drive=disk,{ide_place(kernel.position)}",
        *(word for event in EVENTS for word in ("-trace", event))]


@contextmanager
def booted(kernel: Kernel, scenario: str, number: int = 0, *, size: int = 2 * MIB, shift: int = 6,
           is_used: bool = False, is_timed: bool = True, skips_idleness: bool = False
           ) -> Iterator[Rig]:
    """An instruction takes 2**SHIFT ns of the guest's time. IS_USED gives a disk that held other
    data before it was formatted. A scenario that is not timed is not paced, and so runs faster.
    The idle time of a paced guest is always skipped."""
    is_paced = is_timed and kernel.can_be_paced
    icount = f"shift={shift}" + ",sleep=off" * (is_paced or skips_idleness)
    with ExitStack() as stack:
        tether = stack.enter_context(closing(Tether()))
        confine = stack.enter_context(sandbox_for(tether.folder)).confine
        stack.callback(tether.kill)
        drives = kernel.prepare(tether.folder, f"probe {scenario} {number}",
                                (b"\xa5" if is_used else b"\0") * size, confine)
        contents = (tether.folder / FILE_SYSTEM).read_bytes()
        (disk, qemus_disk), (control, qemus_control) = socket.socketpair(), socket.socketpair()
        stack.enter_context(disk)
        stack.enter_context(control)
        reader, writer = one_line_pipe() if is_paced else os.pipe()
        stack.callback(os.close, reader)
        with qemus_disk, qemus_control, open(writer, "wb"):
            passed = qemus_disk.fileno(), qemus_control.fileno()
            qemu = tether.start(
                ["sh", "-c", LIMITED, str(allowed(resource.RLIMIT_CPU, CPU_SECONDS)),
                 *confine([*qemu_command(kernel, icount, *passed), *drives], [tether.folder])],
                passed, output=writer)
        assert qemu.stdin
        disk.settimeout(SILENT_SECONDS)
        server, monitor = nbd.Server(disk, contents), Monitor(control)
        rig = Rig(Trace(reader), qemu.stdin, server, monitor, is_paced)
        yield rig
        if rig.failure in (PANICKED, STOPPED, *HANGS):
            monitor.post("stop")  # Before the guest is let go.
            with ThreadPoolExecutor(1) as thread:
                asked = thread.submit(functions_at_failure, kernel, monitor, rig)
                rig.let_go(asked.done)
            rig.functions = asked.result()
        if rig.failure == STOPPED and monitor.closed and not monitor.shutdown_reason:
            with suppress(TimeoutExpired):
                if (status := qemu.wait(SILENT_SECONDS)) in KILLED_STATUSES:
                    rig.failure = OUT_OF_TIME
                elif status != 0:
                    raise explain_failure(rig.trace.complaints, [])
