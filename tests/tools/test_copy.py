"""mkfs, put, get, ls and cat."""

import os

from tests.tools.damage import Editor
from tests.tools.trees import ToolTest, describe, make_tree


class Making(ToolTest):
    def test_existing_image_keeps_its_size_and_needs_force(self):
        self.fs("mkfs", "--size", "300K")
        before = self.image.read_bytes()
        self.assertIn("--force", self.fs("mkfs", status=1))
        self.assertEqual(self.image.read_bytes(), before)
        self.fs("mkfs", "--force")
        self.assertEqual(self.dump("super")["sector_count"], 600)

    def test_bad_sizes_and_sources_make_nothing(self):
        for words in (["--size", "255K"], ["--size", "129G"], ["--size", "lots"], ["--from", "no"]):
            self.assertIn(words[1], self.fs("mkfs", *words, status=None))
            self.assertFalse(self.image.exists())

    def test_full_image_is_an_error_and_stays_clean(self):
        self.fs("mkfs", "--size", "256K")
        self.assertIn("No space left", self.fs("put", make_tree(self.folder / "in"), status=1))
        self.assertClean()

    def test_failed_put_keeps_the_old_file(self):
        self.fs("mkfs", "--size", "256K")
        (self.folder / "f").write_text("old")
        self.fs("put", "f")
        (self.folder / "f").write_bytes(b"x" * 300_000)
        self.fs("put", "f", status=1)
        self.assertEqual((self.fs("ls"), self.fs("cat", "f")), ("f\n", "old"))


class Trees(ToolTest):
    def test_tree_comes_back_whole(self):
        source = make_tree(self.folder / "in")
        self.fs("mkfs", "--size", "4M", "--from", source)
        self.fs("put", source, "/again")
        self.fs("put", source, "/again")
        self.assertClean()
        self.fs("get", "/again", "out")
        self.assertEqual(describe(self.folder / "out"), describe(source))
        self.assertLess((self.folder / "out" / "sparse").stat().st_blocks, 1000)
        self.assertEqual(self.shell("cat link again/hard"), "text\ntext\n")

    def test_get_does_not_follow_links_in_the_destination(self):
        self.fs("mkfs", "--from", make_tree(self.folder / "in"))
        outside, out = self.folder / "outside", self.folder / "out"
        outside.mkdir()
        out.mkdir()
        (outside / "mine").write_text("mine")
        (out / "sub").symlink_to(outside)
        (out / "large").symlink_to(outside / "mine")
        os.link(outside / "mine", out / "empty")
        self.fs("get", "/", out, status=None)
        self.assertEqual([(path.name, path.read_text()) for path in outside.iterdir()],
                         [("mine", "mine")])

    def test_get_refuses_a_name_that_leads_out(self):
        self.fs("mkfs")
        self.shell("echo x > escaper")
        Editor(self.image).rename(self.dump("super")["data_start"], b"escaper", b"../aper")
        self.fs("get", "/", "out", status=1)
        self.assertFalse((self.folder / "aper").exists())

    def test_get_ends_on_a_looped_directory(self):
        self.fs("mkfs")
        self.shell("mkdir -p upper/lower")
        upper = self.dump("inode", "upper")["inode"]
        Editor(self.image).aim_name(upper, b"lower", upper)
        self.fs("get", "/", "out", status=1)
        self.assertLess(len(list((self.folder / "out").rglob("*"))), 3)

    def test_file_is_not_copied_to_a_name_that_ends_in_a_slash(self):
        self.fs("mkfs")
        (self.folder / "a").write_text("a")
        self.fs("put", "a")
        self.assertIn("docs/: No such file", self.fs("put", "a", "docs/", status=1))
        self.assertIn("a/: Not a directory", self.fs("put", "a", "a/", status=1))
        self.assertIn("out/: No such file", self.fs("get", "a", "out/", status=1))
        self.assertEqual((self.fs("ls"), (self.folder / "out").exists()), ("a\n", False))
        self.fs("get", "/", "out/")
        self.fs("put", "out", "docs/")
        self.assertEqual(self.fs("cat", "docs/a"), "a")

    def test_errors_name_the_path(self):
        self.fs("mkfs")
        for words in (["ls", "gone"], ["cat", "gone"], ["get", "gone", "out"], ["put", "gone"]):
            self.assertIn("gone: No such file", self.fs(*words, status=1))
