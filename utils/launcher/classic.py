"""The command lines of Pintos's `pintos` and `pintos-mkdisk`."""

import argparse
import math
import os
import shlex
import tempfile
from pathlib import Path

from utils.launcher import images, values
from utils.launcher.arguments import new_parser
from utils.launcher.errors import LaunchError
from utils.launcher.machine import Disk, Machine
from utils.launcher.outcome import Outcome
from utils.launcher.qemu import window_kind
from utils.launcher.terminal import conclude, note, run_on_terminal, show

SECTORS_PER_MIB = 2048
DEFAULT_DISK = Path("filesys.dsk")
DEFAULT_MIB = 2
ACTION_ARGUMENTS = {"run": 1, "ls": 0, "cat": 1, "rm": 1}
IGNORED_WITH_VALUE = ("swap-size", "kernel", "loader")
AFTER_DASHES = """After `--` come the kernel's options (-f formats, -q powers off after the actions,
-rs=SEED varies preemption), and then its actions: run 'PROGRAM ARGUMENTS', ls, cat FILE and
rm FILE. The exit status is that of `adzuki run`."""


class Transfer(argparse.Action):
    """Gathers -p and -g as [direction, source, destination]. -a renames the one before it."""

    def __call__(self, parser: argparse.ArgumentParser, namespace: argparse.Namespace,
                 value: object, option_string: str | None = None) -> None:
        if self.dest != "rename":
            namespace.transfers.append([self.dest, value, None])
        elif namespace.transfers and namespace.transfers[-1][2] is None:
            namespace.transfers[-1][2] = value
        else:
            parser.error(f"{option_string} must follow a -p or a -g")


def pintos_parser() -> argparse.ArgumentParser:
    parser = new_parser("pintos", "Boots Adzuki, from the command line of Pintos.", AFTER_DASHES)
    parser.usage = "pintos [OPTION...] -- [-q] [-f] [-rs=SEED] [ACTION...]"
    parser.set_defaults(transfers=[])
    add = parser.add_argument
    add("-v", "--no-vga", action="store_true", help="open no window")
    add("-k", "--kill-on-failure", action="store_true", help="stop after a panic (always so)")
    add("-T", "--timeout", type=values.positive_number, metavar="SECONDS", help="a time limit")
    add("-m", "--mem", type=values.memory_mib, default=4, metavar="MB", help="RAM (default: 4)")
    add("--qemu", action="store_true", help="use QEMU (always so)")
    add("--gdb", action="store_true", help="wait for GDB")
    add("--gdb-port", type=values.port, default=1234, metavar="N", help="(default: 1234)")
    add("-p", "--put-file", action=Transfer, dest="put", metavar="HOSTFILE", help="copy in first")
    add("-g", "--get-file", action=Transfer, dest="get", metavar="NAME", help="copy out afterwards")
    add("-a", "--as", action=Transfer, dest="rename", metavar="NAME", help="name that copy")
    add("--bochs", action="store_const", const=True, help="no effect")
    for name in IGNORED_WITH_VALUE:
        add(f"--{name}", dest=name, nargs="?", const=True, metavar="X", help="no effect")
    disk = parser.add_mutually_exclusive_group().add_argument
    disk("--disk", type=Path, help=f"an image (default: {DEFAULT_DISK}, if there is one)")
    disk("--filesys-size", type=values.positive_number, metavar="MB", help="a temporary disk")
    return parser


def split_kernel_words(parser: argparse.ArgumentParser, words: list[str]) -> tuple[list[str], str]:
    """Returns the boot options, and the actions as a line for the shell."""
    options, commands = [], []
    rest = iter(words)
    for word in rest:
        if word.startswith("-"):
            options.append(word.replace("-rs=", "-seed=", 1) if word.startswith("-rs=") else word)
        elif word not in ACTION_ARGUMENTS:
            parser.error(f"there is no action '{word}'; there are {', '.join(ACTION_ARGUMENTS)}")
        else:
            operands = [operand for _, operand in zip(range(ACTION_ARGUMENTS[word]), rest)]
            if len(operands) < ACTION_ARGUMENTS[word]:
                parser.error(f"the action '{word}' needs an argument")
            commands.append(shlex.join([word, *operands]))
    return options, ";".join(commands)


def make_disk(image: Path, mib: float) -> Path:
    return images.make_image(image, str(512 * math.ceil(mib * SECTORS_PER_MIB)))


def prepare_disk(args: argparse.Namespace, scratch: Path, erase: bool) -> Disk:
    if args.filesys_size or not (args.disk or DEFAULT_DISK.exists()):
        return Disk(make_disk(scratch / "disk", args.filesys_size or DEFAULT_MIB), scratch=True)
    image: Path = args.disk or DEFAULT_DISK
    if not image.exists():
        raise LaunchError(f"{image} does not exist; pintos-mkdisk makes a disk")
    if erase:
        images.adzukifs("mkfs", image.absolute(), "--force")
    return Disk(image)


def transfers(args: argparse.Namespace, wanted: str) -> list[tuple[str, str]]:
    return [(source, destination or Path(source).name)
            for direction, source, destination in args.transfers if direction == wanted]


def pintos_command(argv: list[str]) -> int:
    parser = pintos_parser()
    dashes = argv.index("--") if "--" in argv else len(argv)
    args, strays = parser.parse_known_args(argv[:dashes])
    if strays and (dashes < len(argv) or strays[0].startswith("-")):
        parser.error(f"unrecognized arguments: {' '.join(strays)}")
    options, command = split_kernel_words(parser, strays + argv[dashes + 1:])
    for name in ("bochs", *IGNORED_WITH_VALUE):
        if getattr(args, name) is not None:
            note(f"--{name} has no effect")
    for source, _ in transfers(args, "put"):
        os.stat(source)  # A missing file is reported before the disk is erased.

    with tempfile.TemporaryDirectory(prefix="adzuki-") as scratch:
        disk = prepare_disk(args, Path(scratch), erase="-f" in options)
        for source, name in transfers(args, "put"):
            images.put(disk.path, Path(source), name)
        result = run_on_terminal(Machine(
            disks=[disk], options=["-classic", *(word for word in options if word != "-f")],
            command=command, memory_mib=args.mem, timeout=args.timeout,
            window=not args.no_vga and bool(os.environ.get("DISPLAY") and window_kind()),
            gdb=args.gdb_port if args.gdb else None))
        if result.outcome is Outcome.HANG:
            show(f"\nTIMEOUT after {result.seconds:.0f} seconds\n".encode())
        if result.outcome is Outcome.CLEAN:
            for name, destination in transfers(args, "get"):
                images.get(disk.path, name, Path(destination))
    return conclude(result)


def pintos_mkdisk_command(argv: list[str]) -> int:
    parser = new_parser("pintos-mkdisk", "Makes a disk that holds an empty Adzuki file system.")
    parser.add_argument("disk", type=Path, metavar="DISK", help="must not exist")
    parser.add_argument("--filesys-size", type=values.positive_number, required=True, metavar="MB")
    parser.add_argument("--swap-size", metavar="X", help="no effect")
    args = parser.parse_args(argv)
    if args.swap_size is not None:
        note("--swap-size has no effect")
    if os.path.lexists(args.disk):
        raise LaunchError(f"{args.disk} already exists")
    make_disk(args.disk, args.filesys_size)
    return 0
