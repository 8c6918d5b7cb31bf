"""What `adzuki view` accepts and refuses. tests/web/viewer.mjs tries the page itself."""

from tests.support import CommandTest


class Traces(CommandTest):
    def setUp(self):
        super().setUp()
        self.shell("cp README a", "--trace", "t")
        self.text = (self.folder / "t").read_text()

    def view(self, text, status=0):
        (self.folder / "t").write_text(text, newline="")
        output = self.adzuki("view", "t", status=status)
        return output if status else (self.folder / "t.html").read_text()

    def test_trace_saved_by_an_editor_gives_the_same_page(self):
        self.assertEqual(self.view("\ufeff" + self.text.replace("\n", "\r\n\r\n")),
                         self.view(self.text))

    def test_half_a_last_line_is_dropped(self):
        self.assertEqual(self.view(self.text + '{"event":"hi'), self.view(self.text))

    def test_faults_are_named(self):
        for text, cause in (("", "no events"), ("hello\n", "t:1: this is not JSON"),
                            (self.text.replace('"version":1', '"version":2'), "version 2"),
                            (self.text.replace('"slot":0', '"slot":64'), "out of range"),
                            (self.text.replace('"hand":0', '"hand":"0"'), "`hand`")):
            self.assertIn(cause, self.view(text, status=1))

    def test_trace_is_not_overwritten(self):
        self.adzuki("view", "t", "-o", "./t", status=1)
        self.assertEqual((self.folder / "t").read_text(), self.text)
