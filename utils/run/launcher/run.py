"""`adzuki run`."""

from dataclasses import replace

from utils.run.launcher import arguments
from utils.run.launcher.assembly import assembled
from utils.run.launcher.outcome import LAUNCH_ERROR_STATUS, Outcome
from utils.run.launcher.terminal import conclude, run_on_terminal

DESCRIPTION = """Boots the kernel to its shell. The end of input powers off cleanly. Ctrl-C cuts
the power, and Ctrl-\\ does so after listing the threads and locks."""


def run_command(argv: list[str]) -> int:
    statuses = ", ".join(f"{outcome.value} {outcome}" for outcome in Outcome)
    parser = arguments.new_parser(
        "adzuki run", DESCRIPTION,
        f"Exit status: {statuses}; {LAUNCH_ERROR_STATUS} could not start, 2 bad usage.")
    arguments.add_machine_options(parser)
    args = arguments.parse(parser, argv)
    with assembled(args) as machine:
        result = run_on_terminal(replace(machine, timeout=args.timeout or machine.timeout))
    return conclude(result)
