"""Reads the C files of a submission, be it a folder, an archive, or a folder of archives.
Nothing is unpacked on the disk, so no name in an archive can lead anywhere."""

import io
import lzma
import os
import stat
import tarfile
import zipfile
import zlib
from collections.abc import Iterator
from pathlib import Path, PurePosixPath
from typing import IO

from utils.run.launcher import LaunchError

ARCHIVE_BYTES_MAX = 64 << 20  # As it arrives.
UNPACKED_BYTES_MAX = 256 << 20
SOURCE_BYTES_MAX = 16 << 20  # All of its C files, the kernel's too.
MEMBERS_MAX = 50_000
NESTING_MAX = 2  # Course sites often wrap a student's archive in one of their own.
ARCHIVE_SUFFIXES = (".zip", ".tar", ".tar.gz", ".tgz", ".tar.bz2", ".tar.xz")
DAMAGE = (tarfile.TarError, zipfile.BadZipFile, zlib.error, lzma.LZMAError, EOFError, OSError,
          RuntimeError, ValueError)

Files = dict[PurePosixPath, bytes]


def is_archive(name: str) -> bool:
    return name.lower().endswith(ARCHIVE_SUFFIXES)


def is_litter(name: str) -> bool:
    """What editors, archivers and builds leave beside the work."""
    return name.startswith(".") or name in ("__MACOSX", "build")


def is_wanted(path: PurePosixPath) -> bool:
    return not any(map(is_litter, path.parts)) and (
        path.suffix in (".c", ".h") or is_archive(path.name))


def member_path(name: str) -> PurePosixPath:
    path = PurePosixPath(name.replace("\\", "/"))  # Some of Windows's archivers write these.
    if path.is_absolute() or ".." in path.parts:
        raise LaunchError(f"the archive holds {name}, which lies outside its folder")
    return path


class Reader:
    """Gathers FILES, and holds one submission to the limits."""

    def __init__(self) -> None:
        self.files: Files = {}
        self._members = self._unpacked = self._source_bytes = 0

    def _count(self, size: int) -> None:
        self._members += 1
        self._unpacked += size
        if self._members > MEMBERS_MAX or self._unpacked > UNPACKED_BYTES_MAX:
            raise LaunchError(f"it is over the limit of {MEMBERS_MAX:,} files and "
                              f"{UNPACKED_BYTES_MAX >> 20} MiB, unpacked")

    def add(self, path: PurePosixPath, stream: IO[bytes], nesting: int = 0) -> None:
        if not is_archive(path.name):
            self.files[path] = stream.read(SOURCE_BYTES_MAX - self._source_bytes + 1)
            self._source_bytes += len(self.files[path])
            if self._source_bytes > SOURCE_BYTES_MAX:
                raise LaunchError(f"its sources are over the limit of {SOURCE_BYTES_MAX >> 20} MiB")
        elif nesting < NESTING_MAX:
            data = stream.read(ARCHIVE_BYTES_MAX + 1)
            if len(data) > ARCHIVE_BYTES_MAX:
                raise LaunchError(f"{path.name} is over the limit of {ARCHIVE_BYTES_MAX >> 20} MiB")
            try:
                members = self._zip if data.startswith(b"PK") else self._tar
                for name, member in members(io.BytesIO(data)):
                    self.add(path / name, member, nesting + 1)
            except DAMAGE as error:
                reason = str(error).splitlines()[0].rstrip(":") if str(error) else "it ends early"
                raise LaunchError(f"{path.name} cannot be unpacked: {reason}") from None

    def _zip(self, data: IO[bytes]) -> Iterator[tuple[PurePosixPath, IO[bytes]]]:
        with zipfile.ZipFile(data) as archive:
            for member in archive.infolist():
                self._count(member.file_size)
                path = member_path(member.filename)
                if is_wanted(path) and not member.is_dir():
                    if stat.S_ISLNK(member.external_attr >> 16):
                        raise LaunchError(f"{path} is not a file of its own")
                    yield path, archive.open(member)

    def _tar(self, data: IO[bytes]) -> Iterator[tuple[PurePosixPath, IO[bytes]]]:
        with tarfile.open(fileobj=data) as archive:
            for member in archive:
                self._count(member.size)
                path = member_path(member.name)
                if is_wanted(path) and not member.isdir():
                    if not member.isfile() or not (stream := archive.extractfile(member)):
                        raise LaunchError(f"{path} is not a file of its own")
                    yield path, stream

    def add_folder(self, top: Path) -> None:
        for folder, folders, names in os.walk(top):
            folders[:] = sorted(name for name in folders if not is_litter(name))
            for file in (Path(folder, name) for name in sorted(names)):
                self._count(0)
                path = PurePosixPath(file.relative_to(top).as_posix())
                if not is_wanted(path):
                    continue
                if not file.is_file() or not file.resolve().is_relative_to(top.resolve()):
                    raise LaunchError(f"{path} is not a file of its own")
                with file.open("rb") as stream:
                    self.add(path, stream)


def read_submission(submission: Path) -> Files:
    """A file from an archive has that archive's name as one of its folders."""
    reader = Reader()
    if submission.is_dir():
        reader.add_folder(submission)
    elif submission.is_file() and is_wanted(PurePosixPath(submission.name)):
        with submission.open("rb") as stream:
            reader.add(PurePosixPath(submission.name), stream)
    else:
        raise LaunchError("it is not a folder, a C file, or a zip or tar archive")
    return reader.files
