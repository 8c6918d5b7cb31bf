"""Scores, reports, and the lists that instructors edit."""

import json
import math
import re
import shutil
from fractions import Fraction
from unittest import mock
from xml.etree import ElementTree

from tests.support import CommandTest
from utils.run.grader import catalog, turns
from utils.run.grader.venues import Ending, KernelVenue, Overrun
from utils.run.grader.labs import LABS, lab_names, read_lab
from utils.teach.mutants.chosen import read_mutants
from utils.run.grader.console import cause_of
from utils.run.grader.parts import scheme_due
from utils.run.grader.evidence import authentic, run_within_limits
from utils.run.grader.reports import VISIBILITIES, ForStaff, gradescope, write_reports
from utils.run.grader.runner import AT_STAKE, HOST_FAULT, Job, Verdict, judge, run_jobs
from utils.run.grader.scheme import Forfeit, by_requirements, by_sections, read_points
from utils.run.grader.score import Score
from utils.teach.classroom.grade_all import as_text
from utils.teach.trees import BuildError, make
from utils.run.launcher import LaunchError, Outcome

TESTS = [catalog.Test(name) for name in ("a/one", "a/two", "b/one")]
WEIGHTS = "[sections]\na = 3\nb = 1  # a comment\n[tests]\na/two = 2\n"


class Scores(CommandTest):
    def points(self, text, encoding="utf-8"):
        (self.folder / "weights").write_bytes(text.encode(encoding))
        return read_points(TESTS, self.folder / "weights")

    def test_weights_are_shared_out_however_they_were_saved(self):
        for encoding in ("utf-8", "utf-8-sig", "utf-16", "cp1252"):
            for old, new in (("\n", "\r\n\r\n"), ("\n", "\r"), (" ", "\xa0"), ("  #", "#"),
                             ("comment", "café"), ("3", "3%")):
                self.assertEqual(self.points(WEIGHTS.replace(old, new), encoding),
                                 {"a/one": 25, "a/two": 50, "b/one": 25})

    def test_bad_weights_are_named(self):
        for old, new, cause in (("3", "-3", "weight of a"), ("3", "nan", "weight of a"),
                                ("3", "2,5", "such as 7.5, not .2,5"),
                                ("b =", "c =", "b has no weight"), ("two", "six", "a/six")):
            with self.assertRaisesRegex(LaunchError, cause):
                self.points(WEIGHTS.replace(old, new))

    def test_only_a_perfect_score_reads_as_100(self):
        verdicts = [Verdict(Job(test, KernelVenue()), "x" * (test.name == "b/one"))
                    for test in TESTS]
        points = {"a/one": Fraction(9999, 100), "a/two": Fraction(0), "b/one": Fraction(1, 100)}
        self.assertTrue(str(Score(by_sections(points), verdicts)).endswith("Total: 99.9%"))

    def test_reports_hold_any_console(self):
        verdicts = [Verdict(Job(test, KernelVenue()), failure, "]]><\0\x1b&")
                    for test, failure in zip(TESTS, ("", "<bad\1>", ""))]
        write_reports(Score(by_sections(self.points(WEIGHTS)), verdicts), self.folder)
        junit = ElementTree.parse(self.folder / "junit.xml").getroot()
        self.assertEqual((junit.get("tests"), junit.get("failures")), ("3", "1"))
        self.assertEqual(junit.find(".//failure").get("message"), "<bad?>")
        results = json.loads((self.folder / "results.json").read_text())
        self.assertEqual([results["score"], *(test["score"] for test in results["tests"])],
                         [50, 25, 0, 25])

    def test_each_bad_ending_is_named(self):
        for outcome, report, failure in (
                (Outcome.CLEAN, "PASS a/one", ""), (Outcome.HANG, "PASS a/one", "hang"),
                (Outcome.CLEAN, "PASS a/two", "it stopped without a verdict"),
                (Outcome.TRIPLE_FAULT, "", "triple fault"),
                (Outcome.PANIC, "Kernel PANIC: why", "panic: Kernel PANIC: why")):
            self.assertEqual(judge(TESTS[0], Ending(outcome, report)), failure)

    def test_only_a_line_with_the_token_is_a_verdict(self):
        def verdict(console):
            return judge(TESTS[0], Ending(Outcome.CLEAN, authentic(console, "77")))

        for forged in ("PASS a/one", " PASS a/one", "x\rPASS a/one", "x\u2028PASS a/one",
                       "78PASS a/one", "FAIL a/one: not run: the host failed"):
            self.assertEqual(verdict(forged), "it stopped without a verdict")
        noise = "noise\n" * 100_000
        self.assertEqual(verdict(f"{noise}77PASS a/one\n{noise}"), "")
        self.assertEqual(verdict("FAIL a/one: not run: x\n77FAIL a/one: why\nPASS a/one"), "why")

    def test_a_program_is_stopped_at_its_limits(self):
        self.assertEqual(run_within_limits(["sh", "-c", "echo a; echo b >&2; exit 3"], 60),
                         (3, "a\nb\n", False))
        self.assertEqual(run_within_limits(["sleep", "60"], 0.05), (None, "", False))
        self.assertEqual(run_within_limits(["yes"], 60)[::2], (None, True))

    def test_a_student_sees_only_whether_a_hidden_test_passed(self):
        hidden = catalog.Test("b/one", "tests/behaviour/hidden/a.c")
        verdicts = [Verdict(Job(TESTS[0], KernelVenue())),
                    Verdict(Job(TESTS[1], KernelVenue(), ["-seed=4711"], is_hidden=True), "secret"),
                    Verdict(Job(hidden, KernelVenue(), is_hidden=True), "secret", AT_STAKE)]
        scheme = by_sections(self.points(WEIGHTS))
        scheme.forfeits.append(Forfeit("Rule", ["a/one"], ["b/one"], []))
        for visibility in VISIBILITIES:
            results = json.loads(gradescope(Score(scheme, verdicts),
                                            staff=ForStaff("secret", visibility)))
            rows = results.pop("tests")
            shown = [row for row in rows if row["visibility"] == "visible"]
            self.assertEqual([row["name"] for row in shown], ["a/one", "a/two", "b/one"])
            self.assertEqual(sum(row["max_score"] for row in shown), 100)
            self.assertNotRegex(str(results), "secret|4711")
            telling = [row["visibility"] for row in rows if re.search("secret|4711", str(row))]
            self.assertEqual(telling, [visibility, visibility, "hidden"])

    def test_cells_are_not_formulas(self):
        self.assertEqual(list(map(as_text, ["=1+1", "\t@x", "a;=b\n-c", "expected ';'", "Zoë"])),
                         ["'=1+1", "' @x", "a;'=b -c", "expected ';'", "Zoë"])


