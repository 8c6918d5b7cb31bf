"""Usage: submit ARCHIVE

Packs a student's work: the sources of filesys/, the written answers, and the student's own tests.
"""

import sys
import zipfile
from pathlib import Path

from utils.run.grader.manifest import MANIFEST, digest, read_manifest
from utils.run.launcher.paths import ROOT

WRITTEN = ("DESIGN.*", "ANSWERS*")


def main(archive: Path) -> None:
    handed_out = read_manifest(ROOT)

    def is_untouched(path: Path) -> bool:
        return digest(path.read_bytes()) == handed_out.get(path.relative_to(ROOT).as_posix())

    sources = sorted(ROOT.glob("filesys/**/[!.]*.[ch]"))
    written = sorted(path for pattern in WRITTEN for path in ROOT.glob(pattern) if path.is_file())
    tests = sorted(path for path in ROOT.glob("tests/**/[!.]*.[ch]") if not is_untouched(path))
    with zipfile.ZipFile(archive, "w", zipfile.ZIP_DEFLATED, strict_timestamps=False) as packed:
        for path in (*sources, *written, *tests, ROOT / MANIFEST):
            packed.write(path, path.relative_to(ROOT))
    names = ", ".join(str(path.relative_to(ROOT)) for path in (*tests, *written))
    print(f"Hand in {archive}. It holds the {len(sources)} sources of filesys/, and "
          f"{names or 'no written answers'}.")
    if written and all(map(is_untouched, written)):
        print(f"Warning: {written[0].name} is as it was handed out, with none of your answers.")


if __name__ == "__main__":
    main(Path(sys.argv[1]))
