"""Runs a student's code, and the tools that read it, where it can reach nothing else.

Bubblewrap gives each command a world of its own: the system's programs, a folder or two, and no
network. Root also hands the command to a user that nobody else has, which is all that can be done
in a container that forbids namespaces.
"""

import argparse
import os
import pwd
import random
import resource
import shutil
import signal
import subprocess
import sys
import tempfile
from collections.abc import Iterator, Sequence
from contextlib import AbstractContextManager, contextmanager, suppress
from dataclasses import dataclass, replace
from functools import cache
from pathlib import Path

from utils.run.launcher import LaunchError
from utils.run.launcher.limits import allowed
from utils.run.launcher.terminal import note

MEMORY_MAX = 2 << 30  # Bytes of address space, for each process.
PROCESSES_MAX = 128
FILE_BYTES_MAX = 1 << 30
SPARE_USERS = range(50_000, 60_000)  # A container seldom has numbers above 65,535.
# Only these variables go in. The build must see the same ones as it did outside.
VARIABLES = ("PATH", "CC", "HOST_CC", "CROSS_CC", "OPT", "LTO", "CFLAGS", "CPPFLAGS", "LDFLAGS",
             "LD_LIBRARY_PATH")
SYSTEM_PYTHON = "/usr/bin/python3"
TOOLS = ("sh", "make", "gcc", "cc", "clang", "i686-linux-gnu-gcc", "i686-elf-gcc", "i386-elf-gcc",
         "x86_64-elf-gcc", "qemu-system-i386")
# What is shown of /usr, and of any other place where a tool is installed. A course's files may well
# lie beside these, as in /usr/src or a home folder.
TOOL_FOLDERS = ("bin", "sbin", "lib", "lib32", "lib64", "libexec", "include", "*-linux-*", "*-elf",
                "share/qemu", "share/seabios", "share/ipxe*", "share/seavgabios", "share/sgabios")
SYSTEM = ("/bin", "/sbin", "/lib", "/lib32", "/lib64", "/etc/alternatives", "/etc/ld.so.cache",
          "/nix/store")

users_in_use: set[int] = set()


@cache
def python() -> str:
    """The system's is preferred, since another user may not reach one in a home folder."""
    check = [SYSTEM_PYTHON, "-c", "import sys; sys.exit(sys.version_info < (3, 10))"]
    will_do = shutil.which(SYSTEM_PYTHON) and subprocess.run(check).returncode == 0
    return SYSTEM_PYTHON if will_do else os.path.realpath(sys.executable)


@cache
def system_view() -> list[str]:
    """Bubblewrap's options that show the programs which build and run a kernel."""
    names = [*TOOLS, python(), *(os.environ.get(name, "") for name in ("CC", "CROSS_CC"))]
    tools = [Path(path) for path in map(shutil.which, names) if path]
    prefixes = {Path("/usr"), *(path.parent.parent for tool in tools
                                for path in (tool, tool.resolve()))} - {Path("/")}
    folders = {path for prefix in prefixes for name in TOOL_FOLDERS for path in prefix.glob(name)}
    folders |= {tool.parent for tool in tools if tool.parent.name == "bin"}
    return [word for path in sorted({*SYSTEM, *map(str, folders)})
            for word in ("--ro-bind-try", path, path)]


def hand_over(folder: Path, user: int) -> None:
    """No link that the code has made there may give it another file."""
    os.chown(folder, user, user)
    for _, folders, files, parent in os.fwalk(folder):
        for name in (*folders, *files):
            with suppress(FileNotFoundError):
                if name in folders or os.lstat(name, dir_fd=parent).st_nlink == 1:
                    os.chown(name, user, user, dir_fd=parent, follow_symlinks=False)


def processes_of(user: int) -> list[int]:
    found = []
    for entry in Path("/proc").glob("[0-9]*"):
        with suppress(OSError):
            status = (entry / "status").read_text(errors="replace")
            if f"\nUid:\t{user}\t" in status and "\nState:\tZ" not in status:
                found.append(int(entry.name))
    return found


def spare_user() -> int:
    taken = {entry.pw_uid for entry in pwd.getpwall()} | users_in_use
    while (user := random.SystemRandom().choice(SPARE_USERS)) in taken or processes_of(user):
        pass
    return user


