"""The limits that a shared server sets: how to stay within them, and what to say at one."""

import errno
import os
import re
import resource
import tempfile
from pathlib import Path
from typing import NamedTuple


class Limit(NamedTuple):
    resource: int
    flag: str  # Of the shell's `ulimit`.
    what: str  # What is allowed, given the amount.
    unit: int
    symptom: str  # What the C library, QEMU or Python says when it reaches the limit.


# adzukifs takes a thread that it cannot start for a lack of memory.
NO_THREAD = "temporarily unavailable|can't start new thread|annot fork|annot allocate memory"
NO_MEMORY = f"ailed to allocate|ut of memory|failed to map|{NO_THREAD}"
LIMITS = (
    Limit(resource.RLIMIT_AS, "v", "{:,} MiB of address space", 1 << 20, NO_MEMORY),
    Limit(resource.RLIMIT_DATA, "d", "{:,} MiB of data", 1 << 20, NO_MEMORY),
    Limit(resource.RLIMIT_NPROC, "u", "{:,} processes and threads", 1, NO_THREAD),
    Limit(resource.RLIMIT_NOFILE, "n", "{:,} open files", 1, "Too many open files"),
    Limit(resource.RLIMIT_FSIZE, "f", "files of {:,} KiB", 1024, "File too large|File size limit"),
    Limit(resource.RLIMIT_CPU, "t", "{:,} s of the processor", 1, "killed|CPU time limit"),
)
NO_ROOM = errno.ENOSPC, errno.EDQUOT
FOLDER_CURES = {
    "|".join(map(os.strerror, NO_ROOM)):
        "make room, or use another folder (TMPDIR chooses the one for temporary files)",
    "No usable temporary directory": "set TMPDIR to a folder that you can write in",
    "No locks available": "keep the disk in a folder that has locks, such as a local one",
    "UNIX .*path.* too long": "set TMPDIR to a shorter path",
}
# What one machine at a time takes of each limit, with the thread that drives it.
WORKERS_SHARE = {resource.RLIMIT_AS: 192 << 20, resource.RLIMIT_NPROC: 32,
                 resource.RLIMIT_NOFILE: 24}
ROOM_PROBE_BYTES = 1 << 20


def allowed(kind: int, wanted: int) -> int:
    """As much of WANTED as the limit of this KIND lets a process have."""
    limit = resource.getrlimit(kind)[0]
    return wanted if limit == resource.RLIM_INFINITY else min(limit, wanted)


def machines_at_once(wanted: int) -> int:
    return max(1, min(allowed(kind, wanted * share) // share
                      for kind, share in WORKERS_SHARE.items()))


def limits_behind(message: str) -> list[str]:
    """The limits in force that could have caused the error in MESSAGE."""
    return [f"{limit.what.format(amount // limit.unit)} (ulimit -{limit.flag})"
            for limit in LIMITS if re.search(limit.symptom, message)
            if (amount := resource.getrlimit(limit.resource)[0]) != resource.RLIM_INFINITY]


def with_cure(message: str) -> str:
    """If MESSAGE shows that the host refused something, adds why, and what the user can do."""
    for symptom, cure in FOLDER_CURES.items():
        if re.search(symptom, message):
            return f"{message}; {cure}"
    if not (causes := limits_behind(message)):
        return message
    return (f"{message}; the host allows only {' and '.join(causes)}: raise that limit, or ask the "
            "administrator for more")


def check_file_size(file: Path, size: int) -> None:
    if allowed(resource.RLIMIT_FSIZE, size) < size:
        raise OSError(errno.EFBIG, os.strerror(errno.EFBIG), str(file))


def check_room(folder: Path) -> None:
    """Raises OSError if FOLDER is full. Only a write can tell, since free space shows no quota."""
    with tempfile.TemporaryFile(dir=folder) as file:
        file.write(bytes(allowed(resource.RLIMIT_FSIZE, ROOM_PROBE_BYTES)))
        file.flush()
        os.fsync(file.fileno())  # NFS reports a full quota only now.


def is_hosts_refusal(reason: str) -> bool:
    """Whether REASON, the text of an errno, tells of a lack of room and not of a broken disk."""
    return reason in map(os.strerror, (*NO_ROOM, errno.EFBIG))
