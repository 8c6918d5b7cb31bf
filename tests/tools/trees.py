"""Trees on the host, and what the tools' tests share."""

import hashlib
import os
import random
import stat

from tests.support import CommandTest
from utils.run.launcher.paths import BUILD


def make_tree(root):
    """One of everything that needs no privilege."""
    (root / "sub" / "deeper").mkdir(parents=True)
    (root / "empty").touch(0o600)
    (root / "large").write_bytes(random.Random(1).randbytes(700_001))
    (root / "sub" / "text").write_text("text\n")
    (root / "sub" / os.fsdecode(b"-odd \n<b>\xff\xc3\xa9")).write_text("odd")
    (root / "sub" / ("n" * 255)).write_text("long")
    with open(root / "sparse", "wb") as file:
        file.seek(20 << 20)
        file.write(b"middle")
        file.truncate(30 << 20)
    os.link(root / "sub" / "text", root / "hard")
    os.symlink("sub/text", root / "link")
    os.symlink("/nowhere", root / "dangling")
    os.mkfifo(root / "fifo")
    (root / "large").chmod(0o751)
    (root / "sub" / "deeper").chmod(0o500)
    for number, path in enumerate(root.rglob("*")):
        os.utime(path, ns=(0, (10**9 + number) * 10**9 + 123), follow_symlinks=False)
    return root


def describe(root):
    """All that a faithful copy keeps, by path."""
    found = {}
    for path in root.rglob("*"):
        status = path.lstat()
        content = (os.readlink(path) if path.is_symlink() else
                   hashlib.sha1(path.read_bytes()).hexdigest() if path.is_file() else None)
        links = None if stat.S_ISDIR(status.st_mode) else status.st_nlink
        found[str(path.relative_to(root))] = (status.st_mode, links, status.st_mtime_ns, content)
    return found


class ToolTest(CommandTest):
    """Runs the tool under ASan and UBSan."""

    tool = BUILD / "host" / "asan" / "adzukifs"