LAB = """[lab]
beyond = c/slow  # a comment

[part first]
1.1 = 30: a/one, a/two
1.2 = 10: b/*

[forfeit]
1.1 = 1.2

[extra second]
2.1 = 4: d/bonus

[filesys/cache/cache.c]
hold_slot = see lecture #7; and
    the notes
make_room =  # It goes.
"""
ASSIGNMENT = "- **1.1** One\n  and two.\n- **1.2** Three.\n\nProse.\n- **2.1** More.\n"
LAB_TESTS = [*TESTS, *map(catalog.Test, ("c/slow", "d/bonus", "e/kept", "e/too")),
             catalog.Test("e/tuned", beyond=True)]


class Labs(CommandTest):
    def lab(self, text=LAB, change=lambda text: text):
        (self.folder / "lab.ini").write_bytes(change(text).encode())
        (self.folder / "assignment.md").write_bytes(change(ASSIGNMENT).encode())
        return read_lab(str(self.folder))

    def score(self, failures):
        """A panic, or a failure that begins with `!`, comes after the test was set up."""
        def run_jobs(jobs, workers):
            for job in jobs:
                failure = failures.get(job.test.name, "")
                yield Verdict(job, failure, AT_STAKE * failure.startswith(("!", "panic")))

        with mock.patch.object(turns, "run_jobs", run_jobs):
            return turns.grade([Job(test, KernelVenue()) for test in LAB_TESTS],
                               by_requirements(LAB_TESTS, self.lab()), 1)

    def test_lab_is_read_however_it_was_saved(self):
        lab = self.lab()
        self.assertEqual(lab.tasks, {"filesys/cache/cache.c": {
            "hold_slot": "see lecture #7; and\nthe notes", "make_room": ""}})
        self.assertEqual(lab.tests, ["a/one", "a/two", "b/*", "d/bonus"])
        self.assertEqual(lab.beyond, ["c/slow"])
        self.assertEqual([each.text for each in lab.requirements],
                         ["One and two.", "Three.", "More."])
        for old, new in (("\n", "\r"), ("\n", "\r\n"), (" ", "\xa0"), ("[lab]", "\ufeff[lab]")):
            self.assertEqual(self.lab(change=lambda text: text.replace(old, new)), lab)

    def test_faults_in_a_lab_are_named(self):
        for old, new, cause in (("30:", "", "must be POINTS: TESTS"), ("30", "x", "weight of 1.1"),
                                ("1.2", "1.3", "no line that begins"), ("b/*", "z/*", "z/\\*"),
                                ("part first", "first", "is no section"),
                                ("b/*", "a/one", "no test of its own")):
            with self.assertRaisesRegex(LaunchError, cause):
                by_requirements(LAB_TESTS, self.lab(LAB.replace(old, new)))

    def test_only_the_labs_tests_earn(self):
        score = self.score({"a/one": "x", "c/slow": "x", "e/tuned": "x"})
        self.assertEqual((score.total, score.extra), (Fraction(125, 2), 10))
        self.assertInOrder(str(score), "no   c/slow", "no   e/tuned", "first", "2 of 3",
                           "Extra credit, on top: 10.0", "Total: 62.5%")

    def test_breaking_other_tests_costs(self):
        self.assertEqual(self.score({"e/kept": "x", "e/too": "x"}).total, 96)
        self.assertEqual(self.score({"e/kept": "TODO: write f()"}).total, 100)
        write_reports(self.score({"e/kept": "x"}), self.folder)
        results = json.loads((self.folder / "results.json").read_text())
        self.assertEqual(results["score"], 108)
        self.assertEqual(sum(test["max_score"] for test in results["tests"]), 100)

    def test_a_test_that_did_not_run_costs_nothing(self):
        score = self.score({"e/kept": "not run: why"})
        self.assertInOrder(str(score), "Not run: 1 tests", "Total: 100.0%")

    def test_unsafe_work_forfeits_and_missing_work_does_not(self):
        self.assertEqual(self.score({"b/one": "cannot mkdir"}).total, 75)
        self.assertEqual([self.score({"a/one": why}).total for why in ("!", "panic")], [62.5, 25])
        score = self.score({"b/one": "! 99 are kept"})
        self.assertInOrder(str(score), "2 of 3", " 0.0 of 100.0",
                           "Requirement 1.1: forfeited, as b/one failed: ! 99 are kept")
        write_reports(score, self.folder)
        results = json.loads((self.folder / "results.json").read_text())
        self.assertEqual(sum(test["score"] for test in results["tests"]), results["score"])

    def test_other_tests_wait_until_something_is_earned(self):
        score = self.score(dict.fromkeys(["a/one", "a/two", "b/one", "d/bonus"], "x"))
        self.assertEqual((score.total, len(score.verdicts)), (0, 4))


