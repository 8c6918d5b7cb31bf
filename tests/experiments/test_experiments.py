"""The experiments' instruments give the values that theory does."""

import random
import re
import unittest
from collections import Counter
from functools import cache

from tests.support import CommandTest
from utils.run.experiments import allocation, caching, scheduling
from utils.run.experiments.belady import optimal_misses
from utils.run.experiments.findings import where
from utils.run.experiments.trace import read_trace


def fewest_misses_by_search(references, slots):
    @cache
    def search(at, cached):
        if at == len(references):
            return 0
        if references[at] in cached:
            return search(at + 1, cached)
        kept = [cached] if len(cached) < slots else [cached - {victim} for victim in cached]
        return 1 + min(search(at + 1, each | {references[at]}) for each in kept)
    return search(0, frozenset())


class Caching(CommandTest):
    def test_optimum_agrees_with_a_full_search(self):
        for seed in range(200):
            references, slots = random.Random(seed).choices(range(6), k=25), 1 + seed % 4
            self.assertEqual(optimal_misses(references, slots),
                             fewest_misses_by_search(references, slots), f"seed {seed}")

    def test_no_policy_beats_the_optimum(self):
        rows = caching.policy_rows([64], 400)
        for workload in caching.WORKLOADS:
            optimum, *others = (row["misses"] for row in where(rows, workload=workload))
            self.assertEqual(len(others), 6)
            self.assertLessEqual(optimum, min(others))
        self.assertEqual(where(rows, workload="loop", policy="lru")[0]["misses"], 402)

    def test_trace_agrees_with_the_counters(self):
        trace = self.folder / "trace"
        counted, = caching.measure(["update"], 300, [], trace)
        events = list(read_trace(trace))
        first, last = (at for at, event in enumerate(events) if event["event"] == "mark")
        traced = Counter(event["event"] for event in events[first:last])
        self.assertEqual(
            [traced[kind] for kind in ("hit", "miss", "read", "write", "flush")],
            [counted[name] for name in ("hits", "misses", "reads", "writes", "flushes")])
        self.assertAlmostEqual(sum(event.get("model_ns", 0) for event in events[first:last]) / 1000,
                               counted["modelled_us"], delta=1)

    def test_cache_gathers_a_rewrite(self):
        cached, uncached = caching.mode_rows("", ["write-back", "off"], ["rewrite"], 160)
        self.assertLess(cached["commands"], 16)
        self.assertGreater(uncached["commands"], 2 * 160)


class DiskModel(CommandTest):
    def cost(self, model):
        """Seek, rotation and transfer, in ms, of reading sector 1500 and then 2000."""
        output = self.shell("hexdump 1500; disktime; hexdump 2000; disktime", "-o",
                            f"disk-model={model}")
        before, after = re.findall(r"seek (.*), rotation (.*), transfer (.*)\)", output)[:2]
        return [float(late) - float(early) for early, late in zip(before, after)]

    def test_presets_and_settings(self):
        for model, *expected in (("hdd", 2, 499 * 4.17 / 1024, 512 * 8e-6),
                                 ("drum", 0, 499 * 0.0167, 512 * 0.00083),
                                 ("hdd,cylinder=100,seek=1ms,read=0,byte=1us", 5, 4.128, 0.512)):
            for got, wanted in zip(self.cost(model), expected, strict=True):
                self.assertAlmostEqual(got, wanted, delta=0.002, msg=model)


class Scheduling(unittest.TestCase):
    def test_orders(self):
        queue = [12, 7, 18, 25, 13, 9, 1]
        self.assertEqual([scheduling.serve(name, 7, 10, [queue])[0]
                          for name in ("fcfs", "sstf", "clook")],
                         [queue, [9, 7, 12, 13, 18, 25, 1], [12, 13, 18, 25, 1, 7, 9]])

    def test_distances_are_near_the_published_ones(self):
        rows = scheduling.distance_rows()
        self.assertEqual(len(rows), 24)
        self.assertEqual([row for row in rows if abs(row["difference %"]) > 12], [])


class Allocation(unittest.TestCase):
    def random_step(self, store, files, chance):
        name = chance.choice("abcdef")
        if name not in files:
            store("create", name)
            files[name] = ""
        elif chance.random() < 0.1:
            store("delete", name)
            del files[name]
        else:
            at = chance.choice([len(files[name]), chance.randint(0, len(files[name]))])
            text = "".join(chance.choices("xyz", k=chance.randrange(1, 3000)))
            store("write", name, at, text)
            files[name] = files[name][:at] + text + files[name][at + len(text):]
            at = chance.randrange(len(files[name]))
            self.assertEqual(store("read", name, at, 2000), [files[name][at:at + 2000]])

    def test_each_file_system_agrees_with_a_dictionary(self):
        for method in allocation.METHODS:
            with self.subTest(method), allocation.new_store(method) as store:
                files, chance, free = {}, random.Random(1), store("free")
                for step in range(600):
                    self.random_step(store, files, chance)
                    if step % 50 == 49:
                        store("remount")
                listed = store("list")
                self.assertEqual(dict(zip(listed[::2], map(int, listed[1::2]))),
                                 {name: len(text) for name, text in files.items()})
                for name, text in files.items():
                    self.assertEqual("".join(store("read", name, 0, 1 << 20)), text)
                    store("delete", name)
                self.assertEqual(store("free"), free)

    def test_costs_show_each_methods_weakness(self):
        cost = {(row["work"], row["method"]): row for row in allocation.cost_rows()}
        self.assertEqual(cost["random", "contiguous"]["commands"], 200)
        self.assertGreater(cost["random", "linked"]["commands"], 200 * 100)
        self.assertLessEqual(cost["random", "uncached"]["commands"], 200 * 3)
        self.assertGreater(cost["growth", "contiguous"]["sectors"], 4 * 1024)
        self.assertLess(cost["growth", "indexed"]["sectors"], 1100)
