"""What a handout holds. courses.py builds and grades them."""

import io
import re
import shutil
import zipfile
from contextlib import redirect_stdout
from pathlib import Path
from unittest import mock

from tests.support import CommandTest
from utils.teach import cli
from utils.teach.course.proof import Allowance, allowance_for
from utils.teach.course.handout import copy_labs, write_handout
from utils.run.grader.ini import read_ini
from utils.run.grader.labs import LABS, Lab, read_lab, read_labs
from utils.run.grader.manifest import write_manifest
from utils.teach.course.renamed import RENAMED, current_tasks
from utils.teach.course.stubs import find_function, without_solution
from utils.run.launcher import LaunchError
from utils.run.launcher.paths import ROOT

FIRST_RELEASE = Path(__file__).with_name("first_release")  # The lab.ini files that it had.


def contents(tree):
    return b"".join(path.read_bytes() for path in tree.rglob("*") if path.is_file())


def lines_in(folder):
    return sum(len(path.read_text().splitlines()) for path in folder.iterdir())


class Project(CommandTest):
    def test_starter_and_model_are_small(self):
        self.assertLessEqual(lines_in(LABS / "project" / "starter"), 600)
        self.assertLessEqual(lines_in(LABS / "project" / "model"), 1500)

    def test_tree_has_no_solution_and_no_program(self):
        self.adzuki("handout", "project", "-o", "tree")
        everything = contents(self.folder / "tree")
        self.assertNotIn(b"\0", everything)
        for source in (*ROOT.glob("filesys/**/*.c"), *LABS.glob("project/model/*.c")):
            self.assertFalse(source.read_bytes() in everything, source)
        self.assertEqual({path.name[0] for path in self.folder.glob("tree/docs/book/**/[0-9]*")},
                         {"1", "2"})
        given = {"block.h", "platform.h", "fs.h", "fs_optional.h", "fs_optional.c"}
        self.assertEqual({path.name for path in (self.folder / "tree" / "filesys").iterdir()},
                         given | {path.name for path in LABS.glob("project/starter/*")})
        self.assertIn("exists", self.adzuki("handout", "project", "-o", "tree", status=1))

    def test_no_comment_sends_a_student_to_a_file_that_is_not_there(self):
        for name in ("project", "replacement"):
            write_handout(read_labs(name), tree := self.folder / name, with_tool=False)
            comments = [comment for path in tree.rglob("*.[ch]") for comment in re.findall(
                r"(?s)/\* .*?\*/", path.read_text())]
            cited = re.findall(r"\b((?:docs|tests|utils|labs|mk)/[\w/.-]*\w)( \(in Adzuki's full)?",
                               "\n".join(comments))
            self.assertGreater(len(cited), 10)
            self.assertEqual([path for path, is_elsewhere in cited if (ROOT / path).exists()
                              and (tree / path).exists() == bool(is_elsewhere)], [])
            self.assertNotIn("full tree", (tree / "tests/framework/test.h").read_text())

    def test_each_layer_of_the_model_calls_only_those_listed_before_it(self):
        model, above = LABS / "project" / "model", set()
        for name in reversed(re.findall(r"(?m)^ +(\w+\.c) ", (model / "layout.h").read_text())):
            code = re.sub(r"(?s)/\*.*?\*/", "", (model / name).read_text())
            own = set(re.findall(r"(?m)^(?!static)\w.*?(\w+)\(.*[^;]$", code))
            called = set(re.findall(r"(\w+)\(", code))
            optional = re.findall(r"(\w+)\(", (ROOT / "filesys/fs_optional.h").read_text())
            self.assertLessEqual(called & {*above, *optional}, {"fs_note", *own}, name)
            above |= own
        self.assertIn("cache_read", above)

    def test_rubric_marks_each_question(self):
        project = LABS / "project"
        rubric = (project / "RUBRIC.md").read_text()
        self.assertEqual(re.findall(r"(?m)^\| (\w\d) ", rubric),
                         re.findall(r"(?m)^\*\*(\w\d)\.", (project / "DESIGN.md").read_text()))
        self.assertEqual(sum(map(int, re.findall(r"\| (\d) \|", rubric))), 40)

    def test_autograder_is_laid_out_for_gradescope(self):
        with (mock.patch.object(cli, "prove", return_value=Allowance(4, 20)),
              redirect_stdout(io.StringIO())):
            cli.autograder_command(["project", "-o", str(self.folder / "a.zip")])
        with zipfile.ZipFile(self.folder / "a.zip") as archive:
            for script in ("setup.sh", "run_autograder"):
                self.assertEqual(archive.getinfo(script).external_attr >> 16 & 0o777, 0o755)
            self.assertEqual(archive.read("tree/labs/current"), b"project\n")
            self.assertIn(b'"minutes": 20, "workers": 4', archive.read("tree/labs/autograder.json"))

    def test_gradescope_is_given_twice_what_our_solution_needs(self):
        self.assertEqual([allowance_for(seconds) for seconds in (120, 121, 900, 1000)],
                         [(0.5, 10), (1, 10), (4, 10), (4, 20)])
        with self.assertRaisesRegex(LaunchError, "fewer hidden seeds"):
            allowance_for(5000)


