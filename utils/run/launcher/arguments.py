"""The options that `adzuki run` and `adzuki debug` share."""

import argparse
from collections.abc import Sequence
from pathlib import Path

from utils.run.launcher import values
from utils.run.launcher.paths import version

DISK_OPTIONS = ("disk", "size", "format", "put", "nbd", "nbd_socket", "iops", "bandwidth")
MACHINE_OPTIONS = ("kernel", "command", "option", "seed", "memory", "grub", "window", "no_disk",
                   "bochs")

# An option, and those that cannot go with it.
CONFLICTS = {
    "no_disk": DISK_OPTIONS,
    "nbd_socket": ("disk", "size", "format", "put", "nbd"),
    "test": (*DISK_OPTIONS, "no_disk", "command"),
    "wait": ("ex", "batch"),
    "gdb_port": ("ex", "batch"),
    "gdb_script": ("ex", "batch"),
    "bochs": ("window", "nbd", "nbd_socket", "iops", "bandwidth", "trace", "record"),
    "record": ("grub", "window", "nbd", "nbd_socket", "iops", "bandwidth", "trace"),
    "replay": (*DISK_OPTIONS, *MACHINE_OPTIONS, "test", "record", "trace"),
}


class Once(argparse.Action):
    """For an option whose earlier value the user would not expect to be dropped."""

    def __call__(self, parser: argparse.ArgumentParser, namespace: argparse.Namespace,
                 value: object, option_string: str | None = None) -> None:
        if getattr(namespace, self.dest) is not None:
            parser.error(f"{option_string} can be given only once")
        setattr(namespace, self.dest, value)


def new_parser(command: str, description: str, epilog: str | None = None
               ) -> argparse.ArgumentParser:
    parser = argparse.ArgumentParser(prog=command, description=description, epilog=epilog,
                                     allow_abbrev=False)
    parser.add_argument("--version", action="version", version=f"adzuki {version()}")
    return parser


def add_machine_options(parser: argparse.ArgumentParser) -> None:
    add = parser.add_argument_group("the machine").add_argument
    add("-c", "--command", action=Once, metavar="LINE",
        help="run LINE in the shell, then power off")
    add("-o", "--option", action="append", metavar="NAME[=VALUE]",
        help="a boot option, such as pio or read-ahead=off; may be repeated")
    add("-m", "--memory", type=values.memory_mib, metavar="MIB", help="RAM (default: 4)")
    add("-T", "--timeout", type=values.seconds, metavar="SECONDS",
        help="count a longer run as a hang")
    add("--kernel", type=Path, metavar="ELF", help="another kernel")
    add("--grub", action="store_true", help="boot through GRUB, not QEMU's own loader")
    add("--bochs", action="store_true", help="run on Bochs, not QEMU; it boots through GRUB")
    add("--window", action="store_true", help="show the VGA screen too")
    add("--test", metavar="NAME", help="boot one graded test, on a disk of its own")
    add("--second-boot", action="store_true", help="with --test: a persistence test's second boot")

    add = parser.add_argument_group("the disk").add_argument
    add("--disk", type=Path, action=Once, metavar="IMAGE",
        help="made if it is absent (default: a temporary disk)")
    add("--size", type=values.byte_count, help="of a new disk (default: 8M)")
    add("--format", action="store_true", help="erase the disk, and put the starter files on it")
    add("--put", type=Path, action="append", metavar="FILE",
        help="copy FILE to the disk's root first; may be repeated")
    add("--no-disk", action="store_true", help="boot without one")
    add("--iops", type=values.whole_number(1, 10**6), metavar="N",
        help="slow it to N commands a second")
    add("--bandwidth", type=values.byte_count, metavar="SIZE",
        help="slow it to SIZE bytes a second")
    add("--nbd", action="store_true", help="serve it over a socket, with qemu-nbd")
    add("--nbd-socket", type=Path, metavar="SOCKET", help="use a qemu-nbd that is already running")

    add = parser.add_argument_group("watching and repeating").add_argument
    add("--trace", type=Path, metavar="FILE", help="save calls, waits, and cache and disk events")
    add("--seed", type=values.seed, metavar="N", help="vary preemption by N")
    add("--record", type=Path, metavar="FOLDER", help="record the run")
    add("--replay", type=Path, metavar="FOLDER", help="repeat a recorded run exactly")


def parse(parser: argparse.ArgumentParser, argv: Sequence[str]) -> argparse.Namespace:
    args = parser.parse_args(argv)
    given = {name for name, value in vars(args).items() if value is not None and value is not False}
    for option, others in CONFLICTS.items():
        for other in others:
            if {option, other} <= given:
                parser.error(f"--{option} cannot go with --{other}".replace("_", "-"))
    if args.second_boot and not args.test:
        parser.error("--second-boot needs --test")
    return args
