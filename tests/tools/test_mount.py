"""The mount: POSIX's rules, and one writer at a time."""

import contextlib
import errno
import os
import resource
import socket
import stat
import subprocess
import time

from tests.support import SECONDS
from tests.tools.mounted import MountTest
from tests.tools.trees import ToolTest
from utils.run.launcher import Disk, Guest, Machine


class Posix(MountTest):
    def setUp(self):
        super().setUp()
        self.addCleanup(os.chdir, os.getcwd())
        os.chdir(self.top)

    def unmount(self):
        os.chdir("/")
        super().unmount()

    def remount(self):
        super().remount()
        os.chdir(self.top)

    def test_errors(self):
        self.sh("mkdir d d/e empty; touch f; ln -s loop loop")
        for expected, call, *arguments in [
            (errno.EEXIST, os.mkdir, "f"), (errno.EEXIST, os.link, "f", "d"),
            (errno.EEXIST, os.open, "f", os.O_CREAT | os.O_EXCL), (errno.ENOENT, os.unlink, "g"),
            (errno.ENOTEMPTY, os.rmdir, "d"), (errno.ENOTEMPTY, os.rename, "empty", "d"),
            (errno.ENOTDIR, os.rmdir, "f"), (errno.ENOTDIR, os.rename, "d", "f"),
            (errno.EISDIR, os.rename, "f", "d"), (errno.EISDIR, os.truncate, "d", 0),
            (errno.EINVAL, os.rename, "d", "d/e/x"), (errno.EPERM, os.link, "d", "x"),
            (errno.ELOOP, os.stat, "loop"), (errno.EFBIG, os.truncate, "f", 1 << 40),
            (errno.ENAMETOOLONG, os.mkdir, "n" * 256), (errno.ENAMETOOLONG, os.stat, "n" * 256),
        ]:
            with self.subTest(call=call, arguments=arguments), self.assertRaises(OSError) as caught:
                call(*arguments)
            self.assertEqual(caught.exception.errno, expected)

    def test_link_counts(self):
        self.sh("mkdir a b a/x a/y; touch f g; ln f a/f; ln f b/f; mv a/x b; mv g b/f")
        for _ in range(2):
            self.assertEqual([os.stat(path).st_nlink for path in (".", "a", "b", "f", "b/f")],
                             [4, 3, 3, 2, 1])
            self.assertEqual(os.stat("b/x/..").st_ino, os.stat("b").st_ino)
            self.remount()

    def test_changes_move_the_right_times(self):
        def times():
            return {f"{path}.{kind}": getattr(os.stat(path), f"st_{kind}time_ns")
                    for path in ("d", "f") for kind in "acm"}

        self.sh("mkdir d; echo x > f")
        for script, moved in [
            ("cat f; ls d", ""), ("echo y >> f", "f.c f.m"), ("truncate -s 1 f", "f.c f.m"),
            ("chmod 600 f", "f.c"), ("ln f d/g", "d.c d.m f.c"), ("mv d/g d/h", "d.c d.m f.c"),
            ("rm d/h", "d.c d.m f.c"), ("mkdir d/e", "d.c d.m"), ("touch -a f", "f.a f.c"),
        ]:
            before = times()
            time.sleep(0.03)
            self.sh(script)
            self.assertEqual(" ".join(key for key, value in times().items() if value > before[key]),
                             moved, script)
        os.utime("f", ns=(-5, 2**33 * 10**9 + 7))
        self.remount()
        self.assertEqual((os.stat("f").st_atime_ns, os.stat("f").st_mtime_ns),
                         (-5, 2**33 * 10**9 + 7))

    def test_special_files_and_modes(self):
        os.mkfifo("fifo")
        with socket.socket(socket.AF_UNIX) as listener:
            listener.bind("socket")
        self.sh("touch f; chmod 6751 f; chmod 640 fifo socket; mkdir d; chmod 1777 d")
        self.remount()
        self.assertEqual([stat.filemode(os.stat(name).st_mode) for name in sorted(os.listdir())],
                         ["drwxrwxrwt", "-rwsr-s--x", "prw-r-----", "srw-r-----"])

    def test_owners_are_kept_and_enforced(self):
        if os.getuid() != 0:
            self.skipTest("only root can give files away")
        self.sh("mkdir -m 3777 shared; chgrp 77 shared; touch shared/roots; mknod null c 1 3;"
                "touch setuid; chmod 4777 setuid")
        self.assertInOrder(
            self.sh("setpriv --reuid 1234 --regid 55 --clear-groups sh -c '"
                    "touch shared/mine; echo x >> setuid; rm -f shared/roots; touch no; :'"),
            "Operation not permitted", "Permission denied")
        self.remount()
        self.assertEqual(self.sh("stat -c %u:%g shared/mine; stat -c %a setuid; stat -c %t:%T null"
                                 ), "1234:77\n777\n1:3\n")

    def test_kernels_files_stay_the_users_after_chgrp_or_chown(self):
        self.unmount()
        self.shell("echo 1 > group; echo 1 > owner; mkdir shared")
        mounter, user, ids = [], [], (os.getuid(), os.getgid())
        if os.getuid() == 0:
            ids = (4242, 4243)
            mounter = ["setpriv", "--ruid=4242", "--rgid=4243", "--clear-groups"]
            user = ["setpriv", "--reuid=4242", "--regid=4243", "--clear-groups"]
            self.call("chown", "-R", "4242:4243", self.folder)
        self.call(*mounter, self.tool, "mount", self.image, self.top)
        script = (f"cd mnt; chgrp {ids[1]} group; chown {ids[0]} owner; chmod g+s shared;"
                  "touch shared/new; echo 2 >> group; stat -c %u:%g group owner shared/new")
        self.assertEqual(self.call(*user, "sh", "-ec", script), "%d:%d\n" % ids * 3)

    def test_truncation_that_cannot_be_committed_is_no_error(self):
        self.sh("head -c 5000 /dev/zero > f")
        self.unmount()
        with subprocess.Popen(["sh", "-c", 'trap "" XFSZ; exec "$@"', "sh", self.tool, "mount",
                               "-f", self.image, self.top], stderr=subprocess.DEVNULL) as mount:
            try:
                while mount.poll() is None and not self.top.is_mount():
                    time.sleep(0.01)
                resource.prlimit(mount.pid, resource.RLIMIT_FSIZE, (0, 0))  # Every write fails.
                file = os.open(self.top / "f", os.O_RDWR)
                os.ftruncate(file, 100)
                self.assertEqual(len(os.pread(file, 9000, 0)), 100)
                self.assertRaises(OSError, os.fsync, file)
                with contextlib.suppress(OSError):
                    os.close(file)
            finally:
                mount.terminate()

    def test_open_file_follows_a_rename(self):
        self.sh("exec 3> a; mv a b; echo data >&3")
        self.remount()
        self.assertEqual(self.sh("ls; cat b"), "b\ndata\n")

    def wait_until_free(self, blocks):
        """Linux tells of a close only afterwards. Only a leak takes until the deadline."""
        deadline = time.monotonic() + SECONDS
        while os.statvfs(".").f_bfree < blocks and time.monotonic() < deadline:
            time.sleep(0.01)

    def test_open_file_outlives_its_name_and_its_directory(self):
        free = os.statvfs(".").f_bfree
        os.mkdir("d")
        with open("d/f", "w+b", buffering=0) as file:
            self.sh("rm d/f; rmdir d")
            file.write(b"x" * 100_000)
            os.fsync(file.fileno())
            self.assertEqual(os.pread(file.fileno(), 9, 99_998), b"xx")
            self.assertEqual((os.fstat(file.fileno()).st_nlink, os.listdir()), (0, []))
        self.wait_until_free(free)
        self.assertEqual(os.statvfs(".").f_bfree, free)

    def test_short_text_replaces_a_long_one(self):
        self.sh("seq 9999 > f; echo short > f")
        self.remount()
        self.assertEqual(self.sh("cat f"), "short\n")

    def test_full_disk_is_an_error_and_recovers(self):
        self.assertIn("No space left", self.sh("! cat /dev/zero > f; rm f"))
        self.wait_until_free(100)
        self.assertEqual(self.sh("echo fits > g; cat g"), "fits\n")
        self.unmount()


