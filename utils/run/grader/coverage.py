"""Says which lines of filesys/ the tests that ran `--on coverage` never reached."""

import re
import subprocess
from collections.abc import Iterator

from utils.run.grader.manifest import GIVEN
from utils.run.launcher.paths import BUILD, ROOT, find_tool

OBJECTS = BUILD.absolute() / "host" / "coverage"


def forget_counts() -> None:
    for counts in OBJECTS.rglob("*.gcda"):
        counts.unlink()


def lines_never_run() -> Iterator[str]:
    for source in sorted(path.relative_to(ROOT) for path in ROOT.glob("filesys/**/*.c")):
        if source.name in GIVEN:
            continue
        listing = subprocess.run([find_tool("gcc", "gcov"), "--stdout", OBJECTS / source], cwd=ROOT,
                                 capture_output=True, text=True, errors="replace").stdout
        own = listing.partition(f"Source:{source}\n")[2].partition(":Source:")[0]
        for number, text in re.findall(r"(?m)^ *#####: *(\d+):(.*)", own):
            yield f"{source}:{number}: {text.strip()}"
