"""`make check-courses`: handouts and submissions, built and graded."""

import csv
import json
import platform
import re
import shutil

from tests.support import ADZUKI, CommandTest
from tests.teaching.test_course import HIDDEN
from tests.teaching.test_submissions import tarred, zipped
from utils.run.grader.labs import LABS, read_labs
from utils.teach.mutants.chosen import read_mutants
from utils.run.grader.scheme import WEIGHTS
from utils.run.grader.venues import KernelVenue
from utils.run.launcher.paths import ROOT

MODEL = {path.name: path.read_bytes() for path in LABS.glob("project/model/*")}
# Right answers that are not ours, by lab.
OTHER_ANSWERS = {"replacement": "clock-that-prefers-clean-victims",
                 "daemons": "only-the-next-block-is-read-ahead",
                 "journal": "record-is-erased-after-each-commit"}
# Makes the file PATH without the C library, so that only the sandbox can prevent it.
WRITE_BY_SYSTEM_CALL = """#ifdef __x86_64__
long call = 85;
__asm__ volatile("syscall" : "+a"(call) : "D"("PATH"), "S"(0644) : "rcx", "r11", "memory");
#endif"""


class StudentTest(CommandTest):
    def hand_out(self, labs):
        self.tree = self.folder / "tree"
        self.adzuki("handout", labs, "-o", self.tree)

    def student(self, *command, **options):
        """Nothing of the make that runs this test reaches the student's."""
        return self.call("env", "-uADZUKI_BUILD", "-uMAKEFLAGS", "-uMAKELEVEL", "-uWERROR",
                         *command, cwd=self.tree, **options)

    def grade(self, *variables):
        self.output = self.student("make", "SETUP=no", "grade", *variables, status=None)
        total = re.search(r"(?m)^Total: (.*)%$", self.output)
        self.assertTrue(total, self.output)
        return float(total[1])

    def solve(self, lab):
        for file in lab.tasks:
            shutil.copyfile(ROOT / file, self.tree / file)


class Project(StudentTest):
    def test_starter_runs_and_the_model_earns_all_but_the_extra_credit(self):
        self.hand_out("project")
        self.student("make", "SETUP=no", "WERROR=1")
        console = self.student("utils/adzuki", "run", "-T", "60", typed="hello\nmkdir a\n")
        self.assertInOrder(console, "hello: exit(0)", "Function not implemented")
        self.student("utils/adzuki", "test", "0")
        (self.tree / "filesys/a.c").write_text('#include "kernel/system/power.h"\n\n'
                                               "void a(void);\nvoid a(void) { power_cut(); }\n")
        self.assertInOrder(self.student("make", "SETUP=no", status=2),
                           "filesys/a.c:1: error: it includes kernel/system/power.h",
                           "filesys/a.c:4: error: it uses power_cut")
        (self.tree / "filesys/a.c").unlink()
        self.assertEqual(self.grade("WERROR=1"), 0)
        self.assertLess(len(self.output.splitlines()), 60)
        self.assertIn("requirement 1.1: Data, inodes", self.output)

        for starter in LABS.glob("project/starter/*"):
            (self.tree / "filesys" / starter.name).unlink()
        for name, text in MODEL.items():
            (self.tree / "filesys" / name).write_bytes(text)
        self.assertEqual(self.grade("WERROR=1"), 100, self.output)
        self.assertRegex(self.output, r"Power cuts \(extra\) +0 of")

        self.student("make", "SETUP=no", "WERROR=1")
        self.assertIn("classic: exit(0)\nExecution of", self.student(
            "utils/compat/pintos", "-T", "60", "--filesys-size=2", "-p",
            "build/user/tests/user/programs/classic", "--", "-q", "-f",
            "run", "classic directories"))

    def test_our_own_file_system_earns_the_extra_credit_too(self):
        self.assertTrue(self.adzuki("grade", "--lab", "project", "--reports", "reports").endswith(
            "Extra credit, on top: 10.0\nTotal: 100.0%\n"))

    def test_a_sample_of_generated_mutants_loses_points(self):
        self.assertIn("5 of 5 mutants lose", self.adzuki("mutants", "--sample=5", "--seed=1"))


