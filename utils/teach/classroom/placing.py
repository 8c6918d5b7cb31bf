"""Works out where in filesys/ each of a submission's files belongs, and puts it there."""

import re
from collections.abc import Collection, Iterable
from dataclasses import dataclass, field
from pathlib import Path, PurePosixPath

from utils.run.grader.disks import has_own_format
from utils.run.grader.labs import LABS, ORDER
from utils.run.grader.manifest import GIVEN, MANIFEST, digest
from utils.run.launcher import LaunchError
from utils.teach.classroom.archives import Files, Reader, is_archive
from utils.teach.classroom.downloads import Submission
from utils.teach.classroom.earlier import carried_over

TAKEN = "filesys"  # Nothing else of a submission is used.
INTERFACE = PurePosixPath("fs.h")  # No student changes it, so only a whole filesys/ has it.
SKIPPED = PurePosixPath("skipped.h")  # `make start SKIP=name` lists that lab's files here.
RELEASED = LABS / "released.txt"
# What a site or a browser adds to the name of a second copy.
COPY_MARK = re.compile(r"([- _]\d+| ?\(\d+\)|( -)? copy)+$", re.IGNORECASE)
FUNCTION = re.compile(rb"^(?:\w+[ *]+)+(\w+)\([^;{]*\)\s*\{", re.MULTILINE)
NAMES_MAX = 8


class Unclear(LaunchError):
    """Only a person can tell what the student meant to hand in."""


@dataclass
class Work:
    files: Files = field(default_factory=dict)  # By their paths within filesys/.
    notes: list[str] = field(default_factory=list)
    # The digests of files that are as some handout gave them, and so are nobody's work.
    handed_out: set[str] = field(default_factory=set)

    def own_files(self, ours: Files) -> Files:
        """A file with a task in it is the student's, even if it is a copy of our old solution."""
        return {path: text for path, text in self.files.items()
                if str(path) not in GIVEN and digest(text) != digest(ours.get(path, b""))
                and (digest(text) not in self.handed_out or b"TODO(" in ours.get(path, b""))}


def listing(names: Iterable[object]) -> str:
    unique = list(dict.fromkeys(map(str, names)))
    more = len(unique) - NAMES_MAX
    return ", ".join(unique[:NAMES_MAX]) + (f" and {more} more" if more > 0 else "")


def under(folder: PurePosixPath, files: Files) -> Files:
    return {path.relative_to(folder): text for path, text in files.items()
            if path.is_relative_to(folder)}


def sources_in(tree: Path) -> Files:
    return {PurePosixPath(path.relative_to(tree / TAKEN)): path.read_bytes()
            for path in sorted((tree / TAKEN).rglob("*.[ch]"))}


def find_folder(files: Files) -> PurePosixPath | None:
    """The folder filesys, if there is one. Of several, the outermost counts, so a copy in an old
    archive or a folder of backups does not."""
    folders = {folder for path in files for folder in path.parents if folder.name == TAKEN}
    depth = min((len(folder.parts) for folder in folders), default=0)
    outermost = sorted(folder for folder in folders if len(folder.parts) == depth)
    for other in outermost[1:]:
        if under(outermost[0], files) != under(other, files):
            raise Unclear(f"it has both {outermost[0]} and {other}, which differ")
    return outermost[0] if outermost else None


def original_name(path: PurePosixPath, names: Collection[str]) -> str:
    """Undoes a renaming such as `Cache-1.c`, if that gives one of NAMES."""
    if path.name in names:
        return path.name
    stem, suffix = COPY_MARK.sub("", path.stem), path.suffix.lower()
    for name in (path.stem + suffix, stem + suffix, stem.lower() + suffix):
        if name in names:
            return name
    return re.sub(r" ?\(\d+\)$", "", path.stem) + suffix


def with_same_functions(text: bytes, known: Files) -> list[PurePosixPath]:
    """The KNOWN files most of whose functions TEXT defines too."""
    own = set(FUNCTION.findall(text))
    theirs = {path: set(FUNCTION.findall(source)) for path, source in known.items()}
    return [path for path, names in theirs.items() if 2 * len(names & own) > len(names)]


def place_loose(files: Files, known: Files, names: Collection[str], is_lab: bool
                ) -> dict[PurePosixPath, PurePosixPath]:
    """A file takes the place of the one that has its name or, in a lab, its functions. A new one
    goes at the top, or in its folder if it came with one."""
    skipped = 0
    while len(tops := {path.parts[skipped] for path in files}) == 1 and all(
            len(path.parts) > skipped + 1 for path in files) and not any(
            path.parts[0] in tops for path in known):
        skipped += 1
    places = {}
    for path, text in files.items():
        place = PurePosixPath(*(part for part in path.parts[skipped:] if not is_archive(part)))
        place = place.with_name(original_name(path, names))
        rivals = [place] if place in known else [each for each in known if each.name == place.name]
        if is_lab and len(rivals) != 1:
            rivals = with_same_functions(text, known) or rivals
        if len(rivals) > 1:
            raise Unclear(f"{path} could be {TAKEN}/{rivals[0]} or {TAKEN}/{rivals[1]}")
        places[path] = rivals[0] if rivals else place
    return places


def place_upload(files: Files, tree: Path, names: Collection[str]
                 ) -> dict[PurePosixPath, PurePosixPath]:
    """Returns the place within filesys/ of each of FILES that is used."""
    known = sources_in(tree)
    if not (folder := find_folder(files)):
        if not (tree / ORDER).exists():
            raise LaunchError(f"it has no folder {TAKEN}; with --lab, loose files will do")
        return place_loose(files, known, names, not has_own_format(tree))
    places = {}
    for path in under(folder, files):
        original = path.with_name(original_name(path, names))
        if not any(map(is_archive, path.parts)):
            places[folder / path] = path if folder / original in files else original
    return places


