"""`make check-pages`: the report and the viewer, in headless Chromium."""

import html
import json
import os
import re
import shlex

from tests.support import CommandTest
from utils.run.launcher.paths import BUILD, ROOT

CHROMIUM = ["chromium", "--headless", "--disable-gpu", "--disable-quic", "--no-first-run",
            "--disable-background-networking", "--disable-component-update", "--disable-sync",
            "--host-resolver-rules=MAP * ~NOTFOUND", "--virtual-time-budget=20000",
            *["--no-sandbox"] * (os.getuid() == 0)]
HELPERS = """const press = id => document.getElementById(id).click();
    const text = id => document.getElementById(id).textContent;
    const slots = () => [...document.querySelectorAll(".slot")].map(
        cell => [...cell.children].map(part => part.textContent));"""


class Pages(CommandTest):
    def ask(self, page, script):
        """Runs SCRIPT, the body of an async function, in a copy of PAGE, and returns its value."""
        text = page.read_text()
        self.assertNotRegex(text, r'(src|href)="(?!data:)')
        (self.folder / "copy.html").write_text(text + f"""<script>onload = async () => {{
            const answer = await (async () => {{ {HELPERS} {script} }})();
            document.body.textContent = "ANSWER " + JSON.stringify(answer) + " END"; }}</script>""")
        dom = self.call(*CHROMIUM, f"--user-data-dir={self.folder}/profile", "--dump-dom",
                        (self.folder / "copy.html").as_uri())
        return json.loads(html.unescape(re.search("<body>ANSWER (.*) END", dom)[1]))

    def view(self, line):
        output = self.shell(line, "--trace", "t", "-o", "write-behind=off")
        self.adzuki("view", "t")
        return output, self.folder / "t.html"

    def test_report_shows_each_chart(self):
        self.assertEqual(self.ask(BUILD / "lab" / "index.html", """
            return [[...document.images].filter(image => image.naturalWidth > 500).length,
                    document.querySelectorAll("a[download]").length];"""), [6, 6])

    def test_viewer_shows_what_the_kernels_cache_held(self):
        output, page = self.view("cp notes/numbers a; cp a b; cp b c; cache; mark here")
        shown = self.ask(page, 'press("next-mark"); return slots();')
        kernel = re.findall(r"(>?) +(\d+): +(\d+) +(\d+) ?(.)...", output)
        self.assertEqual([(">" * ("▶" in number), number[1:], sector, merit.split("↻")[1],
                           "D" if merit[0] in "DP" else ".")
                          for number, sector, _, _, merit in shown], kernel)

    def test_call_is_listed_with_its_thread_and_its_commands(self):
        page = self.view("cache drop; cat notes/hello; mark here")[1]
        self.assertRegex(
            self.ask(page, 'press("next-mark"); return document.getElementById("calls").textContent;'),
            r"\[main\] file_open\(notes/hello\)\n(.*\[main\] read .*\n)+.* returns 0")

    def test_slots_say_which_part_of_which_file(self):
        page = self.view("cp README a; truncate -s 9M a; echo x >> a; echo y > gone; mark here; "
                         "rm gone")[1]
        shown = self.ask(page, 'press("next-mark"); return slots();')
        parts = [(name, kind) for _, _, name, kind, _ in shown]
        self.assertEqual(sorted(kind for name, kind in parts if name == "a"),
                         ["data", "data", "index", "index", "index", "inode"])
        self.assertEqual(sorted(kind for name, kind in parts if name == "(no file)"),
                         ["data", "inode"])
        self.assertIn(("free map", "map"), parts)

    def test_trace_of_the_first_release_opens(self):
        self.adzuki("view", ROOT / "tests" / "fixtures" / "version1.jsonl", "-o", "t.html")
        shown, counts = self.ask(self.folder / "t.html", """press("next-mark");
            return [slots(), text("disk-counts")];""")
        self.assertEqual(sorted(kind for _, _, name, kind, _ in shown if name == "a"),
                         ["data", "inode"])
        self.assertRegex(counts, ", 1 commit$")

    def test_buttons_find_each_miss_eviction_and_commit(self):
        output, page = self.view("cp notes/numbers a; sync; mkdir b; sync; iostat")
        found = self.ask(page, """return ["miss", "eviction", "commit"].map(target => {
            location.hash = target;
            onhashchange();
            let count = 0;
            for (press("next-" + target); !text("event").startsWith("There is no"); count++)
                press("next-" + target);
            return count; });""")
        self.assertEqual(found, [int(re.search(rf"(\d+) {name}", output)[1])
                                 for name in ("misses", "evictions", "commits")])

    def test_buttons_step_and_play(self):
        self.assertEqual(self.ask(self.view("cp README a")[1], """
            const slider = document.getElementById("position");
            const seen = ["back", "step", "step", "back", "play"].map(id => {
                press(id);
                return Number(slider.value); });
            await new Promise(done => setTimeout(done, 10000));
            return [seen, slider.value === slider.max, text("play")];"""),
                         [[0, 1, 2, 1, 1], True, "Play"])

    def test_names_stay_text(self):
        name = "<img src=x onerror=alert(1)><!--<script>é&amp;"
        page = self.view(f"cp notes/numbers {shlex.quote(name)}; mark '</script><img>'")[1]
        listed, event, images = self.ask(page, """press("next-mark");
            return [text("files"), text("event"), document.images.length];""")
        self.assertIn(f"/{name} (158)", listed)
        self.assertIn("</script><img>", event)
        self.assertEqual(images, 0)
