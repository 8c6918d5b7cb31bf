"""Works out where in filesys/ each of a submission's files belongs, and puts it there."""

from collections.abc import Collection
from pathlib import Path, PurePosixPath

from utils.teach.classroom.archives import Files, is_archive
from utils.run.launcher import LaunchError

TAKEN = "filesys"  # Nothing else of a submission is used.
INTERFACE = PurePosixPath("fs.h")  # No student changes it, so only a whole filesys/ has it.
# These come with the project, and are not the starter's.
GIVEN = ("fs.h", "fs_optional.h", "fs_optional.c", "block.h", "platform.h")


def under(folder: PurePosixPath, files: Files) -> Files:
    return {path.relative_to(folder): text for path, text in files.items()
            if path.is_relative_to(folder)}


def find_code(files: Files) -> Files | None:
    """The contents of the folder filesys, if there is one. Of several, the outermost counts, so a
    copy in an old archive or a folder of backups does not."""
    folders = {folder for path in files for folder in path.parents if folder.name == TAKEN}
    depth = min((len(folder.parts) for folder in folders), default=0)
    outermost = sorted(folder for folder in folders if len(folder.parts) == depth)
    if len(outermost) > 1 and under(outermost[0], files) != under(outermost[1], files):
        raise LaunchError(f"it has both {outermost[0]} and {outermost[1]}, which differ")
    return under(outermost[0], files) if outermost else None


def place_loose(files: Files, known: Collection[PurePosixPath]) -> Files:
    """A file takes the place of the one that has its name. A new one goes at the top."""
    while len(tops := {path.parts[0] for path in files}) == 1 and all(
            len(path.parts) > 1 for path in files) and not any(
            path.parts[0] in tops for path in known):
        files = under(PurePosixPath(*tops), files)
    placed: Files = {}
    for path, text in files.items():
        namesakes = [each for each in known if each.name == path.name]
        if path not in namesakes and len(namesakes) > 1:
            raise LaunchError(f"{path} could be {TAKEN}/{namesakes[0]} or {TAKEN}/{namesakes[1]}")
        place = namesakes[0] if path not in namesakes and namesakes else PurePosixPath(
            *(part for part in path.parts if not is_archive(part)))
        if placed.setdefault(place, text) != text:
            raise LaunchError(f"it has two files for {TAKEN}/{place}, which differ")
    return placed


def sources_in(tree: Path) -> list[PurePosixPath]:
    return sorted(PurePosixPath(path.relative_to(tree / TAKEN).as_posix())
                  for path in (tree / TAKEN).rglob("*.[ch]"))


def choose_files(files: Files, tree: Path, is_handout: bool) -> Files:
    """Returns the submission's files by their paths within filesys/."""
    if (code := find_code(files)) is not None:
        return {path: text for path, text in code.items() if not any(map(is_archive, path.parts))}
    if not files:
        raise LaunchError("it has no C files")
    if not is_handout:
        raise LaunchError(f"it has no folder {TAKEN}; with --lab, loose files will do")
    return place_loose(files, sources_in(tree))


def put_in_tree(code: Files, tree: Path, keep: Collection[PurePosixPath]) -> None:
    """Of TREE's own sources, only KEEP stay. Files that are unchanged keep their times, and so are
    not compiled again."""
    for ours in set(sources_in(tree)) - code.keys() - set(keep):
        (tree / TAKEN / ours).unlink()
    for name, text in code.items():
        path = tree / TAKEN / name
        if not path.exists() or path.read_bytes() != text:
            path.parent.mkdir(parents=True, exist_ok=True)
            path.write_bytes(text)
    for linked in (tree / "build" / "test-kernel.elf", *tree.glob("build/host/*/*.a")):
        linked.unlink(missing_ok=True)  # Make does not notice a source that is gone.
