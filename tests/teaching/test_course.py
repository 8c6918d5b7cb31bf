"""What follows from a course.ini. courses.py builds and grades one."""

import shutil
from fractions import Fraction
from functools import cache

from tests.support import CommandTest
from utils.run.grader.venues import KernelVenue
from utils.run.grader.labs import LABS, read_lab
from utils.run.grader.parts import scheme_due
from utils.run.launcher import LaunchError
from utils.teach.course.project import course_project, points_by_part
from utils.teach.course.settings import menu, read_course

HIDDEN = """#include "tests/behaviour/helpers.h"
/* Requirement 2.1. */
TEST(growth, secret_one) { make_file("f", 1, 5000); }
TEST(growth, secret_two) { CHECK(test_seed != 8675309); }
"""
suite = cache(lambda: KernelVenue().tests())


class Course(CommandTest):
    def project(self, text, with_hidden=True):
        (self.folder / "my tests.c").write_text(HIDDEN)
        (self.folder / "course.ini").write_text(text)
        shutil.rmtree(self.folder / "project", ignore_errors=True)
        return course_project(read_course(self.folder / "course.ini"), read_lab("project"),
                              self.folder, with_hidden)

    def test_figures_reach_the_text_the_tests_and_the_model(self):
        lab = self.project("[Course]\ncache_sectors = 96\nlargest-file = 20 MB # big\n"
                           "longest-name = 60 bytes\nmemory = 655,360\n")
        self.assertInOrder(lab.assignment, "1 MiB to 28 MiB", "use 640 KiB", "holds 96 sectors",
                           "least 20,971,520 bytes", "up to 60 bytes")
        self.assertNotRegex(lab.assignment, r"\b(64 sectors|8 MiB|24 bytes|512 KiB)")
        self.assertInOrder((lab.folder / "overlay/tests/behaviour/course.h").read_text(),
                           "= 96,", "= 20971520,", "= 60,", "= 655360,")
        self.assertInOrder("".join((lab.folder / "model" / name).read_text()
                                   for name in ("cache.c", "layout.h")), "= 96 }",
                           "DOUBLY_INDIRECT_POINTERS = 3,", "= 60 }", "name[124]")

    def test_each_item_of_the_menu_has_its_text_points_and_tests(self):
        lab = self.project(f"[course]\nalso = {', '.join(menu())}\n")
        scheme = scheme_due(suite(), lab, None, "")
        for name in menu():
            self.assertIn(f"| [{name}](#{name}) | 10 |", lab.assignment)
            self.assertEqual([sum(scheme.points[test] for test in scheme.numbered(f"{name}.{part}"))
                              for part in (1, 2, 3)], [Fraction(10, 3)] * 3)

    def test_milestones_are_weighted_or_left_out(self):
        lab = self.project("[weights]\n1 = 0\nmilestone 2 = 1\ndirectories = 3\n4 = 0\n5 = 0\n6=5")
        self.assertEqual([*points_by_part(lab.requirements).values()], [25, 75, 5])
        self.assertInOrder(lab.assignment, "| 0 |", "| 25 |", "| 75 |", "rely on it", "**1.1**")
        self.assertNotIn("**4.1**", lab.assignment)

    def test_hidden_tests_count_and_are_not_handed_out(self):
        text = '[hidden]\nfiles = "my tests.c"\nseeds = 8675309\n'
        tests = {each.number: each.tests for each in self.project(text).requirements}
        self.assertEqual((tests["2.1"][-1], tests["hidden.1"]),
                         ("growth/secret-one", ["growth/secret-two"]))
        self.adzuki("handout", "project", "--course", "course.ini", "-o", "tree")
        for path in filter(lambda path: path.is_file(), (self.folder / "tree").rglob("*")):
            self.assertNotRegex(path.read_text(), "secret.(one|two)|8675309", path)

    def test_mistakes_name_the_nearest_right_word(self):
        for text, cause in (("[cours]", "'course'"), ("[hidden]\nseed=1", "'seeds'"),
                            ("[course]\ncache-sector=9", "'cache-sectors'"),
                            ("[course]\nalso = symlink", "'symlinks'"),
                            ("[weights]\nconcurency = 1", "'concurrency'"),
                            ("[course]\nmemory = 512", "from 384 KiB to 1,536 KiB"),
                            ("[hidden]\nfiles = no.c", "no.c are not")):
            with self.assertRaisesRegex(LaunchError, cause):
                self.project(text)
        folder = shutil.copytree(LABS / "journal", self.folder / "journal")
        for right, wrong in (("withhold", "withold"), ("lab", "labs"), ("part", "prat")):
            text = (LABS / "journal/lab.ini").read_text()
            (folder / "lab.ini").write_text(text.replace(right, wrong))
            with self.assertRaisesRegex(LaunchError, f"did you mean '{right}"):
                read_lab(str(folder))

    def test_checkpoint_and_weights_score_out_of_100(self):
        def worth(weights, parts):
            scheme = scheme_due(suite(), read_lab("project"), weights, parts)
            return [sum(scheme.points[name] for name in scheme.parts if scheme.parts[name] == part)
                    for part in dict.fromkeys(scheme.parts.values())]

        self.assertEqual(worth(None, "1,2"), [Fraction(400, 9), Fraction(500, 9)])
        self.assertEqual(worth(None, "2-3 6"), [50, 50, 10])
        self.assertEqual(worth(None, "6"), [100])
        (self.folder / "weights").write_text("[weights]\n1 = 75\n")
        self.assertEqual(worth(self.folder / "weights", "1,2"), [75, 25])
        with self.assertRaisesRegex(LaunchError, "'7' is no part"):
            worth(None, "7")
