"""Turns the options of arguments.py into a Machine, and makes what it needs."""

import os
import tempfile
from argparse import Namespace
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager
from dataclasses import replace
from pathlib import Path

from utils.launcher import images, nbd, replay, starter
from utils.launcher.cli import load_module
from utils.launcher.errors import LaunchError
from utils.launcher.machine import Disk, Machine
from utils.launcher.qemu import find_qemu
from utils.launcher.staleness import note_if_stale
from utils.launcher.terminal import note

DEFAULT_DISK_BYTES = 8 << 20


@contextmanager
def assembled(args: Namespace) -> Iterator[Machine]:
    """Temporary disks and servers last as long as the `with` block."""
    find_qemu()  # Without it, no disk should be touched.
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
        prepare = load_module("utils.grader.debug", "--test").prepare
        test_machine: Machine = prepare(args.test, scratch, args.second_boot, args.seed)
        return test_machine
    return Machine(disks=[] if args.no_disk else [attach_disk(args, scratch, stack)],
                   options=[] if args.seed is None else [f"-seed={args.seed}"],
                   command=args.command or "", power_off=args.command is not None, timeout=None)


def with_options(machine: Machine, args: Namespace) -> Machine:
    options = ["-" + option.lstrip("-") for option in args.option or ()]
    return replace(machine, options=[*machine.options, *options], grub=args.grub,
                   window=args.window, kernel=args.kernel or machine.kernel,
                   memory_mib=args.memory or machine.memory_mib)


def traced(machine: Machine, trace: Path) -> Machine:
    if trace.exists() and any(trace.samefile(disk.path) for disk in machine.disks):
        raise LaunchError(f"the trace would overwrite the disk {trace}")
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
        size = image.stat().st_size
        if args.size not in (None, size):
            note(f"{image} exists, and keeps its size of {size:,} bytes")
        if args.format:
            starter.format_disk(image, size)
    for file in args.put or ():
        images.put(image, file, file.name)
    return image
