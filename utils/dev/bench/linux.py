"""Runs the workloads on Debian's Linux and ext4, in the same QEMU and on the same kind of disk."""

import lzma
import os
import re
import shutil
import socket
import subprocess
from collections.abc import Sequence
from pathlib import Path

from utils.dev.bench.rig import Counts, Stopwatch, instructions_so_far
from utils.dev.bench.workloads import PROGRAMS, program_of
from utils.run.grader.venues import COUNTED_CLOCK
from utils.run.launcher import LaunchError
from utils.run.launcher.monitor import Monitor
from utils.run.launcher.paths import BUILD, ROOT, find_tool
from utils.run.launcher.qemu import option_path

FOLDER = BUILD / "linux"
MODULES = ("ata_piix", "sd_mod", "crc32c_generic", "ext4")
SECONDS_MAX = 1800
# Linux is slow just after it boots, so these run first and are not counted.
WARM_UP = ("seq-write", "seq-read", "rand-read", "hot-rewrite", "small-read", "seq-read-512")

INIT = """\
#!/bin/busybox sh
/bin/busybox --install -s /bin
mount -t proc proc /proc; mount -t devtmpfs dev /dev
for module in {modules}; do insmod /modules/$module.ko; done
while [ ! -e /dev/sda ]; do sleep 1; done
uname -r | sed 's/^/linux: /'
attach() {{ echo 3 >/proc/sys/vm/drop_caches; mount -t ext4 -o noatime /dev/sda /disk; cd /disk; }}
for program_and_name in {plan}; do
    workload="/$(echo $program_and_name | tr : " ")"
    dd if=/empty.img of=/dev/sda bs=1M conv=fsync 2>/dev/null
    attach; $workload prepare {seed} >/dev/null; cd /; umount /disk
    attach; grep sda /proc/diskstats; read key
    cd /; $workload run {seed} /disk
    grep sda /proc/diskstats; read key
done
poweroff -f
"""


def run(*command: str | Path, cwd: Path | None = None, text: str | None = None) -> str:
    ran = subprocess.run(command, capture_output=True, text=True, cwd=cwd, input=text)
    if ran.returncode != 0:
        raise LaunchError(f"{command[0]} failed: {ran.stderr.strip()}")
    return ran.stdout


def fetch_packages() -> Path:
    tree = FOLDER / "packages"
    if not tree.exists():
        kernel = re.search(r"linux-image-\d\S*", run("apt-cache", "depends", "linux-image-amd64"))
        if not kernel:
            raise LaunchError("the peer needs Debian's linux-image-amd64 in apt's lists")
        print(f"Fetching {kernel[0]} and busybox-static into {FOLDER}", flush=True)
        FOLDER.mkdir(parents=True, exist_ok=True)
        run("apt-get", "download", kernel[0], "busybox-static", cwd=FOLDER)
        for package in FOLDER.glob("*.deb"):
            run("dpkg-deb", "-x", package, FOLDER / "unpacking")
        (FOLDER / "unpacking").rename(tree)
    return tree


def copy_modules(tree: Path, folder: Path) -> list[str]:
    """Returns their names, each after those that it needs."""
    files = {path.name.split(".")[0].replace("-", "_"): path for path in tree.rglob("*.ko*")}
    order: list[str] = []

    def add(name: str) -> None:
        if name in order or name not in files:  # It may be built in.
            return
        code = files[name].read_bytes()
        code = lzma.decompress(code) if files[name].suffix == ".xz" else code
        for needed in re.findall(rb"depends=([^\0]*)", code)[0].decode().split(","):
            add(needed.replace("-", "_"))
        (folder / f"{name}.ko").write_bytes(code)
        order.append(name)

    for name in ("crct10dif_generic", *MODULES):
        add(name)
    return order


