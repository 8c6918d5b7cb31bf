"""Pintos's commands `pintos` and `pintos-mkdisk`."""

import argparse
import math
import os
import tempfile
from pathlib import Path

from utils.run.launcher import classic_arguments, images, values
from utils.run.launcher.arguments import new_parser
from utils.run.launcher.attach import wait_for_gdb
from utils.run.launcher.classic_arguments import DEFAULT_DISK, Idle
from utils.run.launcher.errors import LaunchError
from utils.run.launcher.machine import Disk, Machine
from utils.run.launcher.outcome import Outcome
from utils.run.launcher.qemu import find_qemu, window_kind
from utils.run.launcher.terminal import conclude, note, run_on_terminal, show

SECTORS_PER_MIB = 2048
DEFAULT_MIB = 2


def make_disk(image: Path, mib: float | None, original: Path | None) -> Path:
    """IMAGE becomes a copy of ORIGINAL, or else an empty volume."""
    if os.path.lexists(image):
        raise LaunchError(f"{image} already exists")
    if original:
        return images.copy_image(original, image)
    return images.make_image(image, str(512 * math.ceil((mib or DEFAULT_MIB) * SECTORS_PER_MIB)))


def prepare_disk(args: argparse.Namespace, scratch: Path) -> Disk:
    wants_new = args.filesys_size or args.filesys or args.make_disk
    is_new = wants_new or not (args.disk or DEFAULT_DISK.exists())
    if is_new:
        image = make_disk(args.make_disk or scratch / "disk", args.filesys_size, args.filesys)
    elif not (image := args.disk or DEFAULT_DISK).exists():
        raise LaunchError(f"{image} does not exist; pintos-mkdisk makes a disk")
    if args.filesys and not args.make_disk:
        note(f"this run has a copy of {args.filesys}; --disk would keep the changes")
    if "-f" in args.options and (args.filesys or not is_new):
        images.adzukifs("mkfs", image.absolute(), "--force")
    if not os.access(image, os.W_OK):
        image = images.stand_in_for_unwritable(image, args.options, scratch,
                                               bool(transfers(args, "put")))
    return Disk(image, scratch=image.parent == scratch)


def transfers(args: argparse.Namespace, wanted: str) -> list[tuple[str, str]]:
    return [(source, destination or Path(source).name)
            for direction, source, destination in args.transfers if direction == wanted]


def pintos_command(argv: list[str]) -> int:
    args = classic_arguments.parse(argv)
    if args.kernel_test:
        # The course's checker fails the test on this line. A bad status would stop all the others.
        show(os.fsencode(f"FAIL: '{args.kernel_test}' asks for a test that is linked into the "
                         "course's own kernel, and Adzuki does not have it\n"))
        return 0
    puts = [(Path(source), name) for source, name in transfers(args, "put")]
    images.check_copies(puts)
    find_qemu()

    with tempfile.TemporaryDirectory(prefix="adzuki-") as scratch:
        disk = prepare_disk(args, Path(scratch))
        for source, name in puts:
            images.put(disk.path, source, name)
        options = ["-classic", "-raw", *(word for word in args.options if word != "-f")]
        machine = Machine(
            disks=[disk], options=options, command=args.command, memory_mib=args.mem,
            window=not args.no_vga and bool(os.environ.get("DISPLAY") and window_kind()),
            timeout=args.timeout)
        result = wait_for_gdb(machine, args.gdb_port) if args.gdb else run_on_terminal(machine)
        if result.outcome is Outcome.HANG:
            show(f"\nTIMEOUT after {result.seconds:.0f} seconds\n".encode())
        if result.outcome is Outcome.CLEAN:
            for name, destination in transfers(args, "get"):
                images.get(disk.path, name, Path(destination))
    return conclude(result)


def pintos_mkdisk_command(argv: list[str]) -> int:
    parser = new_parser("pintos-mkdisk", "Makes a disk that holds an empty Adzuki file system.")
    parser.add_argument("disk", type=Path, metavar="DISK", help="must not exist")
    contents = parser.add_mutually_exclusive_group(required=True).add_argument
    contents("--filesys-size", type=values.mebibytes, metavar="MB")
    contents("--filesys", "--filesys-from", type=Path, metavar="FILE", help="an image to copy")
    parser.add_argument("--swap-size", "--scratch-size", action=Idle, metavar="X", help="no effect")
    args = parser.parse_args(argv)
    make_disk(args.disk, args.filesys_size, args.filesys)
    return 0
