"""An exercise's answer comes from the real code. These work each one out from its text alone."""

import re
from argparse import Namespace
from random import Random

from tests.support import CommandTest
from utils.run.grader.labs import LABS
from utils.teach.exercises.cli import KINDS


def exercises(kind, policy=None, count=20):
    for seed in range(count):
        yield ["\n".join(part) for part in KINDS[kind](Random(seed),
                                                       Namespace(policy=policy, slots=3))]


class Exercises(CommandTest):
    def test_fifo_and_lru_run_with_three_slots(self):
        for policy in ("fifo", "lru"):
            for question, answer in exercises("cache", policy):
                slots, misses = [], 0
                for sector in question.splitlines()[1].split():
                    misses += sector not in slots
                    if sector not in slots or policy == "lru":
                        slots = [*(each for each in slots if each != sector), sector][-3:]
                self.assertIn(f"Misses: {misses}.", answer)

    def test_pointers_add_up_to_the_block(self):
        for question, answer in exercises("inode"):
            start, terms = re.search(r"- (\d+) = (.*)\.", answer.replace(",", "")).groups()
            self.assertEqual(int(start) + eval(terms.replace("x", "*")),
                             int(re.search(r"byte (\d+)", question.replace(",", ""))[1]) // 512)

    def test_names_are_those_of_the_last_whole_record(self):
        wholes = set()
        for question, answer in exercises("journal", count=60):
            wholes.add(whole := answer.count("whole"))
            calls = "".join(re.split(r"(?m)\d  sync$", question)[:whole])
            names = set(re.findall(r"create (\w)", calls)) - set(re.findall(r"remove (\w)", calls))
            self.assertIn(f"Names: {' '.join(sorted(names)) or 'none'}.", answer, question)
        self.assertEqual(wholes, {0, 1, 2})

    def test_seed_gives_one_question_and_the_answer_only_on_request(self):
        words = ("exercise", "schedule", "--seed", "7", "--policy", "CLOOK")
        question, both = self.adzuki(*words), self.adzuki(*words, "--answers")
        start = int(re.search(r"cylinder (\d+)", question)[1])
        order = sorted(re.search(r"(?m)^  (.*)", question)[1].split(),
                       key=lambda each: (int(each) - start) % 200)
        self.assertTrue(both.startswith(f"{question}\nAnswer\n\nOrder: {' '.join(order)}."), both)

    def test_key_answers_each_question_of_the_labs(self):
        key = dict(re.findall(r"(?s)## (\S+)\n(.*?)(?=##|\Z)", (LABS / "KEY.md").read_text()))
        for path in LABS.glob("*/assignment.md"):
            questions = path.read_text().partition("## Questions")[2]
            self.assertEqual(re.findall(r"(?m)^\d\.", key.get(path.parent.name, "")),
                             re.findall(r"(?m)^\d\.", questions), path)
