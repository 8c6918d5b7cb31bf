"""Finds the functions that a lab.ini names, even if it was written before they moved."""

from utils.run.grader.ini import Fields, read_ini, words_of
from utils.run.grader.labs import LABS, Lab
from utils.teach.course.stubs import defines
from utils.run.launcher import LaunchError
from utils.run.launcher.paths import ROOT

RENAMED = LABS / "renamed.ini"


def find_file(function: str, likely: list[str], sources: dict[str, str]) -> str | None:
    """Several files may each have a static function of that name, so the LIKELY ones go first."""
    for files in (likely, list(sources)):
        found = [file for file in files if defines(sources.get(file, ""), function)]
        if len(found) == 1:
            return found[0]
    return None


def current_tasks(lab: Lab) -> dict[str, Fields]:
    """LAB's tasks, by the files and names that its functions have now."""
    sources = {path.relative_to(ROOT).as_posix(): path.read_text(encoding="utf-8")
               for path in sorted(ROOT.glob("filesys/**/*.[ch]"))}
    renamed = read_ini(RENAMED)
    tasks: dict[str, Fields] = {}
    for file, functions in lab.tasks.items():
        history = renamed.get(file, {})
        for function, task in functions.items():
            is_current = defines(sources.get(file, ""), function)
            heirs = [function] if is_current else words_of(history.get(function, function))
            if task and not heirs:
                raise LaunchError(f"{lab.folder}/lab.ini: {function} was in {file}, but its work "
                                  "is now part of other functions; name one of those")
            likely = [file] if is_current else words_of(history.get("moved to", ""))
            for heir, heirs_task in zip(heirs, [task, *[""] * len(heirs)]):
                if not (new_file := find_file(heir, likely, sources)):
                    raise LaunchError(f"{lab.folder}/lab.ini: {file}: there is no function {heir}")
                fields = tasks.setdefault(new_file, {})  # Two functions may have become one.
                fields[heir] = "; ".join(filter(None, [fields.get(heir), heirs_task]))
    return tasks
