"""Usage: dist NAME.tar.gz

Packs the sources into an archive that unpacks as the folder NAME.
"""

import sys
import tarfile
from pathlib import Path

from utils.make.sources import released_files


def anonymous(member: tarfile.TarInfo) -> tarfile.TarInfo:
    member.uid = member.gid = 0
    member.uname = member.gname = ""
    return member


def main(archive: Path) -> None:
    files = released_files()
    archive.parent.mkdir(parents=True, exist_ok=True)
    with tarfile.open(archive, "w:gz") as tar:
        for file in files:
            tar.add(file, Path(archive.name.removesuffix(".tar.gz"), file), filter=anonymous)
    print(f"{archive}: {len(files)} files")


if __name__ == "__main__":
    main(Path(sys.argv[1]))
