"""How a run ended.

Just before it powers off, the kernel writes the digit of its outcome to the third serial port. The
emulator's own exit status is not used for that, since its meaning changes between versions. With
the classic console, that port also gets a line for each program that the kernel kills.
"""

from dataclasses import dataclass
from enum import Enum

LAUNCH_ERROR_STATUS = 1  # And 2 is a bad command line.
OUTCOME_FILE = "outcome"  # In the emulator's folder. It receives what is written to that port.


class Outcome(Enum):
    """The values are the launcher's exit statuses."""

    CLEAN = 0  # The kernel powered the machine off.
    PANIC = 3
    HANG = 4  # The time limit passed, or every thread is blocked for good.
    TRIPLE_FAULT = 5
    KILLED = 6  # By Guest.kill(), a signal, the debugger, or the closing of the window.
    REFUSED_BOOT = 7  # A bad boot option, too little memory, or the loader's failure.
    DATA_LOST = 8  # The last write-back failed.

    def __str__(self) -> str:
        return self.name.lower().replace("_", " ")


@dataclass(frozen=True)
class Result:
    outcome: Outcome
    output: bytes  # All that the kernel sent to the console.
    diagnosis: str  # Unless clean: what happened and where, by file and line.
    seconds: float
    kills: tuple[str, ...] = ()  # Why programs were killed, where the console may not say.

    @property
    def console(self) -> str:
        return self.output.decode(errors="replace")

    @property
    def report(self) -> str:
        """What to show when the run did not go as hoped."""
        return f"{self.console.rstrip()}\n{self.diagnosis}".strip()
