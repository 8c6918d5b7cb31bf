"""Changes a solution in one way at a time, and sees what the tests make of it."""

import re
from collections.abc import Iterator, Sequence
from contextlib import closing, contextmanager
from dataclasses import dataclass
from pathlib import Path

from utils.run.grader.catalog import Test
from utils.run.grader.ini import Fields, read_ini, words_of
from utils.run.grader.runner import Job, Verdict, run_jobs
from utils.teach.course.stubs import find_function
from utils.teach.trees import build_for_tests
from utils.run.launcher import LaunchError
from utils.run.launcher.paths import ROOT
from utils.run.launcher.process import Confine, unconfined

MUTANTS = ROOT / "tests" / "mutants.ini"
VERDICT_KEYS = ("try", "fails", "passes")


@dataclass(frozen=True)
class Mutant:
    name: str
    sources: dict[str, str]  # The files that it changes, as they are afterwards.
    # With `try`, any test may catch it, and these run first to save time. With `fails`, one of
    # these must. With `passes`, it is another right answer, and none of these may.
    verdict: str
    patterns: list[str]
    change: str = ""  # Of one that was generated: the place of its change, and the new line.


def apply_edits(fields: Fields, tree: Path) -> dict[str, str]:
    """`with` takes the place of the body of a `function`, or of the text to `replace`. After
    those may come `replace 2` and `with 2`, and so on. A text must be in one place of filesys/,
    or of the `file` that is named."""
    if "function" in fields:
        source = (tree / fields["file"]).read_text()
        start, end = find_function(source, fields["function"]).span(4)
        return {fields["file"]: source[:start] + "{\n" + fields["with"] + "\n}\n" + source[end:]}
    sources: dict[str, str] = {}
    where = fields.get("file", "filesys/**/*.[ch]")
    for suffix in [key.removeprefix("replace") for key in fields if key.startswith("replace")]:
        where = fields.get("file" + suffix, where)
        texts = {str(path.relative_to(tree)): path.read_text() for path in tree.glob(where)}
        old = r"\s+".join(map(re.escape, fields["replace" + suffix].split()))
        places = [(file, found) for file, text in texts.items()
                  for found in re.finditer(old, sources.get(file, text))]
        if len(places) != 1:
            raise LaunchError(f"the text to replace{suffix} is in {where} {len(places)} times")
        (file, found), new = places[0], fields["with" + suffix]
        sources[file] = found.string[:found.start()] + new + found.string[found.end():]
    return sources


def read_mutants(path: Path = MUTANTS, tree: Path = ROOT) -> Iterator[Mutant]:
    for name, fields in read_ini(path).items():
        verdicts = [key for key in VERDICT_KEYS if key in fields]
        try:
            if len(verdicts) != 1 or ("replace" in fields) == ("function" in fields):
                raise LaunchError("it needs either replace or function, and one of "
                                  + ", ".join(VERDICT_KEYS))
            mutant = Mutant(name, apply_edits(fields, tree), verdicts[0],
                            words_of(fields[verdicts[0]]))
        except KeyError as key:
            raise LaunchError(f"{path}: [{name}] has no {key}") from None
        except (LaunchError, OSError) as error:
            raise LaunchError(f"{path}: [{name}]: {error}") from None
        yield mutant


@contextmanager
def planted(mutant: Mutant, tree: Path) -> Iterator[None]:
    originals = {file: (tree / file).read_bytes() for file in mutant.sources}
    try:
        for file, source in mutant.sources.items():
            (tree / file).write_text(source, errors="surrogateescape")
        yield
    finally:
        for file, original in originals.items():
            (tree / file).write_bytes(original)


def first_failure(tree: Path, tests: Sequence[Test], workers: int, timeout: float,
                  confine: Confine = unconfined) -> Verdict | None:
    built = build_for_tests(tree, confine)
    jobs = [Job(test, built.venue(timeout), disks=built.disks) for test in tests]
    with closing(run_jobs(jobs, workers)) as verdicts:
        return next((verdict for verdict in verdicts if not verdict.passed), None)
