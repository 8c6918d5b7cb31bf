"""Makes each test's disk, and checks it afterwards, with adzukifs."""

import signal
import subprocess
from dataclasses import dataclass
from pathlib import Path

from utils.run.grader.catalog import Test
from utils.run.launcher.images import seeded
from utils.run.launcher.paths import ADZUKIFS, ROOT, USER_PROGRAMS, built

SECTOR_SIZE = 512


def has_own_format(tree: Path) -> bool:
    """In the term project's tree, adzukifs is built from the student's code, and has no fsck."""
    tools = tree / "utils" / "disk"
    return (tools / "adzukifs").is_dir() and not (tools / "repair").is_dir()


@dataclass(frozen=True)
class Disks:
    """The tool may be a student's, which can crash or hang. So each method returns why it failed,
    or nothing."""

    tool: Path = ADZUKIFS
    programs: Path = USER_PROGRAMS
    has_fsck: bool = not has_own_format(ROOT)

    def _run(self, seconds: float, *words: str | Path, seed: int = 0) -> str:
        try:
            ran = subprocess.run([built(self.tool), *words], stdin=subprocess.DEVNULL,
                                 capture_output=True, timeout=seconds, env=seeded(seed))
        except subprocess.TimeoutExpired:
            return "hang"
        lines = (ran.stderr or ran.stdout).decode(errors="replace").splitlines()
        if ran.returncode in (-signal.SIGKILL, -signal.SIGTERM):
            raise OSError("adzukifs was killed")
        if ran.returncode < 0:
            return " ".join([f"it died of signal {-ran.returncode}", *lines[-1:]])
        return "" if ran.returncode == 0 else [*lines, f"status {ran.returncode}"][0]

    def make(self, test: Test, image: Path, seconds: float, seed: int) -> str:
        disk = str(image.absolute())
        steps = [["mkfs", disk, "--size", str(test.disk_sectors * SECTOR_SIZE)]]
        steps += [["put", disk, str(built(self.programs / program)), "/" + Path(program).name]
                  for program in test.programs.split()]
        for step in steps:
            if failure := self._run(seconds, *step, seed=seed):
                failure = failure.replace(disk, image.name)
                return f"`adzukifs {step[0]}` could not make the test's disk: {failure}"
        return ""

    def judge(self, image: Path, seconds: float) -> str:
        """The host's fsck has the last word, since the kernel's is built from the code under test.
        """
        failure = self._run(seconds, "fsck", image.absolute()) if self.has_fsck else ""
        return failure and f"fsck on the host: {failure}"
