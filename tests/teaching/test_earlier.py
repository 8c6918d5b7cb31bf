"""An answer to a lab of an earlier release is carried over to today's handout."""

import subprocess
from pathlib import PurePosixPath

from tests.support import CommandTest
from utils.teach.classroom.earlier import carried_over

TODAY = {"api.h": b"#define former_name() 1000\nint solve(void);\n",
         "today.c": b'#include "api.h"\nenum { KEPT = 100 };\n'
                    b"static int given(void)\n{\n    return 10;\n}\n"
                    b'int solve(void)\n{\n    TODO("write solve()");\n}\n'
                    b"int main(void)\n{\n    return solve() != 1119;\n}\n"}
EARLIER = b"""\xef\xbb\xbf/* A brace in a comment: } */
#include "gone.h"
#include <string.h>
#define TWO \\
    2
enum { KEPT = 200, DROPPED = 3 };
static int table[] = {1, 4};
static int later(int);
static int given(void) { return gone(); }
static int former_name(void) { return gone(); }
static int unrelated(void) { return gone(); }
static int later(int n) { return n + table[1] + (int)strlen(""); } // And one here: {
int solve(void) {
  if ('}') { return former_name() + KEPT + given() + DROPPED + later(TWO); }
}
"""


class Earlier(CommandTest):
    def test_answer_brings_its_helpers_and_leaves_what_was_given(self):
        handout = {PurePosixPath(name): text for name, text in TODAY.items()}
        for text in (EARLIER, EARLIER.replace(b"\n", b"\r\n")):
            for path, source in carried_over({PurePosixPath("old.c"): text}, handout).items():
                (self.folder / path).write_bytes(source)
            subprocess.run("cc today.c && ./a.out", shell=True, cwd=self.folder, check=True)

    def test_stub_with_no_answer_stays(self):
        handout = {PurePosixPath(name): text for name, text in TODAY.items()}
        self.assertEqual(carried_over({PurePosixPath("a.c"): b"int b(void) {}"}, handout), handout)

    def test_file_with_a_missing_brace_is_left_to_the_compiler(self):
        handout = {PurePosixPath(name): text for name, text in TODAY.items()}
        own = {PurePosixPath("old.c"): EARLIER + b"int unfinished(void) {"}
        self.assertEqual(carried_over(own, handout), handout)
