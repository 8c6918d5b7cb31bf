"""adzukifs, typed at as one types at GNU coreutils and e2fsprogs."""

import gzip
import io
import os
import random
import subprocess
import tarfile
import time
import zipfile
from argparse import ArgumentTypeError

from tests.tools.damage import Editor
from tests.tools.trees import ToolTest, make_tree
from utils.run.launcher.values import byte_count

SIZE = 300 << 10


class Protection(ToolTest):
    def test_mkfs_keeps_documents_and_archives(self):
        noise = random.Random(1).randbytes(SIZE)
        zipped, tarred = io.BytesIO(), io.BytesIO()
        with zipfile.ZipFile(zipped, "w") as archive:
            archive.writestr("a", noise)
        with tarfile.open(None, "w", tarred) as archive:
            archive.addfile(tarfile.TarInfo("a"))
        prose = "Één café, 一杯.\r\n" * SIZE
        for held, data in (("text", prose.encode()), ("text", prose.encode("utf-16")),
                           ("text", prose.encode("cp1252", "ignore")), ("text", b"[1,2]" * SIZE),
                           ("text", ("a thesis\n" * SIZE).encode("utf-16-le")),
                           ("PDF", b"%PDF-1.7" + noise), ("zip", zipped.getvalue()),
                           ("tar", tarred.getvalue() + noise), ("gzip", gzip.compress(noise))):
            self.image.write_bytes(data)
            self.assertRegex(self.fs("mkfs", status=1), f"holds .*{held}.*--force")
            self.assertRegex(self.fs("ls", status=1), f"not an Adzuki volume.*{held}")
            self.assertEqual(self.image.read_bytes(), data)
        self.fs("mkfs", "-F")
        self.assertClean()

    def test_mkfs_formats_filler(self):
        for data in (bytes(SIZE), b"\xff" * SIZE, b"x" * SIZE, b"\xde\xad\xbe\xef" * SIZE,
                     *(random.Random(seed).randbytes(SIZE) for seed in range(4))):
            self.image.write_bytes(data)
            self.fs("mkfs")

    def test_image_is_not_its_own_source_or_output(self):
        self.fs("mkfs", "256K")
        self.fs("put", "-", "f", typed="text")
        before = self.image.read_bytes()
        self.fs("put", self.image, status=1)
        self.fs("get", "f", self.image, status=1)
        for script in ('"$0" cat "$1" f >>"$1"', '"$0" rm "$1" gone <&- >&- 2>&-'):
            self.call("sh", "-c", script, self.tool, self.image, status=1)
        self.assertEqual(self.image.read_bytes(), before)

    def test_two_sources_of_one_name_are_refused(self):
        self.call("sh", "-c", "mkdir -p in/a in/b in/c; echo 1 >in/a/f; echo 2 >in/b/f")
        self.fs("mkfs", "--from", "in")
        for words in (["put", "in/a/f", "in/b/f", "c"], ["mv", "a/f", "b/f", "c"],
                      ["get", "a/f", "b/f", "in/c"]):
            self.assertIn("two sources are named f", self.fs(*words, status=1))
        self.assertEqual((self.fs("ls", "c"), os.listdir(self.folder / "in/c")), ("", []))

    def test_fsck_n_never_writes(self):
        self.fs("mkfs", "256K")
        Editor(self.image).flip_in_free_map(400)
        before = self.image.read_bytes()
        self.fs("fsck", "-n", "-y", status=4)
        self.assertEqual(self.image.read_bytes(), before)