class Sharing(MountTest):
    def test_read_only_mount_changes_nothing(self):
        self.sh("echo hi > f")
        self.unmount()
        before = self.image.read_bytes()
        self.image.chmod(0o444)
        self.fs("mount", self.top, "--read-only")
        self.assertInOrder(self.sh("cat f; ! touch g"), "hi\n", "Read-only file system")
        self.unmount()
        self.assertEqual(self.image.read_bytes(), before)

    def test_mount_keeps_out_other_writers(self):
        for words in (["mount", self.folder], ["mkfs", "--force"], ["put", "mnt"]):
            self.assertIn("in use by another writer", self.fs(*words, status=1))
        self.assertIn("in use by another writer",
                      self.adzuki("run", "--disk", self.image, status=1))
        self.sh("echo hi > f; head -c 9M /dev/urandom > g")
        self.call("fusermount3", "-u", self.top)
        self.assertEqual(self.shell("cat f"), "hi\n")

    def test_qemu_keeps_out_a_mount(self):
        self.unmount()
        with Guest(Machine(disks=[Disk(self.image)])) as guest:
            guest.wait_for("adzuki> ")
            self.assertIn("in use by another writer", self.fs("mount", self.top, status=1))

    def test_closed_file_is_in_the_image_at_once(self):
        self.sh("echo data > f")
        (self.folder / "copy").write_bytes(self.image.read_bytes())
        self.assertEqual(self.call(self.tool, "cat", "copy", "f"), "data\n")

    def test_repeated_signals_do_not_stop_the_last_commit(self):
        self.unmount()
        with subprocess.Popen([ToolTest.tool, "mount", "-f", self.image, self.top]) as mount:
            while mount.poll() is None and not self.top.is_mount():
                time.sleep(0.01)
            self.sh("mkdir kept")
            while mount.poll() is None:
                mount.terminate()
        self.assertEqual((mount.returncode, self.fs("ls")), (0, "kept\n"))
