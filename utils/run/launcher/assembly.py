"""Turns the options of arguments.py into a Machine, and makes what it needs."""

import os
import tempfile
from argparse import Namespace
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager
from dataclasses import replace
from pathlib import Path

from utils.run.launcher import bochs, grub, images, nbd, replay, starter
from utils.run.launcher.cli import load_module
from utils.run.launcher.errors import LaunchError
from utils.run.launcher.machine import Disk, Machine
from utils.run.launcher.paths import KERNEL, built
from utils.run.launcher.qemu import find_qemu
from utils.run.launcher.staleness import note_if_stale
from utils.run.launcher.terminal import note

DEFAULT_DISK_BYTES = 8 << 20
SECTOR_SIZE = 512
SHORT_OPTIONS = {"ro": "read-only=on", "read-only": "read-only=on", "rw": "read-only=off"}


@contextmanager
def assembled(args: Namespace) -> Iterator[Machine]:
    """Temporary disks and servers last as long as the `with` block."""
    # What cannot work is refused before any disk is touched.
    (bochs.find_bochs if args.bochs else find_qemu)()
    if args.bochs and not grub.mkrescue_command():
        raise LaunchError(f"Bochs boots only through GRUB, and {grub.ABSENT}")
    if args.grub and not grub.mkrescue_command():
        note(f"{grub.ABSENT}, so QEMU's own loader boots the kernel")
        args.grub = False
    if not (args.replay or args.test):
        built(args.kernel or KERNEL)
    images.check_copies([(file, file.name) for file in args.put or ()])
    with ExitStack() as stack:
        scratch = Path(stack.enter_context(tempfile.TemporaryDirectory(prefix="adzuki-")))
        if args.replay:
            yield replay.replaying(args.replay, scratch)
            return
        machine = with_options(plain_machine(args, scratch, stack), args)
        note_if_stale(machine.kernel)
        if args.trace:
            machine = traced(machine, args.trace)
        yield replay.recording(machine, args.record) if args.record else machine


def plain_machine(args: Namespace, scratch: Path, stack: ExitStack) -> Machine:
    if args.test:
        prepare = load_module("utils.run.grader.debug", "--test").prepare
        test_machine: Machine = prepare(args.test, scratch, args.second_boot, args.seed)
        return test_machine
    options = [] if args.seed is None else [f"-seed={args.seed}"]
    if args.command is None and not os.isatty(0):
        options.append("-script")
    return Machine(disks=[] if args.no_disk else [attach_disk(args, scratch, stack)],
                   options=options,
                   command=args.command or "", power_off=args.command is not None, timeout=None)


def boot_options(args: Namespace) -> list[str]:
    names = (option.lstrip("-") for option in args.option or ())
    return ["-" + SHORT_OPTIONS.get(name, name) for name in names]


def with_options(machine: Machine, args: Namespace) -> Machine:
    return replace(machine, options=[*machine.options, *boot_options(args)], grub=args.grub,
                   bochs=args.bochs, window=args.window, kernel=args.kernel or machine.kernel,
                   memory_mib=args.memory or machine.memory_mib)


def traced(machine: Machine, trace: Path) -> Machine:
    if trace.exists() and any(trace.samefile(disk.path) for disk in machine.disks):
        raise LaunchError(f"the trace would overwrite the disk {trace}")
    if trace.is_file():
        with trace.open("rb") as old:
            if b"\0" in old.read(512):
                raise LaunchError(f"the trace would overwrite {trace}, which is not text")
    return replace(machine, options=[*machine.options, "-trace"], debugcon=trace)


def attach_disk(args: Namespace, scratch: Path, stack: ExitStack) -> Disk:
    if args.nbd_socket:
        disk = Disk(args.nbd_socket, nbd=True)
    elif args.nbd:
        disk = stack.enter_context(nbd.served(prepare_image(args, scratch)))
    else:
        disk = Disk(prepare_image(args, scratch), scratch=args.disk is None)
    return replace(disk, max_iops=args.iops or 0, max_bytes_per_second=args.bandwidth or 0)


def prepare_image(args: Namespace, scratch: Path) -> Path:
    image: Path = args.disk or scratch / "disk.img"
    if not os.path.lexists(image):
        starter.create_disk(image, args.size or DEFAULT_DISK_BYTES)
        note(f"made the disk {image}" if args.disk
             else "this disk is temporary; --disk IMAGE gives one that lasts")
    else:
        images.check_is_image(image)
        size = image.stat().st_size
        if size and args.size and args.size // SECTOR_SIZE != size // SECTOR_SIZE:
            note(f"{image} exists, and keeps its size of {size:,} bytes")
        if not os.access(image, os.W_OK):
            return images.stand_in_for_unwritable(image, boot_options(args), scratch,
                                                  bool(args.format or args.put))
        if args.format or size == 0:  # An empty file, as from mktemp, holds nothing to lose.
            starter.format_disk(image, size or args.size or DEFAULT_DISK_BYTES)
    for file in args.put or ():
        images.put(image, file, file.name)
    return image
