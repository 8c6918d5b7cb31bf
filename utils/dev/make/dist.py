"""Usage: dist NAME.tar.gz

Packs the sources into an archive that unpacks as the folder NAME. With SOURCE_DATE_EPOCH set,
the same sources give the same archive.
"""

import gzip
import io
import os
import sys
import tarfile
from pathlib import Path

from utils.dev.make.sources import released_files

EPOCH = os.environ.get("SOURCE_DATE_EPOCH", "")


def anonymous(member: tarfile.TarInfo) -> tarfile.TarInfo:
    member.uid = member.gid = 0
    member.uname = member.gname = ""
    member.mtime = min(int(member.mtime), int(EPOCH or member.mtime))
    return member


def main(archive: Path) -> None:
    if EPOCH and not EPOCH.isdecimal():
        sys.exit(f"dist: SOURCE_DATE_EPOCH is '{EPOCH}', which is not a count of seconds")
    files = released_files()
    archive.parent.mkdir(parents=True, exist_ok=True)
    packed = io.BytesIO()
    with tarfile.open(fileobj=packed, mode="w") as tar:
        for file in files:
            tar.add(file, Path(archive.name.removesuffix(".tar.gz"), file), filter=anonymous)
    archive.write_bytes(gzip.compress(packed.getvalue(), mtime=0))
    print(f"{archive}: {len(files)} files")


if __name__ == "__main__":
    main(Path(sys.argv[1]))
