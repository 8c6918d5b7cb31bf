"""Finds the kernel in a built tree, and makes disks on which it runs the probe."""

import io
import shutil
import struct
import tarfile
from dataclasses import dataclass
from pathlib import Path

from utils.run.grader.evidence import run_within_limits
from utils.run.launcher import LaunchError, Machine
from utils.run.launcher.images import seeded
from utils.run.launcher.paths import USER_PROGRAMS, built
from utils.run.launcher.process import Confine, unconfined
from utils.run.launcher.qemu import loader_args

PROBE = USER_PROGRAMS / "utils" / "teach" / "audit" / "probe"
FILE_SYSTEM = "filesys.dsk"
SECTOR, MIB = 512, 1 << 20
SWAP_BYTES = 4 << 20
CYLINDER_BYTES = 16 * 63 * SECTOR  # A BIOS may not boot from a disk that is smaller.
KERNEL_BYTES_MAX = 8 << 20
# Where a Pintos boot sector has the kernel's command line. The partition table follows it. Before
# 2009 there was no such table, and the command line lay later by that much.
ARGUMENTS_AT, TABLE_BYTES = 314, 64
KERNEL, FILESYS, SCRATCH, SWAP = 0x20, 0x21, 0x22, 0x23  # Types of partition.
BUILD_FOLDERS = ("filesys/build", "src/filesys/build", "*/src/filesys/build", "*/filesys/build",
                 "build")


class ToolFailed(LaunchError):
    """A tree's own adzukifs could not make the disk."""


def padded(data: bytes, unit: int = SECTOR) -> bytes:
    return data + bytes(-len(data) % unit)


def command_line(*words: str) -> bytes:
    return struct.pack("<I128s", len(words), "".join(word + "\0" for word in words).encode())


