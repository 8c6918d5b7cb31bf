"""Submissions, in the shapes in which they arrive."""

import io
import tarfile
import zipfile
from unittest import mock

from tests.support import CommandTest
from utils.run.grader.manifest import digest
from utils.run.launcher import LaunchError
from utils.teach.classroom import archives
from utils.teach.classroom.downloads import read_one
from utils.teach.classroom.placing import gather, ways_to_build

WORK = {"cache/cache.c": b"mine", "extra.h": b"new"}


def zipped(files):
    data = io.BytesIO()
    with zipfile.ZipFile(data, "w", zipfile.ZIP_DEFLATED) as archive:
        for name, text in files.items():
            archive.writestr(name, text)
    return data.getvalue()


def tarred(files, kind=tarfile.REGTYPE):
    data = io.BytesIO()
    with tarfile.open(fileobj=data, mode="w:gz") as archive:
        for name, text in files.items():
            member = tarfile.TarInfo(name)
            member.size, member.type, member.linkname = len(text), kind, "../elsewhere"
            archive.addfile(member, io.BytesIO(text))
    return data.getvalue()


def within(folder, files):
    return {folder + name: text for name, text in files.items()}


def by_name(files):
    return {str(path): text for path, text in files.items()}


class HandedIn(CommandTest):
    """The folder has a small tree, which looks like a lab's handout."""

    def setUp(self):
        super().setUp()
        self.tree = self.folder / "tree"
        self.write(within("tree/filesys/", dict.fromkeys(
            ["fs.h", "cache/cache.c", "file/names.c", "path/names.c"], b"given")))
        self.write({"tree/labs/order": b"lab"})

    def write(self, files):
        for name, text in files.items():
            (self.folder / name).parent.mkdir(parents=True, exist_ok=True)
            (self.folder / name).write_bytes(text)


