"""Makes each test's disk, and checks it afterwards, with adzukifs."""

import signal
from dataclasses import dataclass
from pathlib import Path

from utils.run.grader.catalog import Test
from utils.run.grader.evidence import FLOOD, run_within_limits
from utils.run.launcher.images import seeded
from utils.run.launcher.limits import check_file_size
from utils.run.launcher.paths import ADZUKIFS, ROOT, USER_PROGRAMS, built, runnable
from utils.run.launcher.process import Confine, unconfined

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
    confine: Confine = unconfined

    def _run(self, seconds: float, action: str, image: Path, *words: str, seed: int = 0) -> str:
        command = [str(runnable(self.tool)), action, str(image), *words]
        ran = run_within_limits(self.confine(command, [image.parent]), seconds, seeded(seed))
        if ran.status is None:
            return FLOOD if ran.is_flood else "hang"
        lines = ran.output.splitlines()
        if ran.status in (-signal.SIGKILL, -signal.SIGTERM, -signal.SIGXCPU):
            raise OSError("adzukifs was killed")
        if ran.status < 0:
            return " ".join([f"it died of signal {-ran.status}", *lines[-1:]])
        if ran.status == 0:
            # Whatever opens the image next would follow a link out of the sandbox.
            return "" if image.is_file() and not image.is_symlink() else "it left no image"
        complaints = [line for line in lines if line.startswith("adzukifs: ")]
        return [*complaints, *lines, f"status {ran.status}"][0]

    def make(self, test: Test, image: Path, seconds: float, seed: int) -> str:
        image = image.absolute()
        check_file_size(image, test.disk_sectors * SECTOR_SIZE)
        steps = [["mkfs", "--size", str(test.disk_sectors * SECTOR_SIZE)]]
        steps += [["put", str(built(self.programs / program)), "/" + Path(program).name]
                  for program in test.programs.split()]
        for action, *words in steps:
            if failure := self._run(seconds, action, image, *words, seed=seed):
                failure = failure.replace(str(image), image.name)
                return f"`adzukifs {action}` could not make the test's disk: {failure}"
        return ""

    def judge(self, image: Path, seconds: float) -> str:
        """The host's fsck has the last word, since the kernel's is built from the code under test.
        """
        failure = self._run(seconds, "fsck", image.absolute()) if self.has_fsck else ""
        return failure and f"fsck on the host: {failure}"