def partitioned(boot_code: bytes, partitions: dict[int, bytes]) -> bytes:
    table, contents = b"", b""
    for kind, data in partitions.items():
        table += struct.pack("<B3xB3xII", 0x80 * (kind == KERNEL), kind,
                             1 + len(contents) // SECTOR, len(padded(data)) // SECTOR)
        contents += padded(data)
    return struct.pack("446s64s2s", boot_code, table, b"\x55\xaa") + contents


def archived(name: str, data: bytes) -> bytes:
    member = tarfile.TarInfo(name)
    member.size = len(data)
    with tarfile.open(fileobj=(archive := io.BytesIO()), mode="w",
                      format=tarfile.USTAR_FORMAT) as writer:
        writer.addfile(member, io.BytesIO(data))
    return archive.getvalue()


def drive(folder: Path, position: int, contents: bytes) -> list[str]:
    (folder / f"{position}.dsk").write_bytes(padded(contents, CYLINDER_BYTES))
    return ["-drive", f"file={position}.dsk,format=raw,index={position},cache=unsafe"]


def links_in(folder: Path) -> set[Path]:
    return set(filter(Path.is_symlink, folder.iterdir()))


@dataclass(frozen=True)
class Kernel:
    """A Pintos kernel. It formats its own disk, and copies the probe from a scratch partition."""

    build: Path
    can_be_paced: bool = True  # See rig.py.
    position = 1  # Of the file system's disk, on the IDE controller.

    @property
    def symbols(self) -> Path:
        return self.build / "kernel.o"

    def prepare(self, folder: Path, command: str, disk: bytes, confine: Confine = unconfined
                ) -> list[str]:
        """Writes the disks into FOLDER, and the file system's, unformatted DISK, as FILE_SYSTEM.
        Returns QEMU's arguments for all but that one. A sandbox sees only FOLDER."""
        (folder / FILE_SYSTEM).write_bytes(partitioned(b"", {FILESYS: disk}))
        loader = (self.build / "loader.bin").read_bytes()[:ARGUMENTS_AT]
        return drive(folder, 0, partitioned(
            loader + command_line("-q", "-f", "extract", "run", command),
            {KERNEL: (self.build / "kernel.bin").read_bytes(),
             SCRATCH: archived("probe", built(PROBE).read_bytes()), SWAP: bytes(SWAP_BYTES)}))


class OldKernel(Kernel):
    """Pintos as it was before 2009, with a whole disk for each role."""

    def prepare(self, folder: Path, command: str, disk: bytes, confine: Confine = unconfined
                ) -> list[str]:
        (folder / FILE_SYSTEM).write_bytes(disk)
        boot, probe = bytearray((self.build / "os.dsk").read_bytes()), built(PROBE).read_bytes()
        boot[ARGUMENTS_AT + TABLE_BYTES:SECTOR - 2] = command_line(
            "-q", "-f", "put", "probe", "run", command)
        scratch = padded(b"PUT\0" + struct.pack("<I", len(probe))) + probe
        return [*drive(folder, 0, bytes(boot)), *drive(folder, 2, scratch),
                *drive(folder, 3, bytes(SWAP_BYTES))]


class AdzukiKernel(Kernel):
    """Adzuki, or a student's tree for its project. The tree's own tool knows the disk's format."""

    position = 0

    @property
    def symbols(self) -> Path:
        return self.build / "kernel.elf"

    def prepare(self, folder: Path, command: str, disk: bytes, confine: Confine = unconfined
                ) -> list[str]:
        tool = str(shutil.copy(self.build / "bin" / "adzukifs", folder))
        probe, image = str(shutil.copy(built(PROBE), folder)), folder / FILE_SYSTEM
        kernel = Path(shutil.copy(self.build / "kernel.elf", folder / "audited.elf"))
        arguments = loader_args(Machine(kernel, options=["-classic", "-raw"],
                                        command=f"run '{command}'", power_off=True), folder, [])
        our_links = links_in(folder)
        image.write_bytes(disk)
        for words in (["mkfs", str(image), "--force"], ["put", str(image), probe, "/probe"]):
            ran = run_within_limits(confine([tool, *words], [folder]), 60, seeded(1))
            # We go on to open files in FOLDER, and would follow a link out of the sandbox.
            if links_in(folder) != our_links:
                raise LaunchError("the tree's adzukifs left a symbolic link beside its disk")
            if ran.status != 0 or not image.is_file():
                said = ran.output.strip()[-1000:] or "it made no disk"
                raise ToolFailed(f"the tree's adzukifs failed: {said}")
        return arguments


def kernel_in(build: Path) -> Kernel | None:
    if (build / "kernel.elf").is_file() and (build / "bin" / "adzukifs").is_file():
        return AdzukiKernel(build)
    loader, kernel = build / "loader.bin", build / "kernel.bin"
    if not (loader.is_file() and kernel.is_file()):
        return None
    if not 0 < kernel.stat().st_size <= KERNEL_BYTES_MAX:
        raise LaunchError(f"{kernel} has {kernel.stat().st_size:,} bytes, so it is no kernel")
    if loader.stat().st_size not in (ARGUMENTS_AT, SECTOR):
        raise LaunchError(f"{loader} has {loader.stat().st_size:,} bytes, and a loader has "
                          f"{ARGUMENTS_AT} or {SECTOR}; link with `-z noseparate-code`")
    if b"pml4" in kernel.read_bytes():  # An assertion names the top table of 64-bit paging.
        raise LaunchError(f"{kernel} is of the 64-bit Pintos, which cannot be audited")
    return OldKernel(build) if (build / "os.dsk").is_file() else Kernel(build)


def find_kernel(tree: Path) -> Kernel:
    if not tree.is_dir():
        raise LaunchError(f"{tree} is not a folder")
    if kernel := kernel_in(tree.absolute()):
        return kernel
    for pattern in BUILD_FOLDERS:
        kernels = list(filter(None, map(kernel_in, sorted(tree.absolute().glob(pattern)))))
        if len(kernels) > 1:
            raise LaunchError(f"{tree} holds {len(kernels)} built trees; name each one")
        if kernels:
            return kernels[0]
    raise LaunchError(f"{tree} has no filesys/build with kernel.bin and loader.bin; "
                      "run `make` in its filesys folder")
