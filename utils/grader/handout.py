"""Writes a student's tree: the sources, less one lab's solution and all that would give it away."""

import re
import shutil
from dataclasses import dataclass
from pathlib import Path

from utils.grader.ini import read_ini, read_lines
from utils.grader.stubs import without_solution
from utils.grader.trees import copy_sources
from utils.launcher import LaunchError
from utils.launcher.paths import BUILD, ROOT, built

LABS = ROOT / "labs"
PREBUILT_TOOL = BUILD / "host" / "static" / "adzukifs"
LEFT_OUT = ("mk/teaching.mk", "tests/mutants.ini", "tests/teaching", "tests/tools",
            "utils/adzukifs", "utils/fuse", "utils/grader/teaching.py")


@dataclass(frozen=True)
class Lab:
    folder: Path
    tests: list[str]  # Patterns, as for `adzuki test`.
    tasks: dict[str, dict[str, str]]  # What to write, by file and function.


def lab_names() -> list[str]:
    return sorted(path.parent.name for path in LABS.glob("*/lab.ini"))


def read_lab(name: str) -> Lab:
    """NAME is one of lab_names(), or the path of a lab's folder."""
    folder = LABS / name if name in lab_names() else Path(name)
    if not name or not (folder / "lab.ini").is_file():
        raise LaunchError(f"there is no lab '{name}'; there are {', '.join(lab_names())}")
    tasks = read_ini(folder / "lab.ini")
    tests = tasks.pop("lab", {}).get("tests", "").split()
    if not tests or not any(tasks.values()):
        raise LaunchError(f"{folder}/lab.ini must list its tests under [lab], and some functions")
    for file in tasks:
        if not re.fullmatch(r"filesys/[\w/]+\.c", file):
            raise LaunchError(f"{folder}/lab.ini: [{file}] is not a C file in filesys/")
    return Lab(folder, tests, tasks)


def write_handout(lab: Lab, tree: Path) -> None:
    if tree.exists():
        raise LaunchError(f"{tree} exists, and may hold somebody's work; remove it first")
    texts = {file: without_solution((ROOT / file).read_text(), file, tasks)
             for file, tasks in lab.tasks.items()}
    command = " \\\n        ".join(["utils/adzuki test", *(f"'{test}'" for test in lab.tests)])
    ending = (LABS / "ending.md").read_text().replace("@TESTS@", command)
    texts["ASSIGNMENT.md"] = "\n".join([*read_lines(lab.folder / "assignment.md"), ending])
    tool = built(PREBUILT_TOOL)
    copy_sources(tree, LEFT_OUT)
    shutil.copytree(LABS / "overlay", tree, dirs_exist_ok=True)
    shutil.copy(tool, tree / "utils" / "adzukifs.prebuilt")
    for file, text in texts.items():
        (tree / file).write_text(text, encoding="utf-8")
