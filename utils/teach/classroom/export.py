"""Writes the class's code in the layout that JPlag and MOSS compare."""

import re
import shutil
from collections.abc import Sequence
from pathlib import Path, PurePosixPath

from utils.run.grader.disks import has_own_format
from utils.run.grader.labs import LABS
from utils.run.launcher import LaunchError
from utils.run.launcher.paths import ROOT
from utils.run.launcher.terminal import note
from utils.teach.classroom.archives import Files
from utils.teach.classroom.downloads import Submission
from utils.teach.classroom.placing import gather, sources_in

README = """\
`adzuki grade-all --export` wrote this folder, and replaces it each time. In it, run either:

    java -jar jplag.jar -l c --base-code starter --old solutions students
    moss -l c -d $(printf -- '-b %s ' starter/*) solutions/*/* students/*/*
"""


def plain_name(name: str) -> str:
    """MOSS cannot take a space in a path."""
    return re.sub(r"^\W|[^\w.@+-]", "_", name)


def write_flat(files: Files, folder: Path) -> None:
    """MOSS takes each folder for one program, so `cache/io.c` becomes `cache-io.c`."""
    for path, text in files.items():
        folder.mkdir(parents=True, exist_ok=True)
        (folder / plain_name("-".join(path.parts))).write_bytes(text)


def export(submissions: Sequence[Submission], tree: Path, folder: Path) -> None:
    readme = folder / "README"
    if readme.is_file() and readme.read_bytes() == README.encode():
        for name in ("starter", "solutions", "students"):
            shutil.rmtree(folder / name, ignore_errors=True)
    elif folder.exists() and any(folder.iterdir()):
        raise LaunchError(f"{folder} has other files in it; export to a new folder")
    starter = sources_in(tree)
    write_flat(starter, folder / "starter")
    readme.write_text(README)
    write_flat({path: text for path, text in sources_in(ROOT).items() if text != starter.get(path)},
               folder / "solutions" / "filesys")
    if has_own_format(tree):
        write_flat({PurePosixPath(path.name): path.read_bytes()
                    for path in LABS.glob("project/model/*.[ch]")}, folder / "solutions" / "model")
    for submission in submissions:
        own = folder / "students" / plain_name(submission.name)
        while own.exists():
            own = own.with_name(own.name + "+")
        try:
            write_flat(gather(submission, tree).own_files(starter), own)
        except LaunchError as error:
            note(f"{submission.name} is not exported: {error}")