class Sources(ToolTest):
    def test_streams_are_stored_as_their_bytes(self):
        self.fs("mkfs")
        (self.folder / "in").write_text("payload\n")
        for number, script in enumerate((
                'cat in | "$@" /dev/stdin $n', '"$@" /dev/stdin $n <in', 'cat in | "$@" - $n',
                '"$@" <(cat in) $n', 'mkfifo p; cat in >p & "$@" p $n')):
            self.call("bash", "-c", script, "-", self.tool, "put", self.image,
                      env={"n": str(number)})
            self.assertEqual(self.fs("cat", number), "payload\n", script)
        self.assertIn("No space left", self.fs("put", "/dev/zero", "0", status=1))
        self.assertEqual(self.fs("cat", "0"), "payload\n")
        self.assertIn("give the PATH", self.fs("put", "-", status=1))

    def test_file_whose_size_is_wrong_is_copied_whole(self):
        self.fs("mkfs")
        for source in filter(os.path.exists, ("/proc/version", "/sys/devices/system/cpu/online")):
            self.fs("put", source, "f")
            self.assertEqual(self.fs("cat", "f"), self.call("cat", source))

    def test_link_that_would_dangle_is_mentioned_or_followed(self):
        self.call("sh", "-c", "echo text >f; ln -s f link; mkdir out")
        self.fs("mkfs")
        self.assertIn("-L copies the file", self.fs("put", "link"))
        self.assertEqual(self.fs("put", "-L", "link", "f"), "")
        self.assertIn("-L copies the file", self.fs("get", "link", "out"))
        self.assertEqual(self.fs("get", "-L", "link", "out/copy"), "")
        self.assertEqual((self.folder / "out/copy").read_text(), "text\n")

    def test_several_operands_and_options_after_them(self):
        self.call("sh", "-c", "mkdir d out; echo 1 >a; echo 2 >d/b")
        self.fs("mkfs")
        self.fs("put", "a", "d/", "/", "-r")
        self.assertEqual(self.fs("ls", "a", "d", "-a"), "a\n\nd:\n.\n..\nb\n")
        self.fs("get", "a", "d", "out", "-r")
        self.assertEqual(self.call("cat", "out/a", "out/d/b"), "1\n2\n")
        self.assertIn("a: Not a directory", self.fs("put", "d", "out", "a", status=1))
        self.assertIn("-x is not an option", self.fs("ls", "-xl", status=2))

    def test_launcher_and_mkfs_read_sizes_alike(self):
        for text in ("1M", "1m", "1MB", "1mb", "1MiB", "1 MiB", "1024K", "1048576", "1048576B",
                     "2048s", "0x100000", ".0009765625G", "1.5M", "1e6"):
            self.fs("mkfs", "--size", text)
            wanted = {"1.5M": 3072, "1e6": 1953}.get(text, 2048)
            self.assertEqual((self.image.stat().st_size / 512, byte_count(text) // 512),
                             (wanted, wanted), text)
            self.image.unlink()
        for text in ("", "M", "1,5M", "-1M", "1MM", "1X", "nan", "0"):
            self.fs("mkfs", "--size", text, status=2)
            self.assertRaises(ArgumentTypeError, byte_count, text)

    def test_progress_shows_only_on_a_terminal(self):
        self.fs("mkfs")
        ours, theirs = os.openpty()
        with open(ours, "rb", 0) as terminal, subprocess.Popen(
                [self.tool, "put", self.image, "-", "f"], bufsize=0, stdin=subprocess.PIPE,
                stderr=theirs) as put:
            os.close(theirs)
            put.stdin.write(bytes(1 << 20))
            time.sleep(0.3)
            put.communicate(bytes(1 << 20))
            self.assertRegex(terminal.read(1000), rb"\r1 files, [01] MiB")


class Repeatable(ToolTest):
    def make(self, name, epoch, *words, **options):
        return self.call(self.tool, "mkfs", name, "--size", "2M", "--from", "in", *words,
                         env={"SOURCE_DATE_EPOCH": epoch}, **options)

    def test_one_folder_gives_one_image(self):
        source = make_tree(self.folder / "in")
        for epoch in ("0", "1700000000"):
            for name in "ab":
                (self.folder / name).unlink(missing_ok=True)
                (source / "large").touch()
                self.make(name, epoch)
            self.assertEqual((self.folder / "a").read_bytes(), (self.folder / "b").read_bytes())
        self.call(self.tool, "get", "a", "/", "out")
        self.assertEqual((self.folder / "out/large").stat().st_mtime, 1700000000)
        self.assertEqual((self.folder / "out/empty").stat().st_mtime_ns,
                         (source / "empty").stat().st_mtime_ns)
        self.assertIn("SOURCE_DATE_EPOCH", self.make("c", "yesterday", status=2))

    def test_new_volume_does_not_adopt_the_old_ones_sectors(self):
        (self.folder / "in").mkdir()
        ids = set()
        for _ in range(3):
            self.make(self.image, "5", "--force")
            ids.add(Editor(self.image).volume_id)
        self.assertEqual(len(ids), 3)


class Editing(ToolTest):
    """Each line is also given to the host's own command, which must agree."""

    LINES = ("mkdir a", "mkdir a", "mkdir x/y", "mkdir a/b/c -p", "mkdir -p a/b/", "mkdir -p f/g",
             "mkdir -p f", "mkdir -p to-d/new", "mkdir f q", "mv f a", "mv a/f f", "mv f f",
             "mv f hard", "mv to-f f", "mv a a/b", "mv f g nowhere", "mv f nowhere/", "mv d f",
             "mv -T q d", "mv gone g q", "mv q/g d/e", "mv q to-d", "mv -T a/b d/new", "mv d/e f",
             "rm gone", "rm -f gone", "rm d", "rm -d d", "rm -d a", "rm f/", "rm -r d/.",
             "rm -r d/q/..", "rm -r to-d", "rm gone hard", "rm d -rf", "rm -- -x")

    def test_agrees_with_coreutils(self):
        self.call("sh", "-c", "mkdir -p host/d; cd host; echo 1 >f; echo 2 >g; echo 3 >./-x;"
                  "ln f hard; ln -s f to-f; ln -s d to-d")
        self.fs("mkfs", "256K", "--from", "host")
        for number, line in enumerate(self.LINES):
            with self.subTest(line):
                host = subprocess.run(line.split(), cwd=self.folder / "host", capture_output=True)
                self.fs(*line.split(), status=host.returncode)
                self.fs("get", "/", number)
                self.call("diff", "-r", "--no-dereference", "host", number)
        self.assertClean()

    def test_root_and_what_a_link_leads_to_are_kept(self):
        self.call("sh", "-c", "mkdir -p in/d; echo 1 >in/d/f; echo 2 >in/g; ln -s d in/link")
        self.fs("mkfs", "--from", "in")
        for path in ("/", "//", "link/", "d/.."):
            self.fs("rm", "-r", path, status=1)
        self.fs("mv", "-n", "g", "d/f")
        self.assertEqual(self.fs("cat", "d/f", "g"), "1\n2\n")

    def test_deep_and_wide_tree_gives_back_its_space(self):
        self.fs("mkfs")
        free = self.dump("super")["free_sectors"]
        self.fs("mkdir", "-p", "d/" * 1500, *(f"d/{number}" for number in range(500)))
        self.fs("rm", "-r", "d")
        self.assertEqual(self.dump("super")["free_sectors"], free)

    def test_rm_ends_on_a_looped_directory(self):
        self.fs("mkfs")
        self.fs("mkdir", "-p", "upper/lower")
        upper = self.dump("inode", "upper")["inode"]
        Editor(self.image).aim_name(upper, b"lower", upper)
        self.assertIn("damaged", self.fs("rm", "-r", "upper", status=1))