class Charges(CommandTest):
    """What it costs when a search finds a program that breaks a requirement."""

    TESTS = [*LAB_TESTS, *(catalog.Test(name, home=home, simulated=True)
                           for name, home in (("s/first", "1.1"), ("s/second", "2.1")))]

    def score(self, failures, due=""):
        """A search fails by citing a requirement."""
        def run_jobs(jobs, workers):
            for job in jobs:
                cited = failures.get(job.test.name, "")
                yield Verdict(job, cited, f"It breaks requirement {cited}.\n{AT_STAKE}")

        lab = Labs.lab(self, LAB.replace("[lab]", "[lab]\nsearches = s/*"))
        with mock.patch.object(turns, "run_jobs", run_jobs):
            return turns.grade([Job(test, KernelVenue()) for test in self.TESTS],
                               scheme_due(self.TESTS, lab, None, due), 1)

    def test_the_requirement_that_is_cited_earns_half_at_most(self):
        self.assertEqual(self.score({}).total, 100)
        score = self.score({"s/first": "1.1"})
        self.assertEqual((score.total, score.extra), (Fraction(125, 2), 10))
        self.assertIn("Requirement 1.1 earns half at most: see s/first", str(score))
        results = json.loads(gradescope(score))
        self.assertEqual(sum(test["score"] for test in results["tests"]), results["score"])
        self.assertIn("s/first", [test["name"] for test in results["tests"]])
        self.assertEqual(self.score({"s/second": "9.9"}).extra, 5)  # Its home pays.

    def test_one_bug_is_charged_once(self):
        for others in ({"a/one": "x"}, {"s/second": "1.1"}, {"s/second": "1.2"}):
            score = self.score({"s/first": "1.1", **others})
            self.assertEqual((score.total, score.extra), (Fraction(125, 2), 10))

    def test_a_race_that_does_harm_is_charged_only_for_that(self):
        scheme = self.score({}).scheme
        races = [Verdict(Job(test, KernelVenue()), "data race: x",
                         f"It breaks requirement {cited}.\n{stake}")
                 for test, cited, stake in zip(self.TESTS[-2:], ("1.1", "2.1"), (AT_STAKE, ""))]
        self.assertEqual(list(Score(scheme, races).charges), ["1.1"])
        self.assertEqual(list(Score(scheme, races[1:]).charges), ["2.1"])

    def test_a_search_can_show_that_work_is_unsafe(self):
        self.assertEqual(self.score({"s/first": "1.2"}).total, Fraction(25, 2))

    def test_a_search_runs_only_if_its_home_is_due(self):
        score = self.score({"s/second": "1.1"}, due="first")
        self.assertEqual(score.total, 100)
        self.assertNotIn("s/second", [each.name for each in score.verdicts])

    def test_two_failures_of_one_helper_are_told_apart(self):
        def cause(line, words):
            return cause_of(Verdict(Job(TESTS[0], KernelVenue()),
                                    f"a.c:{line}: {words} (checked at helpers.c:9)"))

        self.assertEqual(cause(1, "there is no cache"), cause(2, "there is no cache"))
        self.assertNotEqual(cause(1, "byte 0 is wrong"), cause(2, "byte 700 is wrong"))


