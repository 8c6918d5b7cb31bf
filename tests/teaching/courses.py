"""`make check-courses`: handouts and submissions, built and graded."""

import csv
import re
import shutil

from tests.support import ADZUKI, CommandTest
from utils.grader.handout import lab_names, read_lab
from utils.grader.mutants import read_mutants
from utils.grader.score import WEIGHTS
from utils.launcher.paths import ROOT


class Handouts(CommandTest):
    def check(self, name):
        lab, tree = read_lab(name), self.folder / "tree"
        self.adzuki("handout", name, "-o", tree)

        def student(*command, **options):
            return self.call(*command, cwd=tree, env={"ADZUKI_BUILD": ""}, **options)

        student("make", "SETUP=no", "WERROR=1")
        self.assertIn("\nawake\n", student("utils/adzuki", "run", "-T", "60", status=None,
                                           typed="echo awake\ncrash\n"))
        output = student("utils/adzuki", "test", *lab.tests, status=1)
        failures = re.findall("^FAIL .*", output, re.MULTILINE)
        self.assertIn(f"\n0 passed, {len(failures)} failed\n", output)
        functions = "|".join(function for tasks in lab.tasks.values() for function in tasks)
        for failure in failures:
            self.assertRegex(failure, rf": TODO: write ({functions})\(\) in filesys/\S+: \w")

        for file in lab.tasks:
            shutil.copyfile(ROOT / file, tree / file)
        self.assertRegex(student("make", "SETUP=no", "WERROR=1", "grade"), r"\nTotal: 100.0%\n\Z")
        self.assertEqual((tree / "build/bin/adzukifs").read_bytes(),
                         (tree / "utils/adzukifs.prebuilt").read_bytes())


for each in lab_names():
    setattr(Handouts, "test_" + each.replace("-", "_"), lambda self, name=each: self.check(name))


class Submissions(CommandTest):
    def setUp(self):
        super().setUp()
        weights = re.sub(r"(?m)^(?!persistence)(\w+) = \d+", r"\1 = 0", WEIGHTS.read_text())
        (self.folder / "weights").write_text(weights)

    def submit(self, name, file=None, change=None):
        tree = self.folder / "all" / name
        shutil.copytree(ROOT / "filesys", tree / "filesys")
        if file:
            (tree / file).write_text(change((tree / file).read_text()))
        return tree

    def test_each_submission_costs_only_itself(self):
        mutant = next(each for each in read_mutants() if each.name == "orphans-are-left-at-mount")
        self.submit("=SUM(1,2)", "filesys/cache/cache.c", lambda text: text + "syntax error")
        self.submit("hangs", "filesys/mount/mount.c",
                    lambda text: text.replace("    options.read_ahead &=", "for (;;); 1 +"))
        lazy = self.submit("lazy", mutant.file, lambda _: mutant.source)
        (lazy / "Makefile").write_text("$(shell touch ran)")
        (self.submit("linked") / "filesys" / "extra.h").symlink_to(ROOT / "filesys" / "fs.h")
        self.submit("nested/adzuki", "filesys/cache/cache.c", lambda text: text.replace("\n", "\r\n"))
        (self.folder / "all" / "stray.zip").write_text("")
        self.adzuki("grade-all", "all", "--weights", "weights", "--timeout", "10", "-o", "out.csv",
                    "--reports", "reports", env={"WERROR": "1"})  # Warnings must cost nothing.
        with open(self.folder / "out.csv", encoding="utf-8-sig", newline="") as file:
            rows = list(csv.DictReader(file))
        self.assertEqual([(row["submission"], row["total"]) for row in rows], [
            ("'=SUM(1,2)", "0.0"), ("hangs", "0.0"), ("lazy", "80.0"), ("linked", "0.0"),
            ("nested", "100.0"), ("stray.zip", "0.0")])
        self.assertInOrder("\n".join(row["note"] for row in rows), "cache.c", "hang",
                           "deleted-open-file", "not a file of its own", "no folder filesys")
        self.assertEqual(len(list(self.folder.glob("reports/*/results.json"))), 6)

    def test_gnu_parallel_spreads_them(self):
        """With the whole suite, so it also shows that a right solution gets full marks."""
        trees = [self.submit("a b"), self.submit("c", "filesys/fs.h", lambda _: "")]
        output = self.call("parallel", "--will-cite", "-k", "-S", ":", ADZUKI, "grade-all", "--one",
                           ":::", *trees, env={"HOME": str(self.folder)})
        self.assertEqual([row[:2] for row in csv.reader(output.splitlines())],
                         [["a b", "100.0"], ["c", "0.0"]])
