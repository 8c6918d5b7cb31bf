"""`make check-pages`: the report and the viewer, in headless Chromium."""

import html
import json
import os
import re
import shlex

from tests.support import CommandTest
from utils.lab.trace import read_trace
from utils.launcher.paths import BUILD

CHROMIUM = ["chromium", "--headless", "--disable-gpu", "--disable-quic", "--no-first-run",
            "--disable-background-networking", "--disable-component-update", "--disable-sync",
            "--host-resolver-rules=MAP * ~NOTFOUND", "--virtual-time-budget=20000",
            *["--no-sandbox"] * (os.getuid() == 0)]


class Pages(CommandTest):
    def ask(self, page, script):
        """Runs SCRIPT, the body of an async function, in a copy of PAGE, and returns its value."""
        text = page.read_text()
        self.assertNotRegex(text, r'(src|href)="(?!data:)')
        (self.folder / "copy.html").write_text(text + f"""<script>onload = async () => {{
            const answer = await (async () => {{ {script} }})();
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
        events = list(read_trace(self.folder / "t"))
        at = next(at for at, event in enumerate(events) if event["event"] == "mark")
        shown = self.ask(page, f"""goTo(steps.length); goTo({at});
            return cells.map(cell => [cell.textContent.split("\\n")[0], cell.className]);""")
        kernel = re.findall(r"(>?) +\d+: +(\d+) +\d+ ?(.)...", output)
        self.assertEqual([(">" * ("hand" in look), sector,
                           "D" if "dirty" in look or "pinned" in look else ".")
                          for sector, look in shown], kernel)

    def test_buttons_step_and_play(self):
        self.assertEqual(self.ask(self.view("cp README a")[1], """
            const seen = [], press = id => { byId(id).click(); seen.push(current); };
            ["back", "step", "step", "back", "play"].forEach(press);
            await new Promise(done => setTimeout(done, 10000));
            return [seen, current === steps.length, byId("play").textContent];"""),
                         [[0, 1, 2, 1, 1], True, "Play"])

    def test_names_stay_text(self):
        name = "<img src=x onerror=alert(1)><!--<script>é&amp;"
        page = self.view(f"cp notes/numbers {shlex.quote(name)}; mark '</script><img>'")[1]
        listed, images = self.ask(page, """
            for (let at = 0; at <= steps.length; at++) goTo(at);
            return [byId("files").textContent, document.images.length];""")
        self.assertIn(f"/{name} (158)", listed)
        self.assertEqual(images, 0)