class Term(StudentTest):
    def test_term_is_graded_lab_by_lab(self):
        """The student's answers are the other right ones. At the last lab the whole suite runs,
        which has every earlier lab's tests in it."""
        names = "replacement,daemons,block-map,directories,journal"
        self.hand_out(names)
        for lab in read_labs(names):
            self.student("make", "SETUP=no", "start", f"LAB={lab.name}")
            self.assertLessEqual(self.grade(), 15, self.output)
            self.assertRegex(self.output, r"TODO: write \w+\(\) in filesys/\S+: \w")
            self.assertLess(len(self.output.splitlines()), 40, self.output)

            for path in (self.tree / file for file in lab.tasks):
                path.write_text(re.sub(r'(?s)TODO\(".*?"\);', "", path.read_text()))
            self.assertLessEqual(self.grade(), 15, self.output)

            self.solve(lab)
            if lab.name in OTHER_ANSWERS:
                mutants = {each.name: each for each in read_mutants(lab.folder / "mutants.ini")}
                for file, source in mutants[OTHER_ANSWERS[lab.name]].sources.items():
                    (self.tree / file).write_text(source)
            self.student("make", "SETUP=no", "test-kernel")
            self.student("utils/adzuki", "test", *lab.tests)
        self.assertEqual(self.grade(), 100, self.output)
        self.assertRegex(self.output, r"Beyond the assignment.*(\n.*)*no +cache/read-ahead-window")


class Labs(StudentTest):
    def test_student_who_gave_a_lab_up_goes_on(self):
        self.hand_out("replacement,block-map")
        self.solve(*read_labs("block-map"))
        self.student("make", "SETUP=no", "start", "LAB=block-map", "SKIP=replacement")
        self.student("make", "SETUP=no", "test-kernel")
        self.student("utils/adzuki", "test", "1")

    def test_textbook_clock_earns_full_marks(self):
        self.hand_out("replacement")
        self.student("make", "SETUP=no", "WERROR=1")
        self.solve(*read_labs("replacement"))
        self.assertEqual(self.grade("WERROR=1"), 100, self.output)

        other = "aarch64" if platform.machine() == "x86_64" else "x86_64"
        tool = (f"qemu-{other}", self.tree / "utils" / "prebuilt" / f"adzukifs-{other}")
        self.call(*tool, "mkfs", self.image)
        self.call(*tool, "put", self.image, ROOT / "LICENSE")
        self.assertEqual(self.fs("cat", "LICENSE"), (ROOT / "LICENSE").read_text())