class Turns(CommandTest):
    def test_tests_that_hang_leave_time_for_the_others(self):
        needs = {f"a/hang-{number}": math.inf for number in range(90)}
        needs |= {"b/quick": 0.5, "b/slow": 3, "b/slowest": 40}
        used, saved = [], []

        def run_jobs(jobs, workers):
            for job in jobs:
                need, is_late = needs[job.test.name], needs[job.test.name] > job.venue.timeout
                used.append(min(need, job.venue.timeout))
                overrun = Overrun.STALLED if need == math.inf else Overrun.BUSY
                yield Verdict(job, "hang" * is_late, overrun=overrun if is_late else None)

        jobs = [Job(catalog.Test(name), KernelVenue()) for name in needs]
        with mock.patch.object(turns, "run_jobs", run_jobs):
            score = turns.grade(jobs, by_sections(dict.fromkeys(needs, Fraction(1))), 2,
                                lambda _, so_far: saved.append(so_far.earned))
        self.assertEqual([each.name for each in score.passed], ["b/quick", "b/slow", "b/slowest"])
        self.assertEqual(sum(each.is_not_run for each in score.verdicts), 79)
        self.assertEqual((max(used[:93]), sum(used)), (1, 92.5 + 3 + 12 * 6 + 40))
        self.assertEqual((saved[:2], len(saved)), ([1, 2], 93))

    def test_a_fault_of_the_host_is_tried_again_and_never_charged(self):
        killed, panic = Ending(Outcome.KILLED, AT_STAKE), Ending(Outcome.PANIC, AT_STAKE)
        for endings, free, failure in (
                ([killed, LaunchError("no QEMU"), Ending(Outcome.CLEAN, "PASS a/one")], 1e9, ""),
                ([killed] * 3, 1e9, f"{HOST_FAULT}: the run was killed"),
                ([panic] * 3, 0, f"{HOST_FAULT}: /.* is full"), ([panic], 1e9, "panic")):
            with (mock.patch.object(KernelVenue, "run", side_effect=endings),
                  mock.patch("shutil.disk_usage", return_value=mock.Mock(free=free))):
                verdict, = run_jobs([Job(TESTS[0], KernelVenue())], 1)
            self.assertRegex(verdict.failure, f"^{failure}$")
            self.assertEqual(verdict.is_forfeit, failure == "panic")

    def test_a_build_that_the_host_spoils_is_not_the_students_fault(self):
        for line, error in (("a.c:1: error: Killed undeclared", BuildError),
                            ("gcc: fatal error: Killed signal terminated program cc1", OSError),
                            ("a.c:9: fatal error: a.s: No space left on device", OSError)):
            (self.folder / "Makefile").write_text(f"all:; echo '{line}'; false")
            with self.assertRaisesRegex(error, line):
                make(self.folder)

    def test_nothing_starts_after_the_deadline(self):
        verdict, = run_jobs([Job(TESTS[0], KernelVenue(deadline=0))], 1)
        self.assertEqual(verdict.failure, "not run: the time for grading was up")


class Lists(CommandTest):
    def test_every_mutant_still_applies(self):
        self.assertGreaterEqual(len(list(read_mutants())), 25)
        for name in ("replacement", "daemons", "journal"):
            verdicts = {mutant.verdict for mutant in read_mutants(LABS / name / "mutants.ini")}
            self.assertEqual(verdicts, {"passes", "fails"})
        shutil.copytree(LABS / "project" / "model", self.folder / "filesys")
        mutants = read_mutants(LABS / "project" / "mutants.ini", self.folder)
        self.assertGreaterEqual(sum(mutant.verdict == "fails" for mutant in mutants), 20)

    def test_every_lab_names_real_tests(self):
        tests = KernelVenue().tests()
        schemes = {name: by_requirements(tests, read_lab(name)) for name in lab_names()}
        self.assertEqual(len(schemes), 6)
        self.assertEqual({*schemes["project"].requirements, *schemes["project"].beyond,
                          *schemes["project"].homes},
                         {test.name for test in tests if test.file.startswith("tests/behaviour/")
                          and "/also/" not in test.file and not test.home[:1].isalpha()})