def make_initramfs(tree: Path, root: Path, plan: Sequence[str], seed: int) -> Path:
    for folder in ("bin", "dev", "proc", "disk", "modules"):
        (root / folder).mkdir(parents=True)
    shutil.copy(next(path for path in tree.rglob("bin/busybox")), root / "bin")
    for program in PROGRAMS:
        run("gcc", "-O2", "-static", "-D_GNU_SOURCE", f"-I{ROOT}", "-o", root / program,
            ROOT / "utils/dev/bench/programs" / f"{program}.c")
    run(find_tool("e2fsprogs", "mke2fs", "/sbin/mke2fs"), "-q", "-t", "ext4", "-b", "1024", "-N",
        "2304", "-E", "lazy_itable_init=0,lazy_journal_init=0", root / "empty.img", "8M")
    modules = copy_modules(tree, root / "modules")
    steps = " ".join(f"{program_of(name)}:{name}" for name in plan)
    (root / "init").write_text(INIT.format(modules=" ".join(modules), plan=steps, seed=seed))
    (root / "init").chmod(0o755)
    listing = "".join(f"{path.relative_to(root)}\n" for path in sorted(root.rglob("*")))
    run("cpio", "-o", "-H", "newc", "-O", root.with_suffix(".cpio"), cwd=root, text=listing)
    return root.with_suffix(".cpio")


def disk_counts(line: str, instructions: int) -> Counts:
    fields = [int(field) for field in line.split()[3:]]
    flushes = fields[15]
    return Counts(fields[0] + fields[4] - flushes, fields[2], fields[6], flushes, instructions)


class Peer:
    def __init__(self, folder: Path, names: Sequence[str], seed: int) -> None:
        tree, disk = fetch_packages(), folder / "linux.img"
        disk.write_bytes(bytes(8 << 20))
        self._plan, self.version = [*WARM_UP, "nothing", *names], ""
        self._command: list[str | Path] = [
            "timeout", "-s", "KILL", str(SECONDS_MAX),
            find_tool("qemu-system-x86", "qemu-system-x86_64"),
            "-nodefaults", "-no-reboot", "-m", "256",
            "-display", "none", "-serial", "stdio", "-kernel", next(tree.glob("boot/vmlinuz*")),
            "-initrd", make_initramfs(tree, folder / "initramfs", self._plan, seed),
            "-append", "console=ttyS0 quiet mitigations=off panic=-1",
            "-drive", f"file={option_path(disk)},format=raw,if=ide"]

    def _boot(self, *qemu_args: str) -> tuple[Stopwatch, list[Counts]]:
        """Runs each workload once. Linux waits for a key after it prints the disk's counts."""
        watch, counts = Stopwatch(), []
        ours, theirs = socket.socketpair()
        with ours, theirs, subprocess.Popen(
                [*self._command, *qemu_args, "-chardev", f"socket,id=monitor,fd={theirs.fileno()}",
                 "-mon", "monitor,mode=control"], pass_fds=[theirs.fileno()],
                stdin=subprocess.PIPE, stdout=subprocess.PIPE) as qemu:
            assert qemu.stdin and qemu.stdout
            monitor = Monitor(ours)
            for output in qemu.stdout:
                watch(output)
                if b" sda " in output:
                    counts.append(disk_counts(output.decode(), instructions_so_far(monitor)))
                    os.write(qemu.stdin.fileno(), b"\n")
        lines = [line for _, line in watch.lines]
        if len(watch.times("workload: unmounted")) != len(self._plan):
            raise LaunchError("Linux did not finish:\n" + "\n".join(lines))
        self.version = next(line.split()[1] for line in lines if line.startswith("linux: "))
        return watch, [after - before for before, after in zip(counts[::2], counts[1::2])]

    def milliseconds(self) -> dict[str, float]:
        watch, _ = self._boot()
        return {name: 1000 * (ended - begun) for name, begun, ended in
                zip(self._plan, watch.times("workload: begin"), watch.times("workload: unmounted"))}

    def counts(self) -> dict[str, Counts]:
        counts = dict(zip(self._plan, self._boot(*COUNTED_CLOCK)[1]))
        return {name: each - counts["nothing"] for name, each in counts.items()}