@dataclass(frozen=True)
class Sandbox:
    folder: Path = Path()  # Every command may read this.
    has_namespaces: bool = False
    has_own_user: bool = False
    has_limits: bool = False
    counts_processes: bool = False
    user: int = 0

    def _limits(self, command: Sequence[str]) -> list[str]:
        is_qemu = Path(command[0]).name.startswith("qemu-system")
        limits = [f"--as={allowed(resource.RLIMIT_AS, MEMORY_MAX)}", "--core=0"]
        if not is_qemu:  # A guest can write only within its disk, and one test's is 128 GiB.
            limits.append(f"--fsize={allowed(resource.RLIMIT_FSIZE, FILE_BYTES_MAX)}")
        if self.counts_processes:
            limits.append(f"--nproc={allowed(resource.RLIMIT_NPROC, PROCESSES_MAX)}")
        return ["prlimit", *limits] if self.has_limits else []

    def _namespaces(self, folders: Sequence[Path]) -> list[str]:
        binds = [word for folder in map(str, folders) for word in ("--bind", folder, folder)]
        return ["bwrap", "--unshare-all", "--die-with-parent", "--new-session", "--cap-drop", "ALL",
                *system_view(), "--dev", "/dev", "--ro-bind", str(self.folder), str(self.folder),
                *binds, "--remount-ro", "/dev", "--remount-ro", "/"]

    def confine(self, command: Sequence[str], folders: Sequence[Path]) -> list[str]:
        """COMMAND starts in the first of FOLDERS, and may write only in those."""
        home = folders[0] if folders else self.folder
        # The shell passes on the one variable that differs from command to command.
        words = ["sh", "-c", 'cd "$0" && exec env -i ADZUKI_SEED="${ADZUKI_SEED-0}" "$@"',
                 str(home), f"HOME={home}", f"TMPDIR={home}", f"PYTHON={python()}",
                 "CCACHE_DISABLE=1", "MALLOC_ARENA_MAX=1",
                 *(f"{name}={os.environ[name]}" for name in VARIABLES if name in os.environ)]
        if self.has_own_user:
            for folder in folders:
                hand_over(folder, self.user)
            words += ["setpriv", f"--reuid={self.user}", f"--regid={self.user}", "--clear-groups",
                      "--no-new-privs"]
        if self.has_namespaces:
            words += self._namespaces(folders)
        return [*words, *self._limits(command), *command]

    @contextmanager
    def opened(self, folder: Path) -> Iterator["Sandbox"]:
        """A sandbox of this kind. FOLDER must be private, in a place that anyone can reach."""
        folder = folder.absolute()
        if not self.has_own_user:
            yield replace(self, folder=folder)
            return
        users_in_use.add(user := spare_user())
        try:
            hand_over(folder, user)
            yield replace(self, folder=folder, user=user)
        finally:
            while not self.has_namespaces and (left := processes_of(user)):
                for process in left:  # With no namespace to end, these would outlive their run.
                    with suppress(ProcessLookupError):
                        os.kill(process, signal.SIGKILL)
            hand_over(folder, 0)
            users_in_use.remove(user)

    def failure_of(self, script: str) -> str:
        """Why SCRIPT cannot run in a sandbox of this kind. Empty if it can."""
        try:
            with private_folder() as folder, self.opened(folder) as sandbox:
                ran = subprocess.run(sandbox.confine(["sh", "-c", script], [folder]), timeout=60,
                                     stdin=subprocess.DEVNULL, capture_output=True, text=True,
                                     errors="replace")
        except (OSError, subprocess.TimeoutExpired) as error:
            return str(error)
        last_line = ran.stderr.strip().rpartition("\n")[2]
        return (last_line or f"status {ran.returncode}") if ran.returncode else ""


@contextmanager
def private_folder() -> Iterator[Path]:
    with tempfile.TemporaryDirectory(prefix="adzuki-") as folder:
        yield Path(folder).resolve()


def trial() -> str:
    """A script that starts each tool which grading needs."""
    needed = [name for name in ("make", "gcc", "qemu-system-i386") if shutil.which(name)]
    return " && ".join(['touch "$TMPDIR/a"', '"$PYTHON" -c "import ctypes"',
                        *(f"{name} --version" for name in needed)])


@cache
def best_kind() -> Sandbox:
    """Each kind is tried, since what a container or a distribution forbids cannot be foreseen."""
    has_limits = bool(shutil.which("prlimit"))
    for has_namespaces, has_own_user in ((True, True), (True, False), (False, True)):
        kind = Sandbox(Path(), has_namespaces, has_own_user, has_limits)
        if (os.geteuid() == 0 or not has_own_user) and not kind.failure_of(trial()):
            # Before Linux 5.14, the limit also counts the user's processes outside the namespace.
            cannot_fork = kind.failure_of("prlimit --nproc=5 sh -c ':& wait'")
            return replace(kind, counts_processes=not cannot_fork)
    return Sandbox(has_limits=has_limits)


def sandbox_for(folder: Path) -> AbstractContextManager[Sandbox]:
    return best_kind().opened(folder)


def sandbox_around(tree: Path) -> AbstractContextManager[Sandbox]:
    """Another user needs the private folder above TREE too. One that holds anything else is not
    TREE's own, and must be neither shown nor handed over."""
    return sandbox_for(tree.parent if list(tree.parent.iterdir()) == [tree] else tree)


def add_sandbox_argument(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("--require-sandbox", action="store_true",
                        help="stop if students' code can have neither a sandbox nor another user")


def announce_sandbox(is_required: bool) -> None:
    """Call this once, before any student's code runs."""
    kind = best_kind()
    if kind.has_namespaces:
        return
    why = "bwrap is not on PATH (on Debian, install the package bubblewrap)"
    if shutil.which("bwrap"):
        why = f"bubblewrap does not work here ({Sandbox(has_namespaces=True).failure_of(trial())})"
    if kind.has_own_user:
        note(f"{why}, so students' code runs as another user, who can read what anyone can")
    elif is_required:
        raise LaunchError(f"there is no sandbox for students' code, as {why}")
    else:
        note(f"there is no sandbox, as {why}; students' code can reach all that you can")