def is_from_handout(path: PurePosixPath, tree: Path) -> bool:
    """Whether PATH, less some top folders, is one of the handout's files outside filesys/."""
    tails = (path.parts[start:] for start in range(len(path.parts)))
    return any(tail[0] != TAKEN and tree.joinpath(*tail).is_file() for tail in tails)


def read_uploads(submission: Submission, reader: Reader, work: Work) -> list[Files]:
    """An upload that is damaged matters only if no later one has code."""
    uploads: list[Files] = []
    for _, members in sorted(submission.uploads.items(), reverse=True):
        try:
            files = {path: text for each in members for path, text in reader.read(each).items()}
        except LaunchError as error:
            if not any(uploads):
                raise
            work.notes.append(f"an earlier upload is not used: {error}")
            continue
        for path in [path for path in files if path.match(str(MANIFEST))]:
            work.handed_out.update(files.pop(path).decode(errors="replace").split())
        uploads.insert(0, files)
    return uploads


def merge(uploads: list[Files], tree: Path, work: Work) -> dict[PurePosixPath, PurePosixPath]:
    """A later archive or folder replaces all before it, and a single file only the one that has
    its place. Returns where each file of WORK came from."""
    known = sources_in(tree)
    names = {path.name for path in known}
    for path, text in (each for files in uploads for each in files.items()):
        names.update(re.findall(r'#include "(?:[^"\n]*/)?([^"\n]+)"', text.decode("latin-1")),
                     [] if COPY_MARK.search(path.stem) else [path.name])
    origins: dict[PurePosixPath, PurePosixPath] = {}
    for files in filter(None, uploads):
        placed: dict[PurePosixPath, PurePosixPath] = {}
        for path, place in place_upload(files, tree, names).items():
            if files[placed.setdefault(place, path)] != files[path]:
                raise Unclear(f"it has both {placed[place]} and {path} for {TAKEN}/{place}, "
                              "which differ")
        if any(len(path.parts) > 1 for path in placed.values()):
            if origins and placed.keys().isdisjoint([*origins, *known]):
                continue  # It is something else, such as the student's own tests.
            origins, work.files = {}, {}
        origins |= placed
        work.files |= {place: files[path] for place, path in placed.items()}
    return origins


def gather(submission: Submission, tree: Path) -> Work:
    """The notes name each file that was renamed or not used."""
    reader, work, ours = Reader(), Work(notes=list(submission.notes)), sources_in(tree)
    if (tree / ORDER).exists() and not has_own_format(tree):
        work.handed_out.update(RELEASED.read_text().split())
    uploads = read_uploads(submission, reader, work)
    origins = merge(uploads, tree, work)
    if not origins:
        others = listing(reader.passed_over)
        raise LaunchError("it has no C files" + (f"; not used: {others}" if others else ""))

    used = {(path, work.files[place]) for place, path in origins.items()}
    left = [path for files in uploads for path, text in files.items() if (path, text) not in used]
    opened = {parent for path in origins.values() for parent in path.parents}
    unused = [str(next((parent for parent in reversed(path.parents)
                        if is_archive(parent.name) and parent not in opened), path))
              for path in (*left, *reader.passed_over) if not is_from_handout(path, tree)]
    unused += [f"{place} (the grader has its own)" for place, text in ours.items()
               if str(place) in GIVEN and digest(work.files.get(place, text)) != digest(text)]
    work.notes += [f"{path.name} was taken as {TAKEN}/{place}" for place, path in origins.items()
                   if path.name != place.name]
    if unused:
        work.notes.append(f"not used: {listing(unused)}")
    for name in re.findall(f"{TAKEN}/(\\S+)", work.files.pop(SKIPPED, b"").decode("latin-1")):
        if (place := PurePosixPath(name)) in ours and (tree / ORDER).exists():
            work.files[place] = ours[place]
            work.notes.append(f"the student gave up {TAKEN}/{place}, so the handout's stands in")
    return work


def ways_to_build(work: Work, tree: Path) -> list[Files]:
    """What filesys/ may have been in the student's tree, with the likeliest first. Files that are
    missing come from TREE only if that is a handout, and so has no solution in it."""
    ours = sources_in(tree)
    given = {path: text for path, text in ours.items() if str(path) in GIVEN}
    is_whole = INTERFACE in work.files
    if not (tree / ORDER).exists():
        return [work.files | given]
    if not has_own_format(tree):  # A lab. Any file that the student left alone may be corrected.
        own = work.own_files(ours)
        ways = [ours | own]
        if (carried := carried_over(own, ours)) != ours:  # The files may be an earlier release's.
            ways.append(carried)
        if is_whole:
            ways.append(work.files | given)
        return ways
    # Loose files may be all of the student's, and clash with what is left of the starter.
    return [work.files | given] if is_whole else [ours | work.files | given, work.files | given]


def put_in_tree(sources: Files, tree: Path) -> None:
    """Files that are unchanged keep their times, and so are not compiled again."""
    present = sources_in(tree)
    for name in present.keys() - sources.keys():
        (tree / TAKEN / name).unlink()
    for name, text in sources.items():
        if present.get(name) != text:
            (tree / TAKEN / name).parent.mkdir(parents=True, exist_ok=True)
            (tree / TAKEN / name).write_bytes(text)
    remove_programs(tree)


def remove_programs(tree: Path) -> None:
    """Make does not notice a source that is gone. A lab's adzukifs is ours, and so it stays."""
    tool = ["bin/adzukifs"] if has_own_format(tree) else []
    for pattern in ("*.elf", "host/*/*.a", "host/*/fs-tests", "checked/*", *tool):
        for linked in list(tree.glob(f"build/{pattern}")):
            linked.unlink()
