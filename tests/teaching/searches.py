"""`make check-courses`: the searches find planted bugs, tell them well, and blame nothing else."""

import re
import shutil

from tests.teaching.courses import MODEL, StudentTest
from utils.run.grader.labs import LABS

NAME_CHECK = """    if (resolve(directory, name) != NO_SECTOR)
        return -EEXIST;
"""
GAP = "    inode_unlock_exclusive(directory);\n    inode_lock_exclusive(directory);\n"
REMOVED_CHECK = "    if (directory->is_removed)\n        return -ENOENT;\n"
READ = "int file_read_at(struct file *file, void *buffer, size_t size, uint64_t offset)\n{\n"


class Searches(StudentTest):
    def setUp(self):
        super().setUp()
        self.hand_out("project")

    def use_model(self, file="", old="", new=""):
        for starter in LABS.glob("project/starter/*"):
            (self.tree / "filesys" / starter.name).unlink(missing_ok=True)
        for name, text in MODEL.items():
            if name == file:
                self.assertIn(old.encode(), text)
                text = text.replace(old.encode(), new.encode())
            path = self.tree / "filesys" / name
            if not path.exists() or path.read_bytes() != text:
                path.write_bytes(text)

    def search(self, name, status=1, *variables):
        self.student("make", "SETUP=no", "test-kernel", *variables)
        return self.student("utils/adzuki", "test", name, status=status)

    def test_a_failure_is_short_repeats_and_can_be_kept(self):
        self.search("cache/programs-with-fixed-files", status=0)  # The starter lacks only features.
        self.use_model("directory.c", REMOVED_CHECK, "")
        told = self.search("directories/programs-with-directories")
        self.assertInOrder(told, "requirement 3.6:", "fs_mkdir(", "file_open(", "fs_remove(",
                           'what is allowed is "No such file or directory"', "make debug TEST=")
        self.assertEqual(len(re.findall(r"(?m)^  \| +\d+\. ", told)), 4, told)
        self.assertEqual(self.search("directories/programs-with-directories"), told)

        shutil.copy(self.tree / re.search(r"keep: +cp (\S+) ", told)[1],
                    self.tree / "tests/behaviour/simulated")
        self.assertIn("No such file or directory", self.search("directories/kept-*"))
        self.use_model()
        self.search("directories/kept-*", status=0)

    def test_a_bug_that_needs_no_threads_is_not_charged_to_them(self):
        self.use_model("file.c", "& OPEN_APPEND", "& 0")
        told = self.search("concurrency/programs-with-threads")
        self.assertIn("requirement 2.1:", told)
        self.assertNotIn("thread A", told)

    def test_the_cause_comes_before_the_harm(self):
        self.use_model("directory.c", NAME_CHECK, NAME_CHECK + GAP)
        self.assertInOrder(self.search("concurrency/*names*"), "requirement 5.1:",
                           "thread A: fs_", "is preempted just before it acquires",
                           "filesys/directory.c", "thread B: fs_")

        self.use_model("file.c", "    platform_free(file);\n",
                       "    platform_free(file);\n    assert(file->flags < 64);\n")
        (self.tree / "filesys/file.c").write_text(
            "#include <assert.h>\n" + (self.tree / "filesys/file.c").read_text())
        self.assertIn(": use after free: main frees at filesys/file.c:",
                      self.search("cache/programs-with-fixed-files"))

        self.use_model("file.c", READ, '#include "racy.h"\n' + READ + "    race();\n")
        (self.tree / "filesys/racy.h").write_text(
            "static inline void race(void)\n{\n    static struct { long words[8]; } all, none;\n"
            "    all = none;\n}\n")
        for compiler in ("gcc", "clang"):
            told = self.search("concurrency/no-race-within-a-file", 1, f"CC={compiler}")
            self.assertRegex(told, r"data race: thread . writes at filesys/racy.h:4 in race")
            self.assertIn("requirement 5.6:", told)
