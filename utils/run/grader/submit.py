"""Usage: submit ARCHIVE

Packs a student's work: the sources of filesys/, and the written answers.
"""

import sys
import zipfile
from pathlib import Path

from utils.run.grader.manifest import MANIFEST
from utils.run.launcher.paths import ROOT

WRITTEN = ("DESIGN.*", "ANSWERS*")


def main(archive: Path) -> None:
    sources = sorted(ROOT.glob("filesys/**/[!.]*.[ch]"))
    written = sorted(path for pattern in WRITTEN for path in ROOT.glob(pattern) if path.is_file())
    with zipfile.ZipFile(archive, "w", zipfile.ZIP_DEFLATED, strict_timestamps=False) as packed:
        for path in (*sources, *written, ROOT / MANIFEST):
            packed.write(path, path.relative_to(ROOT))
    names = ", ".join(path.name for path in written) or "no written answers"
    print(f"Hand in {archive}. It holds the {len(sources)} sources of filesys/, and {names}.")


if __name__ == "__main__":
    main(Path(sys.argv[1]))
