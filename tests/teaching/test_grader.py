"""Scores, reports, and the lists that instructors edit."""

import json
import shutil
from fractions import Fraction
from xml.etree import ElementTree

from tests.support import CommandTest
from utils.run.grader import catalog
from utils.run.grader.homes import Ending, KernelHome
from utils.run.grader.labs import LABS, lab_names, read_lab
from utils.teach.mutants.chosen import read_mutants
from utils.run.grader.reports import write_reports
from utils.run.grader.runner import Job, Verdict, judge
from utils.run.grader.scheme import by_requirements, by_sections, read_points
from utils.run.grader.score import Score, grade
from utils.teach.classroom.grade_all import as_text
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
        verdicts = [Verdict(Job(test, KernelHome()), "x" * (test.name == "b/one"))
                    for test in TESTS]
        points = {"a/one": Fraction(9999, 100), "a/two": Fraction(0), "b/one": Fraction(1, 100)}
        self.assertTrue(str(Score(by_sections(points), verdicts)).endswith("Total: 99.9%"))

    def test_reports_hold_any_console(self):
        verdicts = [Verdict(Job(test, KernelHome()), failure, "]]><\0\x1b&")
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

    def test_cells_are_not_formulas(self):
        self.assertEqual(list(map(as_text, ["=1+1", "\t@x", "a;=b\n-c", "expected ';'", "Zoë"])),
                         ["'=1+1", "' @x", "a;'=b -c", "expected ';'", "Zoë"])


LAB = """[lab]
beyond = c/slow  # a comment

[part first]
1.1 = 30: a/one, a/two
1.2 = 10: b/*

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
        return grade(LAB_TESTS, by_requirements(LAB_TESTS, self.lab()), lambda tests: [
            Verdict(Job(test, KernelHome()), failures.get(test.name, "")) for test in tests])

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
                                ("part first", "first", "not a C file"),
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

    def test_other_tests_wait_until_something_is_earned(self):
        score = self.score(dict.fromkeys(["a/one", "a/two", "b/one", "d/bonus"], "x"))
        self.assertEqual((score.total, len(score.verdicts)), (0, 4))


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
        tests = KernelHome().tests()
        schemes = {name: by_requirements(tests, read_lab(name)) for name in lab_names()}
        self.assertEqual(len(schemes), 6)
        self.assertEqual(set(schemes["project"].requirements),
                         {test.name for test in tests if test.file.startswith("tests/behaviour/")
                          and "/also/" not in test.file})
