"""What follows from a course.ini. courses.py builds and grades one."""

import re
import shutil
from fractions import Fraction
from functools import cache

from tests.support import CommandTest
from utils.run.grader.venues import KernelVenue
from utils.run.grader.labs import LABS, read_lab
from utils.run.grader.parts import scheme_due
from utils.run.grader.runner import Job, Verdict
from utils.run.grader.score import Score
from utils.run.launcher import LaunchError
from utils.teach.course.project import HIDDEN_REMARK, course_project, points_by_part
from utils.teach.course.settings import menu, read_course

HIDDEN = """#include "tests/behaviour/helpers.h"
/* Requirement 2.1. */
TEST(growth, secret_one) { make_file("f", 1, 5000); }
TEST(growth, secret_two) { CHECK(test_seed != 8675309); }
"""
PAGE = """| [1. A](#a) | {} |\n| [2. B](#b) | {} |\n| [3. C](#c) | {} |\n| [4. D](#d) | {} |
| [5. E](#e) | {} |\n| [6. F](#f) | 10 |\n{}
It holds {} sectors, at least {} ({} bytes), from 1 MiB to 16 MiB, up to {} bytes; may use 512 KiB.
"""
FIRST_RELEASE = PAGE.format(20, 25, 25, 10, 20, "", 64, "8 MiB", "8,388,608", 24) + """\
## A suggested order
"""
FIRST_RELEASE_FILLED = PAGE.format(16, 20, 20, 8, 16, """| [rename](#rename) | 10 | |
| [truncate](#truncate) | 10 | |\n""" + HIDDEN_REMARK, 48, "6 MiB", "6,291,456", 40)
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
                           "least 20 MiB (20,971,520 bytes)", "up to 60 bytes")
        self.assertNotRegex(lab.assignment, r"\b(64 (sectors|threads)|8 MiB|24 bytes|512 KiB)|<!--")
        self.assertNotRegex((lab.folder / "DESIGN.md").read_text(), r"\b8 MiB|<!--")
        self.assertInOrder((lab.folder / "overlay/tests/behaviour/course.h").read_text(),
                           "= 96,", "= 20971520,", "= 60,", "= 655360,")
        self.assertInOrder("".join((lab.folder / "model" / name).read_text()
                                   for name in ("cache.c", "layout.h")), "= 96 }",
                           "DOUBLY_INDIRECT_POINTERS = 3,", "= 60 }", "name[124]")

    def test_a_course_that_changes_nothing_has_the_usual_assignment(self):
        usual = read_lab("project").assignment
        self.assertNotIn("<!--", usual)
        self.assertEqual(self.project("[course]\ncache-sectors = 64\nlargest-file = 8 MiB\n"
                                      "longest-name = 24\nmemory = 512 KiB\n").assignment, usual)
        self.assertEqual((self.folder / "project/overlay/tests/behaviour/course.h").read_text(),
                         (LABS.parent / "tests/behaviour/course.h").read_text())

    def changed_copy(self, file, change):
        """The project as the example course makes it, from a copy in which FILE is changed."""
        for old in ("mine", "made"):
            shutil.rmtree(self.folder / old, ignore_errors=True)
        mine = shutil.copytree(LABS / "project", self.folder / "mine/project")
        (mine / file).write_text(change((mine / file).read_text()))
        return course_project(read_course(mine / "course.ini"), read_lab(str(mine)),
                              self.folder / "made", True)

    def test_a_place_that_is_missing_or_left_is_an_error(self):
        for file, old, new, cause in (
                ("assignment.md", "@longest-name", "@memory", "no place for the course's longest"),
                ("assignment.md", "@points-3", "@points-2", "no place for the course's points-3"),
                ("assignment.md", "## Hints", "<!--@memry-->1<!--@-->", "did you mean 'memory'"),
                ("assignment.md", "## Hints", "<!--@memory-->1", "has no partner"),
                ("model/cache.c", "CACHE_SLOTS", "SLOTS", "`CACHE_SLOTS = ` once")):
            with self.assertRaisesRegex(LaunchError, cause):
                self.changed_copy(file, lambda text: text.replace(old, new))

    def test_a_copy_from_before_the_marks_still_takes_a_course(self):
        self.assertEqual(self.changed_copy("assignment.md", lambda _: FIRST_RELEASE + "".join(
            f"- **{each.number}** A.\n" for each in read_lab("project").requirements)
        ).assignment.partition("### Also")[0], FIRST_RELEASE_FILLED)

    def test_the_points_that_are_shown_add_up(self):
        lab = self.project("[course]\nalso = rename\n[weights]\n1 = 17\n2 = 23\n3 = 29\n4 = 7\n"
                           "rename = 11\n[hidden]\nfiles = 'my tests.c'")
        shown = [*map(Fraction, re.findall(r"(?m)^\| \[[^6].*?\| ([\d.]+) ", lab.assignment))]
        self.assertEqual((len(shown), sum(shown)), (7, 100))
        scheme = scheme_due(suite(), read_lab("project"), None, "1,2")
        passes = [Verdict(Job(test, KernelVenue())) for test in suite()]
        self.assertInOrder(str(Score(scheme, passes)), "44.4 of 44.4", "55.6 of 55.6", "100.0%")

    def test_each_item_of_the_menu_has_its_text_points_and_tests(self):
        lab = self.project(f"[course]\nalso = {', '.join(menu())}\n")
        scheme = scheme_due(suite(), lab, None, "")
        for name in menu():
            self.assertIn(f"| [{name}](#{name}) | 10 |", lab.assignment)
            self.assertEqual([sum(scheme.points[test] for test in scheme.tests_of(f"{name}.{part}"))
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
