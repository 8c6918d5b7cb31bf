"""`make check-autograder`: Gradescope's zip, unpacked and run as the service documents it."""

import json
import shutil

from tests.support import CommandTest
from tests.teaching.courses import MODEL
from utils.run.launcher.paths import ROOT


class Autograder(CommandTest):
    def in_root(self, *command):
        self.call("sh", ROOT / "utils/dev/make/fresh-debian", "bookworm", self.folder / "root",
                  "env", "-C", "/", *command)

    def install(self, lab):
        self.adzuki("autograder", lab, "-o", "autograder.zip")
        shutil.rmtree(self.top, ignore_errors=True)
        self.top.mkdir()
        self.call("unzip", "-q", "autograder.zip", "-d", self.top / "source")
        self.in_root("bash", "/autograder/source/setup.sh")

    def results_for(self, files):
        for folder in ("submission", "results"):
            shutil.rmtree(self.top / folder, ignore_errors=True)
            (self.top / folder).mkdir()
        for name, text in files.items():
            (self.top / "submission" / name).write_bytes(text)
        self.in_root("/autograder/source/run_autograder")
        return json.loads((self.top / "results" / "results.json").read_text())

    def test_every_submission_gets_results(self):
        self.in_root("true")
        self.top = self.folder / "root" / "autograder"
        self.install("project")
        results = self.results_for(MODEL)
        self.assertEqual(results["score"], 100, results["output"])
        for files, cause in (({}, "no C files"), ({"file.c": b"}"}, "file.c:1")):
            results = self.results_for(files)
            self.assertEqual(results["score"], 0)
            self.assertIn(cause, results["output"])

        self.install("journal")
        results = self.results_for({"journal.c": (ROOT / "filesys/journal/journal.c").read_bytes()})
        self.assertEqual(results["score"], 100, results["output"])
        (self.folder / "root/opt/adzuki/tree/utils/run/grader/score.py").write_text("broken(")
        self.assertIn("The autograder failed", self.results_for({})["output"])
