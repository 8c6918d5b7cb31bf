"""`schedule` and `allocate` read their input however it was typed or saved."""

import subprocess
import unittest

from utils.run.launcher.paths import BUILD


def run(program, *words, typed):
    return subprocess.run([BUILD / "lab" / program, *words], capture_output=True, timeout=600,
                          input=typed if isinstance(typed, bytes) else typed.encode())


class Input(unittest.TestCase):
    def schedule(self, typed):
        return run("schedule", "SSTF", "8", "50", typed=typed)

    def test_spellings_of_one_queue(self):
        for typed in ("90 170 30 120", "90, 170, 30, 120.\n", "90,170,30,120\r\n", "90;170;30;120;",
                      "[90, 170, 30, 120]", "90\t170\xa030\u202f120", b"90\xa0170 30 120",
                      "\ufeff# Exercise 3\r\r90, 170,\r30, 120\r",
                      "90 170 30 120\r\n".encode("utf-16")):
            ran = self.schedule(typed)
            self.assertEqual((ran.stdout, ran.stderr), (b"30 90 120 170\n", b""), typed)

    def test_column_is_one_queue_and_says_so(self):
        ran = self.schedule("90\r170\r\n\n30\n120\n")
        self.assertEqual(ran.stdout, b"30 90 120 170\n")
        self.assertIn(b"one queue", ran.stderr)

    def test_lines_are_queues(self):
        self.assertEqual(self.schedule("7\r90 30\r5\r").stdout, b"7\n30 90\n5\n")

    def test_refusals_name_the_cause(self):
        for typed, cause in (("2,069, 1,212", b"thousands"), ("1,000", b"thousands"),
                             ("7\n1,400\n", b"thousands"), ("7\n#N/A\n9", b"line 2, at '#N/A'"),
                             ("7,#DIV/0!,9", b"spreadsheet"), ("7;#NAME?", b"spreadsheet"),
                             ("1 2\n3 4.5", b"line 2, at '4.5'"), ("1 -2", b"'-2'"),
                             ("1\x002 3", b"'1?2'"), ("1\n" * 5000, b"4096")):
            ran = self.schedule(typed)
            self.assertEqual(ran.returncode, 1)
            self.assertIn(cause, ran.stderr)

    def test_allocate_takes_the_same_line_ends_and_spaces(self):
        clean = "create a\nwrite a 0 hello\nread a 1 3\n"
        answers = {run("allocate", "linked", "2048", typed=typed).stdout for typed in (
            clean, clean.replace("\n", "\r"), clean.replace(" ", "\xa0"), clean.encode("utf-16"))}
        self.assertEqual(len(answers), 1)
        self.assertRegex(answers.pop(), rb"ok.*ell\n\Z")
