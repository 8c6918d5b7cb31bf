"""The files that a new disk comes with."""

import os
import shutil
import tempfile
from pathlib import Path

from utils.run.launcher.errors import LaunchError
from utils.run.launcher.images import adzukifs, put
from utils.run.launcher.limits import check_file_size, limits_behind
from utils.run.launcher.paths import EXAMPLES, IS_TERM_PROJECT
from utils.run.launcher.terminal import note

README = """\
Welcome to Adzuki.  Some things to try:

  tree                      what is on this disk
  blocks notes/numbers      a file's pointer tree
  cp notes/numbers copy     some work for the cache...
  cache                     ...its slots and its clock hand
  iostat                    ...and what that cost
  hexdump 0                 the superblock
  mkdir kept; sync; crash   pull the plug, then boot again and look

`help` lists every command.
"""
SHORT_README = "Welcome to Adzuki.  Try `ls` and `hello`.  `help` lists every command.\n"
FULL_SET_MIN_BYTES = 1 << 20


def write_files(tree: Path, roomy: bool) -> None:
    (tree / "README").write_text(SHORT_README if IS_TERM_PROJECT else README)
    if not roomy:
        note("a disk under 1M has no /bin and no /notes")
        return
    (tree / "notes").mkdir()
    (tree / "notes" / "numbers").write_text("".join(f"{n}\n" for n in range(1, 15001)))
    if not IS_TERM_PROJECT:  # With no directories, this would take the place of bin/hello.
        (tree / "notes" / "hello").write_text("Hello from the disk.\n")
        (tree / "notes" / "link").symlink_to("hello")
    if EXAMPLES.is_dir():
        shutil.copytree(EXAMPLES, tree / "bin")


def format_disk(image: Path, size: int) -> None:
    """Makes IMAGE a volume with the starter files, whatever it held."""
    with tempfile.TemporaryDirectory(prefix="adzuki-") as folder:
        tree = Path(folder, "root")
        tree.mkdir()
        write_files(tree, size >= FULL_SET_MIN_BYTES)
        is_sized = image.exists() and image.stat().st_size > 0
        mkfs = ["mkfs", str(image.absolute()), "--force", *["--size", str(size)] * (not is_sized)]
        try:
            adzukifs(*mkfs, "--from", tree)
        except LaunchError as error:
            if limits_behind(str(error)):
                raise
            adzukifs(*mkfs)
            put_flat(image, tree, error)


def put_flat(image: Path, tree: Path, reason: LaunchError) -> None:
    """A student's file system may not have directories or links yet."""
    note(f"the starter files go in the root, as the tree could not be copied ({reason})")
    (tree / "README").write_text(SHORT_README)
    for file in (tree / "README", *sorted(tree.glob("bin/*"))):
        try:
            put(image, file, file.name)
        except LaunchError as error:
            note(f"{file.name} is left out ({error})")


def create_disk(image: Path, size: int) -> None:
    """IMAGE appears whole or not at all."""
    if not image.parent.is_dir():
        raise LaunchError(f"cannot make {image}: there is no folder {image.parent}")
    if not os.access(image.parent, os.W_OK):
        raise LaunchError(f"cannot make {image}: you may not write in its folder; name another "
                          "with --disk, or give make DISK=FILE")
    check_file_size(image, size)
    with tempfile.TemporaryDirectory(prefix=".adzuki-", dir=image.parent) as folder:
        draft = Path(folder, image.name)
        format_disk(draft, size)
        if not os.path.lexists(image):  # Another launcher may have been quicker.
            draft.rename(image)
