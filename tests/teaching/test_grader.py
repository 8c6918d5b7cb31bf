"""Scores, reports, and the lists that instructors edit."""

import json
from fractions import Fraction
from xml.etree import ElementTree

from tests.support import CommandTest
from utils.grader import catalog
from utils.grader.handout import lab_names, read_lab
from utils.grader.homes import Ending, KernelHome
from utils.grader.mutants import read_mutants
from utils.grader.reports import write_reports
from utils.grader.runner import Job, Verdict, judge
from utils.grader.score import Score, read_points
from utils.grader.stubs import find_function, without_solution
from utils.grader.submissions import as_text
from utils.launcher import LaunchError, Outcome
from utils.launcher.paths import ROOT

TESTS = [catalog.Test(name) for name in ("a/one", "a/two", "b/one")]
WEIGHTS = "[sections]\na = 3\nb = 1  # a comment\n[tests]\na/two = 2\n"


class Scores(CommandTest):
    def points(self, text, encoding="utf-8"):
        (self.folder / "weights").write_bytes(text.encode(encoding))
        return read_points(TESTS, self.folder / "weights")

    def test_weights_are_shared_out_however_they_were_saved(self):
        for encoding in ("utf-8", "utf-8-sig", "utf-16"):
            self.assertEqual(self.points(WEIGHTS.replace("\n", "\r\n\r\n"), encoding),
                             {"a/one": 25, "a/two": 50, "b/one": 25})

    def test_bad_weights_are_named(self):
        for old, new, cause in (("3", "-3", "weight of a"), ("3", "nan", "weight of a"),
                                ("b =", "c =", "b has no weight"), ("two", "six", "a/six")):
            with self.assertRaisesRegex(LaunchError, cause):
                self.points(WEIGHTS.replace(old, new))
        with self.assertRaisesRegex(LaunchError, ":3: this is not UTF-8"):
            self.points(WEIGHTS.replace("comment", "café"), "cp1252")

    def test_only_a_perfect_score_reads_as_100(self):
        verdicts = [Verdict(Job(test, KernelHome()), "x" * (test.name == "b/one"))
                    for test in TESTS]
        points = {"a/one": Fraction(9999, 100), "a/two": Fraction(0), "b/one": Fraction(1, 100)}
        self.assertTrue(str(Score(points, verdicts)).endswith("Total: 99.9%"))

    def test_reports_hold_any_console(self):
        verdicts = [Verdict(Job(test, KernelHome()), failure, "]]><\0\x1b&")
                    for test, failure in zip(TESTS, ("", "<bad\1>", ""))]
        write_reports(Score(self.points(WEIGHTS), verdicts), self.folder)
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
        self.assertEqual(list(map(as_text, ["=1+1", "\t@x", "a;=b\n-c", "Zoë"])),
                         ["'=1+1", "' @x", "a =b -c", "Zoë"])


class Lists(CommandTest):
    def test_every_mutant_still_applies(self):
        self.assertGreaterEqual(len({mutant.source for mutant in read_mutants()}), 25)

    def test_handouts_keep_no_solution(self):
        self.assertEqual(len(lab_names()), 5)
        for name in lab_names():
            self.adzuki("handout", name, "-o", name)
            everything = b"".join(path.read_bytes() for path in (self.folder / name).rglob("*")
                                  if path.is_file())
            self.assertFalse((self.folder / name / ".git").exists())
            for file, tasks in read_lab(name).tasks.items():
                for function in tasks:
                    body = find_function((ROOT / file).read_text(), function)[4]
                    self.assertFalse(body.encode() in everything, function)
            self.assertIn("exists", self.adzuki("handout", name, "-o", name, status=1))

    def test_stub_keeps_the_contract_and_quotes_the_task(self):
        source = ('#include "a.h"\n/* Goes. */\nint g(void)\n{\n    secret();\n}\n\n'
                  '/* Stays. */\nstatic char *f(int a,\n    int b)\n{\n    if (a) {\n    }\n}\n')
        self.assertEqual(without_solution(source, "a.c", {"f": 'say "\\"', "g": ""}), (
            '#include "a.h"\n#include "filesys/todo.h"\n/* Stays. */\nstatic char *f(int a,\n'
            '    int b)\n{\n    TODO("write f() in a.c: say \\"\\\\\\"");\n    return NULL;\n}\n'))
        with self.assertRaisesRegex(LaunchError, "a.c: there is no function secret"):
            without_solution(source, "a.c", {"secret": "x"})