class Labs(CommandTest):
    def assertHasNoSolution(self, lab, tree):
        everything = contents(tree)
        for file, tasks in current_tasks(lab).items():
            for function in tasks:
                body = find_function((ROOT / file).read_text(), function)[4]
                self.assertFalse(body.encode() in everything, function)

    def assertLacksChapters(self, tree, numbers):
        book = tree / "docs" / "book"
        self.assertEqual(sorted(page.name[0] for page in book.glob("*.md")
                                if "so it is left out" in page.read_text()), list(numbers))
        self.assertEqual({picture.name[0] for picture in book.glob("pictures/*")},
                         set("12345678") - set(numbers))

    def test_an_instructors_lab_loses_the_chapters_that_it_must(self):
        old = (FIRST_RELEASE / "journal.ini").read_text()
        for name, line, chapters in (("quoted", "", "8"),
                                     ("tour", "withhold = docs/tour.md\n", "12345678")):
            (folder := self.folder / name).mkdir()
            (folder / "lab.ini").write_text(old.replace("[lab]\n", "[lab]\n" + line))
            (folder / "assignment.md").write_text("# Mine\n")
            copy_labs([read_lab(str(folder))], folder / "tree")
            self.assertLacksChapters(folder / "tree", chapters)

    def test_each_lab_loses_its_solution_and_the_pages_that_tell_it(self):
        chapters = {"replacement": "37", "daemons": "4", "block-map": "57", "directories": "67",
                    "journal": "8"}
        for lab in read_labs(",".join(chapters)):
            tree = self.folder / lab.name
            write_handout([lab], tree, with_tool=False)
            self.assertHasNoSolution(lab, tree)
            self.assertLacksChapters(tree, chapters[lab.name])
            self.assertEqual([path.name for path in tree.glob("labs/*/*")], ["lab.ini"])
            for name in re.findall(r"`((?:filesys|docs)/[\w/.-]+)`", lab.assignment):
                if not (tree / name).is_dir():
                    self.assertNotIn("so it is left out", (tree / name).read_text(), name)

    def test_update_takes_corrections_and_never_touches_work(self):
        old, new = self.folder / "old", self.folder / "new"
        write_handout(read_labs("journal"), old, with_tool=False)
        shutil.copytree(old, new)
        for name in ("filesys/fs.h", "filesys/journal/journal.c", "tests/fs/added.c"):
            (new / name).write_text("corrected")
        (new / "LICENSE").unlink()
        write_manifest(new)
        (old / "filesys/journal/journal.c").write_text("mine")
        self.call("make", "-C", old, "SETUP=no", "BUILD=build", "update",
                  "FROM=" + shutil.make_archive(new, "zip", self.folder, "new"))
        self.assertEqual([(old / name).read_text() for name in (
            "filesys/fs.h", "tests/fs/added.c", "filesys/journal/journal.c",
            "filesys/journal/journal.c.new")], ["corrected", "corrected", "mine", "corrected"])
        self.assertFalse((old / "LICENSE").exists())

    def test_labs_of_the_first_release_still_make_handouts(self):
        for old in FIRST_RELEASE.glob("*.ini"):
            folder = self.folder / old.stem
            folder.mkdir()
            shutil.copy(old, folder / "lab.ini")
            (folder / "assignment.md").write_text("# Mine\n")
            lab = read_lab(str(folder))
            copy_labs([lab], folder / "tree")
            self.assertHasNoSolution(lab, folder / "tree")
            todos = contents(folder / "tree" / "filesys").count(b'TODO("write ')
            self.assertEqual(todos, sum(bool(task) for tasks in lab.tasks.values()
                                        for task in tasks.values()))

    def test_every_new_name_of_an_old_function_exists(self):
        tasks = {file: {name: "write it" for name, heirs in table.items()
                        if heirs and name != "moved to"}
                 for file, table in read_ini(RENAMED).items()}
        self.assertGreater(len(current_tasks(Lab(self.folder, "", tasks=tasks))), 10)

    def test_labs_that_cannot_share_a_tree_are_refused(self):
        for names, cause in (("project,journal", "tree of its own"), ("journal,journal", "share"),
                             ("journal,nothing", "no lab 'nothing'")):
            self.assertIn(cause, self.adzuki("handout", names, "-o", "tree", status=1))
            self.assertFalse((self.folder / "tree").exists())

    def test_stub_keeps_the_contract_and_quotes_the_task(self):
        source = ('#include "a.h"\n/* Goes. */\nstatic int g(void)\n{\n    secret();\n}\n\n'
                  '/* Stays. */\nstatic char *f(int a,\n    int b)\n{\n    if (a) {\n    }\n}\n')
        self.assertEqual(without_solution(source, "a.c", {"f": 'say "\\"', "g": ""}), (
            '#include "a.h"\n#include "filesys/todo.h"\n/* Stays. */\nstatic char *f(int a,\n'
            '    int b)\n{\n    TODO("write f() in a.c: say \\"\\\\\\"");\n    return NULL;\n}\n'))
        still_called = source.replace("if (a)", "if (g())")
        self.assertIn('TODO("write g()', without_solution(still_called, "a.c", {"g": ""}))
        with self.assertRaisesRegex(LaunchError, "a.c: there is no function secret"):
            without_solution(source, "a.c", {"secret": "x"})
