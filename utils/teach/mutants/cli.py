"""`adzuki mutants`: does each planted bug lose points, and no right answer?"""

import argparse
import random
from collections.abc import Sequence
from pathlib import Path

from utils.run.grader.catalog import Test
from utils.run.grader.cli import choose, new_parser
from utils.run.grader.ini import read_ini
from utils.run.grader.labs import Lab, read_lab
from utils.run.grader.scheme import Scheme, choose_scheme
from utils.run.launcher import LaunchError
from utils.run.launcher.process import Confine, unconfined
from utils.run.launcher.values import positive
from utils.teach.classroom.downloads import read_one
from utils.teach.classroom.placing import gather, put_in_tree, ways_to_build
from utils.teach.course.handout import write_solved
from utils.teach.mutants.chosen import MUTANTS, Mutant, first_failure, planted, read_mutants
from utils.teach.mutants.generated import generate
from utils.teach.mutants.hunt import Hunt, earning
from utils.teach.sandbox import add_sandbox_argument, announce_sandbox, private_folder, sandbox_for
from utils.teach.trees import BuildError, copy_sources, list_tests

SHORT_TIMEOUT = 10  # Here many tests may hang, one after another.


def tests_for(mutant: Mutant, tests: list[Test], scheme: Scheme) -> list[Test]:
    counted = [test for test in tests if test.name in scheme.graded]
    if mutant.verdict == "try":
        return sorted(counted, key=lambda test: not any(map(test.matches, mutant.patterns)))
    return choose(counted, mutant.patterns, scheme)


def check_passes(tree: Path, tests: list[Test], args: argparse.Namespace,
                 confine: Confine = unconfined) -> None:
    if failure := first_failure(tree, tests, args.jobs, args.timeout, confine):
        raise LaunchError(f"{failure.job} fails with no bug planted: {failure.failure}")


def try_mutants(mutants: Sequence[Mutant], tree: Path, lab: Lab | None,
                args: argparse.Namespace) -> int:
    """Returns how many of MUTANTS the tests judge wrongly."""
    tests = list_tests(tree)
    scheme = choose_scheme(tests, lab, None)
    plans = [tests_for(mutant, tests, scheme) for mutant in mutants]
    must_fail = [test for test in tests if any(
        test in plan for mutant, plan in zip(mutants, plans) if mutant.verdict != "passes")]
    check_passes(tree, must_fail, args)
    wrong = 0
    for mutant, plan in zip(mutants, plans):
        with planted(mutant, tree):
            failure = first_failure(tree, plan, args.jobs, args.timeout)
        if mutant.verdict == "passes":
            outcome = f"WRONGLY FAILS {failure.job}: {failure.failure}" if failure else "is right"
        else:
            outcome = f"{failure.job}" if failure else "SURVIVED"
        wrong += (failure is None) != (mutant.verdict == "passes")
        print(f"{mutant.name:47} {outcome}", flush=True)
    return wrong


def try_generated(tree: Path, lab: Lab, tests: list[Test], args: argparse.Namespace,
                  confine: Confine = unconfined) -> int:
    """Returns how many survive that are not known to be harmless."""
    harmless = {} if args.solution else read_ini(lab.folder / "survivors.ini")["harmless"]
    mutants = list(generate(tree))
    for unknown in {*args.names, *harmless} - {mutant.name for mutant in mutants}:
        raise LaunchError(f"no generated mutant is named {unknown}")
    mutants = [each for each in mutants if each.name in args.names or not args.names]
    if args.sample:
        mutants = [each for each in mutants if each.name not in harmless]
        mutants = random.Random(args.seed).sample(mutants, min(args.sample, len(mutants)))
    scheme = choose_scheme(tests, lab, None)
    tests = [*earning(tests, scheme), *(test for test in tests if test.name in scheme.kept)]
    check_passes(tree, tests, args, confine)
    hunt = Hunt(tree, tests, args.jobs, args.timeout, confine)
    survived = {}
    for mutant in mutants:
        try:
            failure = hunt.catch(mutant)
        except BuildError:
            print(f"{mutant.name:47} does not build", flush=True)
            continue
        survived[mutant.name] = failure is None
        excuse = " ".join(harmless.get(mutant.name, "").split())
        print(f"{mutant.name:47} {failure.job}" if failure else
              f"{mutant.name:47} {'harmless: ' + excuse if excuse else 'SURVIVED'}\n"
              f"    {mutant.change}", flush=True)
    unexplained = [name for name in survived if survived[name] and name not in harmless]
    print(f"{len(survived) - sum(survived.values())} of {len(survived)} mutants lose points")
    if unexplained:
        print("replay: utils/adzuki mutants --lab project --generate", *unexplained,
              *(["--solution", args.solution] if args.solution else []))
    return len(unexplained)


def mutants_command(argv: list[str]) -> int:
    parser = new_parser("mutants", "Check that each planted bug loses points, and that each other "
                        "right answer loses none.", SHORT_TIMEOUT)
    add = parser.add_argument
    add("names", nargs="*", metavar="NAME", help="(default: all)")
    add("--lab", metavar="LAB",
        help="use this lab's mutants.ini and its score, not tests/mutants.ini")
    add("--generate", action="store_true", help="make the project's mutants by rule")
    add("--solution", type=Path, metavar="FOLDER", help="make them of this filesys/, not the model")
    add("--sample", type=positive, metavar="COUNT", help="try only so many of them")
    add("--seed", type=positive, default=1, metavar="N", help="chooses the sample (default: 1)")
    add_sandbox_argument(parser)
    args = parser.parse_args(argv)
    args.generate = args.generate or args.solution or args.sample
    lab = read_lab(args.lab or "project") if args.lab or args.generate else None
    if args.generate and lab and not lab.is_project:
        raise LaunchError(f"mutants are generated for the project, and {lab.name} is a lab")
    path = lab.folder / "mutants.ini" if lab else MUTANTS
    with private_folder() as folder:
        tree = folder / "tree"
        if lab:
            write_solved(lab, tree)
        else:
            copy_sources(tree)
        if lab and args.solution:
            announce_sandbox(args.require_sandbox)
            work, tests = gather(read_one(args.solution, is_filesys=True), tree), list_tests(tree)
            put_in_tree(ways_to_build(work, tree)[-1], tree)
            with sandbox_for(folder) as sandbox:
                return int(try_generated(tree, lab, tests, args, sandbox.confine) > 0)
        if lab and args.generate:
            return int(try_generated(tree, lab, list_tests(tree), args) > 0)
        known = {mutant.name: mutant for mutant in read_mutants(path, tree)}
        for unknown in set(args.names) - known.keys():
            raise LaunchError(f"{path} has no [{unknown}]")
        mutants = [known[name] for name in args.names or known]
        wrong = try_mutants(mutants, tree, lab, args)
    has_right_answers = any(mutant.verdict == "passes" for mutant in mutants)
    print(f"{len(mutants) - wrong} of {len(mutants)} mutants "
          + ("judged rightly" if has_right_answers else "caught"))
    return int(wrong > 0)
