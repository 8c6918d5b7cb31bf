"""`adzuki viva`: plants one bug in a student's own code, for them to find at an oral exam."""

import argparse
import difflib
import os
import random
import re
import shutil
import time
from collections.abc import Iterator
from contextlib import ExitStack, suppress
from dataclasses import replace
from pathlib import Path

from utils.run.grader.cli import new_parser
from utils.run.grader.parts import scheme_due
from utils.run.grader.runner import Verdict
from utils.run.launcher import LaunchError
from utils.run.launcher.terminal import note
from utils.teach.classroom.downloads import read_one
from utils.teach.classroom.placing import gather, put_in_tree, sources_in
from utils.teach.classroom.submissions import Examiner
from utils.teach.cli import add_assignment_arguments, in_course, lab_and_later
from utils.teach.course.handout import write_handout
from utils.teach.mutants.chosen import Mutant
from utils.teach.mutants.cli import SHORT_TIMEOUT
from utils.teach.mutants.generated import Function, functions_in, generate
from utils.teach.mutants.hunt import Hunt, earning
from utils.teach.sandbox import (add_sandbox_argument, announce_sandbox, private_folder,
                                 sandbox_around)
from utils.teach.trees import BUILD_SECONDS, BuildError, list_tests

TRIES_MAX = 40
# What generate() leaves of a statement that it drops, where C can do without that line.
EMPTY_LINE = re.compile(r"(?:(?<=[;{}]\n)|(?<=\*/\n))[ \t]*\(void\)0;.*\n")
MARK = re.compile(r"\(void\)0|&& 0|\(1\)")  # A student could search for these.
TASK = """\
# Viva

This is your own work, with one bug planted in `filesys/`. Find it, and say why it breaks this test:

    make test-kernel && utils/adzuki test {}
"""


def functions_of(tree: Path) -> Iterator[Function]:
    for path, text in sources_in(tree).items():
        yield from functions_in(str(path), text.decode(errors="surrogateescape"))


def candidates(tree: Path, own_functions: set[str]) -> Iterator[Mutant]:
    """The mutants of OWN_FUNCTIONS that can be written as a person might have written them."""
    for mutant in generate(tree):
        ((file, source),) = mutant.sources.items()
        source = EMPTY_LINE.sub("", source)
        original = (tree / file).read_text(errors="surrogateescape")
        if mutant.name.partition(":")[0] in own_functions and (
                len(MARK.findall(source)) <= len(MARK.findall(original))):
            yield replace(mutant, sources={file: source})


def find_bug(examiner: Examiner, args: argparse.Namespace) -> tuple[Mutant, Verdict]:
    """Puts the submission in the examiner's tree. Only a test that it passes can show a bug."""
    tree = examiner.tree
    handed_out = {function.body() for function in functions_of(tree)}
    work = gather(read_one(args.submission), tree)
    work.files = {path: text.replace(b"\r\n", b"\n") for path, text in work.files.items()}
    with ExitStack() as stack:
        build = examiner.build(work, time.monotonic() + BUILD_SECONDS, stack)
        score, _ = examiner.run(examiner.jobs(build), lambda _: None)
    for remark in build.remarks:
        note(remark)
    tests = earning([verdict.job.test for verdict in score.passed], examiner.scheme)
    if not tests:
        raise LaunchError("the work passes no test that earns points, so none could show a bug")
    mutants = list(candidates(tree, {function.name for function in functions_of(tree)
                                     if function.body() not in handed_out}))
    random.Random(args.seed).shuffle(mutants)
    with sandbox_around(tree) as sandbox:
        hunt = Hunt(tree, tests, args.jobs, args.timeout, sandbox.confine)
        for mutant in mutants[:TRIES_MAX]:
            note(f"trying {mutant.name}")
            with suppress(BuildError):
                if failure := hunt.catch(mutant, is_thorough=False):
                    return mutant, failure
    advice = "; try another --seed" if len(mutants) > TRIES_MAX else ""
    raise LaunchError(f"no test catches any of the {len(mutants[:TRIES_MAX])} bugs that were tried "
                      f"in the student's own functions{advice}")


def viva_command(argv: list[str]) -> int:
    parser = new_parser("viva", "Plant a bug that a test catches in a student's own code.",
                        SHORT_TIMEOUT)
    add = parser.add_argument
    add("submission", type=Path, metavar="SUBMISSION", help="a folder, an archive or a C file")
    add("--seed", type=int, default=1, metavar="N", help="chooses the bug (default: 1)")
    add("--lab", default="project", metavar="LAB", help="(default: project)")
    add_assignment_arguments(parser)
    add("-o", "--output", type=Path, metavar="FOLDER",
        help="the student's tree; the key is FOLDER-key.txt (default: viva-SUBMISSION)")
    add_sandbox_argument(parser)
    args = parser.parse_args(argv)
    output = (args.output or Path(f"viva-{args.submission.resolve().stem}")).absolute()
    key = Path(f"{output}-key.txt")
    for taken in filter(Path.exists, (output, key)):
        raise LaunchError(f"{taken} exists; remove it, or choose another name with -o")
    announce_sandbox(args.require_sandbox)
    with (in_course(lab_and_later(args), args.course, with_hidden=False) as (labs, _),
          private_folder() as clean, private_folder() as folder):
        write_handout(labs, handout := clean / "handout")
        tests = list_tests(tree := shutil.copytree(handout, folder / "tree"))
        scheme = replace(scheme_due(tests, labs[0], None, args.parts), kept=[], beyond=[])
        mutant, failure = find_bug(
            Examiner(tree, tests, scheme, args.jobs, args.timeout, BUILD_SECONDS), args)
        put_in_tree(sources_in(tree), shutil.copytree(handout, output))
    ((file, source),) = mutant.sources.items()
    change = difflib.unified_diff((output / file).read_text(errors="replace").splitlines(True),
                                  source.splitlines(True), file, "with the bug")
    key.write_text(f"{mutant.name}, from seed {args.seed}, fails {failure.job}:\n"
                   f"{failure.failure}\n\n{''.join(change)}", errors="replace")
    (output / file).write_text(source, errors="surrogateescape")
    (output / "VIVA.md").write_text(TASK.format(failure.job))
    now = time.time()
    for path in output.rglob("*"):
        os.utime(path, (now, now))  # The newest file would otherwise be the one with the bug.
    print(f"Give the student {output}, which begins at VIVA.md. Keep {key}.")
    return 0
