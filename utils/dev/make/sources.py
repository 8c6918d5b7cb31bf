"""Which files are the project's sources. Paths are relative to the root of the tree."""

import subprocess
from pathlib import Path

from utils.run.launcher.paths import BUILD, ROOT


def is_product(path: Path) -> bool:
    """As in .gitignore."""
    at_top = len(path.parts) == 1
    return path.name == "__pycache__" or (ROOT / path).resolve() == BUILD.resolve() or (
        at_top and (path.suffix == ".img" or path.name in ("build", "compile_commands.json")))


def files_under(path: Path) -> list[Path]:
    if (ROOT / path).is_symlink() or not (ROOT / path).is_dir():
        return [path]
    children = sorted(path / child.name for child in (ROOT / path).iterdir())
    return [file for child in children if child.name != ".git" and not is_product(child)
            for file in files_under(child)]


def released_files() -> list[Path]:
    """What git tracks; in a tree that came from an archive, all but the products."""
    if not (ROOT / ".git").exists():
        return files_under(Path("."))
    # Git does not look for a repository that another user owns, but uses one that it is given.
    names = subprocess.check_output(["git", "--git-dir=.git", "ls-files", "-z"], cwd=ROOT,
                                    text=True).split("\0")
    return [Path(name) for name in names if name and (ROOT / name).exists()]
