"""The `adzuki` command: finds a subcommand in a table, and imports only that one."""

import importlib
import os
import signal
import sys
from types import ModuleType

from utils.run.launcher.errors import LaunchError
from utils.run.launcher.limits import with_cure
from utils.run.launcher.outcome import LAUNCH_ERROR_STATUS, Outcome
from utils.run.launcher.paths import ROOT, version

# Each module has a function NAME_command(argv: list[str]) -> int.
COMMANDS = {
    "run": ("utils.run.launcher.run", "boot the kernel, with its console on this terminal"),
    "debug": ("utils.run.launcher.debug", "boot the kernel under GDB"),
    "test": ("utils.run.grader.cli", "run graded tests by name"),
    "grade": ("utils.run.grader.cli", "run the graded suite and print the score"),
    "measure": ("utils.run.grader.measure", "count a few workloads' work on the disk"),
    "grade-all": ("utils.teach.classroom.grade_all", "grade what a whole class handed in"),
    "handout": ("utils.teach.cli", "write a student's tree for a lab"),
    "autograder": ("utils.teach.cli", "write a lab's autograder for Gradescope"),
    "mutants": ("utils.teach.mutants.cli", "check that planted bugs lose points"),
    "viva": ("utils.teach.mutants.viva", "plant a bug in a student's code, for them to find"),
    "exercise": ("utils.teach.exercises.cli", "print a pencil exercise, or its worked answer"),
    "view": ("utils.run.experiments.viewer", "make a page that shows a trace"),
    "audit": ("utils.teach.audit.cli", "show what a Pintos kernel's buffer cache really does"),
    "lab": ("utils.run.experiments.cli", "run the storage experiments"),
    "bench": ("utils.dev.bench.cli", "run the benchmark"),
    "pintos": ("utils.run.launcher.classic", "boot with the command line of Pintos's launcher"),
    "pintos-mkdisk": ("utils.run.launcher.classic", "make a disk with Pintos's command line"),
}


def is_available(module: str) -> bool:
    """An installed copy, or a student's tree, has only some of the modules."""
    return ROOT.joinpath(*module.split(".")).with_suffix(".py").exists()


def load_module(module: str, wanted_for: str) -> ModuleType:
    if not is_available(module):
        raise LaunchError(f"{wanted_for} needs Adzuki's full source tree")
    return importlib.import_module(module)


def usage() -> str:
    rows = [f"  {name:15}{summary}" for name, (module, summary) in COMMANDS.items()
            if is_available(module)]
    return "\n".join(["usage: adzuki COMMAND [ARGUMENT...]", "", *rows, "",
                      "Every command takes --help and --version."])


def dispatch(argv: list[str]) -> int:
    name, *rest = argv or [""]
    if name == "help" and rest and rest[0] in COMMANDS:
        name, rest = rest[0], ["--help"]
    if name in ("-h", "--help", "help"):
        print(usage())
        return 0
    if name == "--version" or (name in COMMANDS and rest[:1] == ["--version"]):
        print(f"adzuki {version()}")
        return 0
    if name not in COMMANDS:
        print(f"adzuki: there is no command '{name}'\n" * bool(name) + usage(), file=sys.stderr)
        return 2
    module = load_module(COMMANDS[name][0], f"'{name}'")
    return int(getattr(module, name.replace("-", "_") + "_command")(rest))


def occupy_standard_descriptors() -> None:
    """Else the first file that is opened would stand in for a closed one."""
    while (descriptor := os.open(os.devnull, os.O_RDWR)) <= 2:
        os.set_inheritable(descriptor, True)
    os.close(descriptor)


def main(argv: list[str]) -> int:
    occupy_standard_descriptors()
    # Unwinding restores the terminal and removes scratch files.
    for number in (signal.SIGTERM, signal.SIGHUP):
        if signal.getsignal(number) == signal.SIG_DFL:
            signal.signal(number, lambda received, _: sys.exit(128 + received))
    try:
        return dispatch(argv)
    except KeyboardInterrupt:
        print("\nadzuki: interrupted", file=sys.stderr)
        return 128 + signal.SIGINT
    except BrokenPipeError:  # Nobody reads the output any more.
        os.dup2(os.open(os.devnull, os.O_WRONLY), 1)
        return Outcome.KILLED.value
    except LaunchError as error:
        message = str(error)
    except OSError as error:
        message = f"{error.filename}: " * bool(error.filename) + str(error.strerror or error)
    except MemoryError:
        message = "out of memory"
    except RuntimeError as error:
        if (message := str(error)) != "can't start new thread":
            raise
    print(f"adzuki: {with_cure(message)}", file=sys.stderr)
    return LAUNCH_ERROR_STATUS
