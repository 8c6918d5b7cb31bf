"""`make scale`: the largest jobs, in the kernel and then in the tools, and each at a tenth."""

import os
import re
import subprocess
import tempfile
import time
from pathlib import Path

from tests.tools import damage
from utils.run.launcher import Disk, Machine, boot
from utils.run.launcher.images import seeded
from utils.run.launcher.paths import ADZUKIFS, USER_PROGRAMS

HUGE = USER_PROGRAMS / "tests" / "tools" / "programs" / "huge"
NO_DAEMONS = ("-write-behind=off", "-read-ahead=off")  # When they run depends on the host's speed.
JOBS = {  # The volume's MiB, and the arguments of huge.c.
    "128 GiB volume": lambda part: (131072 // part, "file", 1),
    "1 GiB file": lambda part: (2200 // part, "file", 1024 // part),
    "100,000 names": lambda part: (200 // part, "names", 100_000 // part),
    "10,000 deep": lambda part: (200 // part, "depth", 10_000 // part),
}


def tool(*words):
    """Returns its output, and its time and peak memory."""
    started = time.monotonic()
    with subprocess.Popen([ADZUKIFS, *words], stdout=subprocess.PIPE, text=True,
                          env=seeded(1)) as process:
        output, peak = "", "0"
        os.set_blocking(process.stdout.fileno(), False)
        # A child's own peak, which rusage would mix up with that of the Python it was forked from.
        while process.poll() is None:
            found = re.search(r"VmHWM:\s*(\d+)", Path(f"/proc/{process.pid}/status").read_text())
            peak = found[1] if found else peak
            time.sleep(0.001)
        output = process.stdout.read()
    assert process.returncode == 0, (words, output)
    return output, f"{time.monotonic() - started:.2f} s, {int(peak) / 1024:.1f} MiB"


def kernel(image, command, options=()):
    result = boot(Machine(disks=[Disk(image, scratch=True)], command=command, power_off=True,
                          options=options, timeout=1800))
    return result.console, f"{result.seconds:.2f} s"


def run_job(folder, mib, kind, count):
    """Returns each step's cost, and what fsck said after the kernel's copy and the tools' copy."""
    image, out, costs = folder / "disk.img", folder / "out", {}
    _, costs["mkfs"] = tool("mkfs", image, "--size", f"{mib}M")
    tool("put", image, HUGE)
    console, costs["kernel: make, read"] = kernel(image, f"huge {kind} {count}")
    assert "huge: exit(0)" in console, console
    first, costs["fsck"] = tool("fsck", image)
    try:
        _, costs["get"] = tool("get", image, "made", out)
        _, costs["kernel: rm -r"] = kernel(image, "rm -r made")
        assert "1 files, 1 directories" in tool("fsck", image)[0]
        _, costs["put"] = tool("put", image, out)
    finally:
        subprocess.run(["rm", "-rf", out])  # Python's own would run out of stack.
    return costs, first, tool("fsck", image)[0]


def mark_as_used(image, percent):
    """Fills the start of the free map, as files would have. Returns how many sectors of it."""
    disk = damage.Editor(image)
    groups = image.stat().st_size // damage.SECTOR_SIZE // 4096 * percent // 100
    free = int.from_bytes(disk.read(0)[damage.FREE_SECTORS:][:4], "little")
    for sector in range(1, 1 + groups):
        free -= 4064 - int.from_bytes(disk.read(sector)[:-4], "little").bit_count()
        disk.write_bitmap(sector, b"\xff" * 508)
    disk.set(0, damage.FREE_SECTORS, free)
    return groups


def create_on_full_volume(folder, mib, percent, names):
    """Returns the full groups, and the reads and the time of a boot that makes NAMES."""
    image = folder / f"{percent}-{names}.img"
    tool("mkfs", image, "--size", f"{mib}M")
    tool("put", image, HUGE)
    groups = mark_as_used(image, percent)
    console, seconds = kernel(image, f"huge names {names}; iostat", NO_DAEMONS)
    assert "huge: exit(0)" in console, console
    return groups, int(re.search(r"(\d+) reads", console)[1]), seconds


def main():
    print("128 GiB, making names:")
    for percent in (0, 90):
        for names in (1, 10_000):
            with tempfile.TemporaryDirectory(prefix="adzuki-") as folder:
                _, reads, seconds = create_on_full_volume(Path(folder), 131072, percent, names)
            print(f"  {percent:2}% full, {names:6} names: {reads} reads, {seconds}", flush=True)
    for name, job in JOBS.items():
        for part, title in ((10, "a tenth"), (1, name)):
            with tempfile.TemporaryDirectory(prefix="adzuki-") as folder:
                costs = run_job(Path(folder), *job(part))[0]
            print(f"{title}:", *(f"  {step:20}{cost}" for step, cost in costs.items()), sep="\n",
                  flush=True)


if __name__ == "__main__":
    main()