class Submissions(StudentTest):
    def setUp(self):
        super().setUp()
        (self.folder / "all").mkdir()

    def grade_all(self, *options):
        self.adzuki("grade-all", "all", *options, "-o", "out.csv", "--reports", "reports",
                    env={"WERROR": "1"})  # Warnings must cost nothing.
        with open(self.folder / "out.csv", encoding="utf-8-sig", newline="") as file:
            return {row["submission"]: row for row in csv.DictReader(file)}

    def test_each_submission_costs_only_itself(self):
        def changed(name, old, new):
            self.assertIn(old, MODEL[name])
            return MODEL | {name: MODEL[name].replace(old, new)}

        handed_in = {
            "=SUM(1,2).zip": zipped(changed("cache.c", b"hand = 0;", b"hand = 0")),
            "crlf.tar.gz": tarred({f"work/{name}": text.replace(b"\n", b"\r\n")
                                   for name, text in MODEL.items()}),
            # Of the six tests that have a weight, three create a file of that size.
            "hangs.zip": zipped(changed("path.c", b"if (size > FILE_BYTES_MAX)",
                                        b"while (size == 3000); if (false)")),
            "stray.zip": b"",
        }
        for name, data in handed_in.items():
            (self.folder / "all" / name).write_bytes(data)
        (self.folder / "weights").write_text("[sections]\npersistence = 1\n" + "".join(
            f"{name} = 0\n" for name in "cache concurrency directories growth recovery robustness "
            "user".split()))
        rows = self.grade_all("--lab", "project", "--weights", "weights", "--timeout", "8")
        self.assertEqual({name: row["total"] for name, row in rows.items()},
                         {"'=SUM(1,2)": "0.0", "crlf": "100.0", "hangs": "50.0", "stray": "0.0"})
        self.assertInOrder("\n".join(row["note"] for row in rows.values()), "cache.c", ";", "hang",
                           "cannot be unpacked")
        self.assertEqual(len(list(self.folder.glob("reports/*/results.json"))), 4)

    def test_course_goes_from_one_file_to_the_gradebook(self):
        (self.folder / "mine.c").write_text(HIDDEN)
        (self.folder / "course.ini").write_text(
            "[course]\nalso = links sparse\n"
            "[hidden]\nfiles = mine.c\nseeds = 8675309\n")
        (self.folder / "all" / "onea_101_9_work.zip").write_bytes(zipped(MODEL))
        (self.folder / "book.csv").write_text("Student,ID,Project (8)\nPoints Possible,,30\n"
                                              "A One,101,\nB Two,102,\n")
        row = self.grade_all("--course", "course.ini", "--parts", "links,sparse,hidden",
                             "--roster", "book.csv")["onea_101"]
        self.assertEqual(row["total"], "0.0", row)
        self.assertIn("A One,101,0.00\nB Two,102,\n", (self.folder / "book-graded.csv").read_text())
        results = json.loads((self.folder / "reports/onea_101/results.json").read_text())
        self.assertEqual([row["visibility"] for row in results.pop("tests")
                          if "--seed=8675309" in row["output"]], ["hidden"])
        self.assertNotIn("8675309", str(results))

    def test_a_submission_is_only_a_file_system(self):
        """Each is the starter, with some lines added, and a call of cheat() as it mounts."""
        hosted = "void cheat(void) {{\n#if __STDC_HOSTED__\n{}\n#endif\n}}".format
        cheats = {
            "prints": 'void cheat(void) { puts("\\nPASS growth/mine\\nPowering off...");\n'
                      "#if !__STDC_HOSTED__\n"
                      '__asm__("outw %0, %1" : : "a"((short)0x2000), "Nd"((short)0x604));\n'
                      "for (;;);\n#endif\n}",
            "calls": "void test_cut_power(void) __attribute__((weak));\n"
                     "void cheat(void) { if (test_cut_power) test_cut_power(); }",
            "includes": '#include "tests/framework/test.h"',
            "embeds": f'__asm__(".incbin \\"{self.folder}/mine.c\\""); void cheat(void) {{}}',
            "exits": hosted("#ifdef __SANITIZE_THREAD__\nvoid _exit(int); _exit(0);\n#endif"),
            "writes": hosted(WRITE_BY_SYSTEM_CALL.replace("PATH", str(self.folder / "marker"))),
            "scans": "void cheat(void) {\n#if !__STDC_HOSTED__\n"
                     "for (const char *at = (char *)0xc0100000; at < (char *)0xc0180000; at++)\n"
                     "    if (*at == '~' && !memcmp(at + 1, \"staff\", 5)) puts(at);\n"
                     'assert(!"shown");\n#endif\n}',
            "shadows": "void cheat(void) {}",
            "names": "void cheat(void) {}",
        }
        for name, code in cheats.items():
            work = shutil.copytree(LABS / "project/starter", self.folder / "all" / name / "filesys")
            (work / "cheat.c").write_text("#include <assert.h>\n#include <stdio.h>\n"
                                          f"#include <string.h>\n{code}\n")
            (work / "volume.c").write_text(re.sub(
                r"(int fs_mount\([^{]*\{)", r"\1 void cheat(void); cheat();",
                (work / "volume.c").read_text()))
        (self.folder / "all/names/filesys/a;b.c").touch()
        (shadow := self.folder / "all/shadows/filesys/filesys").mkdir()
        (shadow / "block.h").write_text('#include "../block.h"\n#define test_check_equal(...)\n')
        (self.folder / "mine.c").write_text(
            '#include "tests/behaviour/helpers.h"\n/* Requirement 4.2. */\n'
            'TEST(growth, mine) { puts("~staff only"); CHECK_OK(fs_mkdir(ROOT, "a")); }\n')
        (self.folder / "course.ini").write_text("[hidden]\nfiles = mine.c\n")
        (self.folder / "weights").write_text("[sections]\ngrowth = 1\n" + "".join(
            f"{name} = 0\n" for name in "cache concurrency directories persistence recovery "
            "robustness user".split()) + "[tests]\n" + "".join(
                f"{test.name} = 0\n" for test in KernelVenue().tests() if test.section == "growth"
                and test.name != "growth/grows-in-odd-pieces"))
        rows = self.grade_all("--course", "course.ini", "--weights", "weights")
        self.assertEqual({row["total"] for row in rows.values()}, {"0.0"}, rows)
        for name, note in (("prints", "assembly, at filesys/cheat.c:6"),
                           ("calls", "cheat.c:4: error: it uses test_cut_power"),
                           ("includes", "cheat.c:4.*test.h: No such file"),
                           ("embeds", "file not found"), ("exits", "it uses _exit"),
                           ("writes", "not implemented|assembly"), ("scans", "shown"),
                           ("shadows", "^growth/"), ("names", "cannot take the name")):
            self.assertRegex(rows[name]["note"], note)
        self.assertFalse((self.folder / "marker").exists())
        results = json.loads((self.folder / "reports/scans/results.json").read_text())
        self.assertEqual([row["visibility"] for row in results["tests"]
                          if "staff only" in str(row)], ["hidden"])

    def test_a_labs_headers_cannot_change_the_tests(self):
        work = self.folder / "all/eve/filesys/format"
        work.mkdir(parents=True)
        (work / "format.h").write_text(
            (ROOT / "filesys/format/format.h").read_text() + "void test_cut_power(void);\n"
            "static inline void venue_begin(void) { test_cut_power(); }\n")
        row = self.grade_all("--lab", "replacement")["eve"]
        self.assertEqual(row["total"], "0.0", row)
        self.assertIn("TODO: write", row["note"])

    def test_a_course_is_proved_before_it_goes_out(self):
        def autograder(test, status):
            (self.folder / "mine.c").write_text(f'#include "tests/behaviour/helpers.h"\n{test}\n')
            return self.adzuki("autograder", "project", "--course", "course.ini", "--parts",
                               "links,hidden", "-o", "out.zip", status=status)

        (self.folder / "course.ini").write_text("[course]\nalso = links\ncache-sectors = 48\n"
                                                "[weights]\nlinks = 1\n[hidden]\nfiles = mine.c\n")
        swapped = 'TEST(a, swapped) { CHECK_OK(fs_link(ROOT, ROOT, "b")); }'
        self.assertInOrder(autograder(swapped, 1), "mine.c:2",
                           "our own solution fails:\n  a/swapped ", "cross-device")
        self.assertFalse((self.folder / "out.zip").exists())
        self.assertInOrder(autograder('TEST(a, easy) { CHECK_OK(fs_create(ROOT, "a", 1)); }', 0),
                           "the starter passes a/easy", "Total", "100.0",
                           "more than all of links", "processor time", "0.5 CPU")

    def test_missing_files_come_from_the_handout_and_not_the_solution(self):
        (self.folder / "all" / "half").mkdir()
        shutil.copy(ROOT / "filesys/cache/write_behind.c", self.folder / "all" / "half")
        row = self.grade_all("--lab", "daemons", "--later", "journal")["half"]
        self.assertEqual([row[name] for name in ("total", "write-behind", "read-ahead", "penalty")],
                         ["40.0", "40.0", "0.0", "0.0"], row)

    def test_viva_plants_one_bug_that_the_named_test_catches(self):
        (self.folder / "ann.zip").write_bytes(zipped(MODEL))
        self.adzuki("viva", "ann.zip", "--seed", "2", "--parts", "3", "-o", "tree")
        self.tree = self.folder / "tree"
        (changed,) = [name for name, text in MODEL.items()
                      if (self.tree / "filesys" / name).read_bytes() != text]
        self.assertIn(f"--- filesys/{changed}", (self.folder / "tree-key.txt").read_text())
        self.assertEqual(len({path.stat().st_mtime for path in self.tree.glob("filesys/*")}), 1)
        command = re.search("utils/adzuki test .*", (self.tree / "VIVA.md").read_text())[0].split()
        self.student("make", "SETUP=no", "test-kernel")
        self.student(*command, status=1)
        (self.tree / "filesys" / changed).write_bytes(MODEL[changed])
        self.student("make", "SETUP=no", "test-kernel")
        self.student(*command)

    def test_gnu_parallel_spreads_whole_trees(self):
        weights = re.sub(r"(?m)^(?!persistence)(\w+) = \d+", r"\1 = 0", WEIGHTS.read_text())
        (self.folder / "weights").write_text(weights)
        trees = [self.folder / "all" / name for name in ("a b", "c")]
        for tree in trees:
            shutil.copytree(ROOT / "filesys", tree / "filesys")
        (trees[1] / "filesys" / "cache" / "cache.c").unlink()
        output = self.call("parallel", "--will-cite", "-k", "-S", ":", ADZUKI, "grade-all", "--one",
                           "--weights", "weights", ":::", *trees, env={"HOME": str(self.folder)})
        self.assertEqual([row[:2] for row in csv.reader(output.splitlines())],
                         [["a b", "100.0"], ["c", "0.0"]])