class Shapes(HandedIn):
    def code_of(self, name, files):
        self.write(within(name + "/", files) if isinstance(files, dict) else {name: files})
        self.work = gather(read_one(self.folder / name), self.tree)
        return by_name(self.work.files)

    def test_every_shape_gives_the_same_work(self):
        proper = within("filesys/", WORK)
        loose = {"cache.c": b"mine", "extra.h": b"new", "notes.pdf": b"%PDF"}
        litter = {"__MACOSX/lab/filesys/._extra.h": b"x", "lab/filesys/._cache.c": b"x",
                  "lab/kernel/main.c": b"x", "lab/old/filesys/extra.h": b"x"}
        for name, files in {
                "folder": proper, "top-folder": within("my lab/", proper),
                "a.zip": zipped(proper), "b.ZIP": zipped(within("lab/", proper) | litter),
                "c.tar.gz": tarred(within("./", proper)), "d.tgz": tarred(within("a/b/", proper)),
                "misnamed.zip": tarred(proper), "loose": loose, "loose.zip": zipped(loose),
                "loose-in-a-folder.zip": zipped(within("Zoë/", loose)), "contents": WORK,
                "windows.zip": zipped({name.replace("/", "\\"): text
                                       for name, text in proper.items()}),
                "wrapped": {"submission.zip": zipped(proper)},
                "wrapped.zip": zipped({"1/work.tar.gz": tarred(proper)}),
                "beside-an-old-one": proper | {"submission.zip": zipped({"filesys/a.c": b"x"})},
        }.items():
            self.assertEqual(self.code_of(name, files), WORK, name)
        self.assertEqual(self.code_of("cache.c", b"mine"), {"cache/cache.c": b"mine"})

    def test_what_cannot_be_graded_is_named(self):
        for name, files, cause in (
                ("up.zip", zipped({"../up.c": b"x"}), "outside its folder"),
                ("root.tgz", tarred({f"{self.folder}/up.c": b"x"}), "outside its folder"),
                ("link.tgz", tarred({"filesys/a.c": b""}, tarfile.SYMTYPE), "not a file of its"),
                ("cut.zip", zipped(WORK)[:-30], "cannot be unpacked"),
                ("cut.tgz", tarred(WORK)[:60], "cannot be unpacked"),
                ("empty.zip", b"", "cannot be unpacked"), ("a.rar", b"Rar!", "used: a.rar"),
                ("essay", {"a.pdf": b"x"}, "no C files"),
                ("which", {"names.c": b"x"}, "could be filesys/file/names.c or"),
                ("two", {"a/filesys/x.c": b"1", "b/filesys/x.c": b"2"}, "which differ"),
                ("copies", {"cache.c": b"1", "cache-1.c": b"2"}, "both cache-1.c and cache.c"),
                ("large.zip", zipped({"a.c": bytes(17 << 20)}), "limit of 16 MiB")):
            with self.assertRaisesRegex(LaunchError, cause, msg=name):
                self.code_of(name, files)
        self.assertEqual(list(self.folder.rglob("up.c")), [])

    def test_archive_that_unpacks_too_large_is_refused(self):
        with mock.patch.object(archives, "UNPACKED_BYTES_MAX", 1 << 20):
            for name, pack in (("a.zip", zipped), ("a.tgz", tarred)):
                with self.assertRaisesRegex(LaunchError, "1 MiB, unpacked"):
                    self.code_of(name, pack({"video": bytes(2 << 20), "filesys/a.c": b""}))

    def test_loose_files_never_borrow_the_solution(self):
        (self.tree / "labs" / "order").unlink()
        with self.assertRaisesRegex(LaunchError, "with --lab"):
            self.code_of("loose", {"cache.c": b"mine"})

    def test_folder_filesys_alone_keeps_its_layout(self):
        self.write({"filesys/own/cache.c": b"mine"})
        work = gather(read_one(self.folder / "filesys"), self.tree)
        self.assertEqual(by_name(work.files), {"own/cache.c": b"mine"})

    def test_renamed_file_takes_its_place_and_the_note_says_so(self):
        for name in ("cache-1.c", "cache (2).c", "Cache copy.C", "filesys/cache/cache(1).c"):
            self.assertEqual(self.code_of(digest(name.encode()), {name: b"x"}),
                             {"cache/cache.c": b"x"})
            self.assertRegex(*self.work.notes, "(?i)cache.* was taken as filesys/cache/cache.c")
        self.write({"tree/filesys/path/names.c": b"int walk(void)\n{ TODO(); }"})
        self.assertEqual(list(self.code_of("mine.c", b"int walk(void) {}")), ["path/names.c"])
        self.assertEqual(list(self.code_of("new", {"a.c": b'#include "b.h"', "b-1.h": b""})),
                         ["a.c", "b.h"])

    def test_answer_in_an_earlier_releases_file_is_tried_in_todays(self):
        self.write({"tree/filesys/path/names.c": b"int today;\nint walk(void)\n{ TODO(); }"})
        self.code_of("names.c", b"int former;\nint walk(void) { return 1; }")
        self.assertEqual([by_name(way)["path/names.c"] for way in
                          ways_to_build(self.work, self.tree)],
                         [b"int former;\nint walk(void) { return 1; }",
                          b"int today;\nint walk(void) { return 1; }\n"])

    def test_corrections_reach_the_files_that_the_student_left_alone(self):
        self.code_of("old", {"filesys/fs.h": b"changed", "filesys/file/names.c": b"old\r\n",
                             "filesys/cache/cache.c": b"mine", "notes.pdf": b"",
                             "labs/manifest": digest(b"old\n").encode()})
        self.assertEqual(by_name(ways_to_build(self.work, self.tree)[0]), {
            "fs.h": b"given", "cache/cache.c": b"mine", "file/names.c": b"given",
            "path/names.c": b"given"})
        self.assertEqual(self.work.notes, ["not used: notes.pdf, fs.h (the grader has its own)"])
