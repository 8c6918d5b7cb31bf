"""The command line of `pintos`, in the forms that the courses' own launchers take."""

import argparse
import re
import shlex
from pathlib import Path

from utils.run.launcher import values
from utils.run.launcher.arguments import Once, new_parser
from utils.run.launcher.terminal import note

DEFAULT_DISK = Path("filesys.dsk")
ACTION_ARGUMENTS = {"run": 1, "ls": 0, "cat": 1, "rm": 1}
AFTER_DASHES = """After `--` come the kernel's options (-f formats, -q powers off after the actions,
-rs=SEED varies preemption), and then its actions: run 'PROGRAM ARGUMENTS', ls, cat FILE and
rm FILE. The `--` may be left out. The exit status is that of `adzuki run`."""

# These are accepted, and a note says that they have no effect.
IDLE_FLAGS = ("--bochs", "--kvm", "--debug", "--no-debug", "--monitor", "--uport", "-r",
              "--realtime", "-t", "--terminal")
IDLE_WITH_VALUE = ("--swap-size", "--scratch-size", "--kernel", "--loader", "--smp", "--sim")
IDLE_IN_KERNEL = re.compile(r"-(r|mlfqs|ul=.*|sched=.*)")

# argparse would read these as launcher's options with a value attached, such as `-m lfqs`.
KERNEL_LOOKALIKE = re.compile(r"-(mlfqs|rs=.*|raw|read-.*|trace)")
KERNEL_TEST_ACTION = re.compile(r"r[a-z]kt")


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


class Idle(argparse.Action):
    def __call__(self, parser: argparse.ArgumentParser, namespace: argparse.Namespace,
                 value: object, option_string: str | None = None) -> None:
        note(f"{option_string} has no effect")


def pintos_parser() -> argparse.ArgumentParser:
    parser = new_parser("pintos", "Boots Adzuki, from the command line of Pintos.", AFTER_DASHES)
    parser.usage = "pintos [OPTION...] -- [-q] [-f] [-rs=SEED] [ACTION...]"
    parser.set_defaults(transfers=[])
    add = parser.add_argument
    add("-v", "--no-vga", action="store_true", help="open no window")
    add("-k", "--kill-on-failure", action="store_true", help="stop after a panic (always so)")
    add("-T", "--timeout", type=values.seconds, metavar="SECONDS", help="a time limit")
    add("-m", "--mem", "--memory", type=values.memory_mib, default=4, metavar="MB",
        help="RAM (default: 4)")
    add("-j", "--jitter", type=values.seed, metavar="SEED", help="as the kernel's -rs=SEED")
    add("--qemu", action="store_true", help="use QEMU (always so)")
    add("--gdb", action="store_true", help="wait for GDB")
    add("--gdb-port", type=values.port, default=1234, metavar="N", help="(default: 1234)")
    add("--calls", choices=["berkeley", "berkeley-old"],
        help="number the system calls as that course does")
    add("-p", "--put-file", action=Transfer, dest="put", metavar="HOSTFILE", help="copy in first")
    add("-g", "--get-file", action=Transfer, dest="get", metavar="NAME", help="copy out afterwards")
    add("-a", "--as", action=Transfer, dest="rename", metavar="NAME", help="name that copy")
    add("--make-disk", type=Path, action=Once, metavar="DISK", help="keep the new disk, as DISK")
    add(*IDLE_FLAGS, action=Idle, nargs=0, help="no effect")
    add(*IDLE_WITH_VALUE, action=Idle, nargs="?", metavar="X", help="no effect")
    disk = parser.add_mutually_exclusive_group().add_argument
    disk("--disk", type=Path, action=Once,
         help=f"an image (default: {DEFAULT_DISK}, if there is one)")
    disk("--filesys", "--filesys-from", type=Path, action=Once, metavar="FILE",
         help="a temporary copy of an image")
    disk("--filesys-size", type=values.mebibytes, metavar="MB", help="a temporary disk")
    return parser


def parse(argv: list[str]) -> argparse.Namespace:
    """Beside the launcher's options, the result has the kernel's `options`, its actions as a
    `command` for the shell, and the action that asks for a `kernel_test`, if there is one."""
    parser = pintos_parser()
    if "--" in argv:
        ours, kernel_words = argv[:argv.index("--")], argv[argv.index("--") + 1:]
    else:
        ours = [word for word in argv if not KERNEL_LOOKALIKE.fullmatch(word)]
        kernel_words = [word for word in argv if KERNEL_LOOKALIKE.fullmatch(word)]
    args, strays = parser.parse_known_args(
        [re.sub(r"^(--debug|--uport)=.*", r"\1", word) for word in ours])
    if unknown := [word for word in strays if "--" in argv or word.startswith("--")]:
        parser.error(f"unrecognized arguments: {' '.join(unknown)}")
    if args.make_disk and args.disk:
        parser.error("--make-disk cannot go with --disk")
    take_kernel_words(parser, args, strays + kernel_words)
    return args


def take_kernel_words(parser: argparse.ArgumentParser, args: argparse.Namespace,
                      words: list[str]) -> None:
    args.options = [f"-seed={args.jitter}"] * (args.jitter is not None)
    args.options += [f"-calls={args.calls}"] * bool(args.calls)
    args.kernel_test, commands = None, []
    rest = iter(words)
    for word in rest:
        if word == "-h":
            parser.print_help()
            parser.exit()
        elif IDLE_IN_KERNEL.fullmatch(word):
            note(f"{word} has no effect")
        elif word.startswith("-"):
            args.options.append(re.sub("^-rs=", "-seed=", word))
        elif word in ACTION_ARGUMENTS:
            operands = [operand for _, operand in zip(range(ACTION_ARGUMENTS[word]), rest)]
            if len(operands) < ACTION_ARGUMENTS[word]:
                parser.error(f"the action '{word}' needs an argument")
            commands.append(shlex.join([word, *operands]))
        # Only a course's makefile gives -k, so there an unknown action is no slip of the hand.
        elif (args.kill_on_failure or KERNEL_TEST_ACTION.fullmatch(word)) and (
                name := next(rest, None)):
            args.kernel_test = f"{word} {name}"
        else:
            parser.error(f"there is no action '{word}'; there are {', '.join(ACTION_ARGUMENTS)}")
    args.command = ";".join(commands)
