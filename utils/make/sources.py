"""Which files are the project's sources."""

import subprocess
from pathlib import Path

from utils.launcher.paths import BUILD


def is_product(path: Path) -> bool:
    """As in .gitignore."""
    at_top = len(path.parts) == 1
    return path.name == "__pycache__" or path.resolve() == BUILD.resolve() or (
        at_top and (path.suffix == ".img" or path.name in ("build", "compile_commands.json")))


def files_under(path: Path) -> list[Path]:
    """PATH is relative to the root of the tree, which is the working directory."""
    if path.is_symlink() or not path.is_dir():
        return [path]
    return [file for child in sorted(path.iterdir())
            if child.name != ".git" and not is_product(child) for file in files_under(child)]


def released_files() -> list[Path]:
    """What git tracks; in a tree that came from an archive, all but the products."""
    if not Path(".git").exists():
        return files_under(Path("."))
    names = subprocess.check_output(["git", "ls-files", "-z"], text=True).split("\0")
    return [Path(name) for name in names if name and Path(name).exists()]
