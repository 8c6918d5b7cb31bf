"""Finds the functions that a lab.ini names, even if it was written before they moved."""

from utils.grader.ini import Table, read_ini, words_of
from utils.grader.labs import LABS, Lab
from utils.grader.stubs import defines
from utils.launcher import LaunchError
from utils.launcher.paths import ROOT

RENAMED = LABS / "renamed.ini"


def locate(file: str, function: str, sources: dict[str, str]) -> tuple[str, str] | None:
    """Returns the file that FUNCTION is in now, and its name there."""
    if defines(sources.get(file, ""), function):
        return file, function
    old = read_ini(RENAMED).get(file, {})
    name = old.get(function, function)
    # Several files may each have a static function of that name, so the old file's heirs go first.
    for files in (words_of(old.get("moved to", "")), list(sources)):
        found = [each for each in files if defines(sources.get(each, ""), name)]
        if len(found) == 1:
            return found[0], name
    return None


def current_tasks(lab: Lab) -> dict[str, Table]:
    sources = {path.relative_to(ROOT).as_posix(): path.read_text(encoding="utf-8")
               for path in sorted(ROOT.glob("filesys/**/*.c"))}
    tasks: dict[str, Table] = {}
    for file, functions in lab.tasks.items():
        for function, task in functions.items():
            if place := locate(file, function, sources):
                table = tasks.setdefault(place[0], {})
                # Two old functions may have become one.
                table[place[1]] = "; ".join(filter(None, [table.get(place[1]), task]))
            elif task or function not in read_ini(RENAMED).get(file, {}):
                raise LaunchError(f"{lab.folder}/lab.ini: {file}: there is no function {function}")
    return tasks
