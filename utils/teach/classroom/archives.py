"""Reads the C files of a submission, be it a folder, an archive, or a folder of archives.
Nothing is unpacked on the disk, so no name in an archive can lead anywhere."""

import io
import lzma
import os
import stat
import tarfile
import zipfile
import zlib
from collections.abc import Callable, Iterator
from contextlib import suppress
from functools import partial
from pathlib import Path, PurePosixPath
from typing import IO, NamedTuple

from utils.run.grader.manifest import MANIFEST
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


class Member(NamedTuple):
    """Something in a folder or an archive. It is read only if it is wanted."""

    path: PurePosixPath
    size: int = 0
    open: Callable[[], IO[bytes]] | None = None  # A folder has none.


def is_archive(name: str) -> bool:
    return name.lower().endswith(ARCHIVE_SUFFIXES)


def is_litter(name: str) -> bool:
    """What editors, archivers and builds leave beside the work."""
    return name.startswith(".") or name in ("__MACOSX", "build")


def is_wanted(path: PurePosixPath) -> bool:
    return path.suffix.lower() in (".c", ".h") or is_archive(path.name) or path.match(str(MANIFEST))


def member_path(name: str) -> PurePosixPath:
    return PurePosixPath(name.replace("\\", "/"))  # Some of Windows's archivers write these.


def refuse_link(path: PurePosixPath) -> IO[bytes]:
    raise LaunchError(f"{path} is not a file of its own")


def zip_members(archive: zipfile.ZipFile) -> Iterator[Member]:
    for member in archive.infolist():
        name = member.filename
        with suppress(UnicodeError):  # Many archivers write UTF-8 and do not say so.
            name = name.encode("cp437").decode()
        path = member_path(name)
        if name.endswith(("/", "\\")):
            yield Member(path)
        elif stat.S_ISLNK(member.external_attr >> 16):
            yield Member(path, 0, partial(refuse_link, path))
        else:
            yield Member(path, member.file_size, partial(archive.open, member))


def tar_members(archive: tarfile.TarFile) -> Iterator[Member]:
    def extract(member: tarfile.TarInfo) -> IO[bytes]:
        stream = archive.extractfile(member) if member.isfile() else None
        return stream or refuse_link(member_path(member.name))

    for member in archive:
        yield Member(member_path(member.name), member.size,
                     None if member.isdir() else partial(extract, member))


def disk_members(top: Path) -> Iterator[Member]:
    """Yields TOP and all that is under it. Each path begins with TOP's name."""
    def open_inside(file: Path) -> IO[bytes]:
        if not file.is_file() or not file.resolve().is_relative_to(top.resolve()):
            return refuse_link(PurePosixPath(file.relative_to(top.parent)))
        return file.open("rb")

    yield Member(PurePosixPath(top.name), 0, None if top.is_dir() else partial(open_inside, top))
    for folder, folders, names in os.walk(top):
        folders[:] = sorted(name for name in folders if not is_litter(name))
        for file in (Path(folder, name) for name in sorted(names)):
            yield Member(PurePosixPath(file.relative_to(top.parent)), 0, partial(open_inside, file))


class Reader:
    """Reads one submission, and holds it to the limits."""

    def __init__(self) -> None:
        self.passed_over: list[PurePosixPath] = []  # The files that are not C.
        self._members = self._unpacked = self._source_bytes = 0

    def read(self, member: Member, folder: PurePosixPath = PurePosixPath(), nesting: int = 0
             ) -> Files:
        """A file from an archive has that archive's name as one of its folders."""
        self._members += 1
        self._unpacked += member.size
        if self._members > MEMBERS_MAX or self._unpacked > UNPACKED_BYTES_MAX:
            raise LaunchError(f"it is over the limit of {MEMBERS_MAX:,} files and "
                              f"{UNPACKED_BYTES_MAX >> 20} MiB, unpacked")
        if member.path.is_absolute() or ".." in member.path.parts:
            raise LaunchError(f"the archive holds {member.path}, which lies outside its folder")
        path = folder / member.path
        if not member.open or any(map(is_litter, path.parts)):
            return {}
        if not is_wanted(path) or (is_archive(path.name) and nesting == NESTING_MAX):
            self.passed_over.append(path)
            return {}
        try:
            with member.open() as stream:
                if is_archive(path.name):
                    return self._read_archive(path, stream, nesting + 1)
                return {path: self._read_source(stream)}
        except DAMAGE as error:
            reason = str(error).splitlines()[0].rstrip(":") if str(error) else "it ends early"
            raise LaunchError(f"{path.name} cannot be unpacked: {reason}") from None

    def _read_source(self, stream: IO[bytes]) -> bytes:
        text = stream.read(SOURCE_BYTES_MAX - self._source_bytes + 1)
        self._source_bytes += len(text)
        if self._source_bytes > SOURCE_BYTES_MAX:
            raise LaunchError(f"its sources are over the limit of {SOURCE_BYTES_MAX >> 20} MiB")
        return text

    def _read_archive(self, path: PurePosixPath, stream: IO[bytes], nesting: int) -> Files:
        data = stream.read(ARCHIVE_BYTES_MAX + 1)
        if len(data) > ARCHIVE_BYTES_MAX:
            raise LaunchError(f"{path.name} is over the limit of {ARCHIVE_BYTES_MAX >> 20} MiB")
        members = (zip_members(zipfile.ZipFile(io.BytesIO(data))) if data.startswith(b"PK")
                   else tar_members(tarfile.open(fileobj=io.BytesIO(data))))
        files: Files = {}
        for member in members:
            files |= self.read(member, path, nesting)
        return files
