"""Notices a kernel that was not built again after an edit."""

import time
from pathlib import Path

from utils.run.launcher.paths import KERNEL, ROOT, TEST_KERNEL
from utils.run.launcher.terminal import note

SOURCE_FOLDERS = ("boot", "devices", "filesys", "kernel")


def note_if_stale(kernel: Path) -> None:
    if kernel.absolute() not in (KERNEL, TEST_KERNEL) or not kernel.exists():
        return
    built_at = kernel.stat().st_mtime
    for folder in SOURCE_FOLDERS:
        for source in (ROOT / folder).rglob("[!.]*.[chS]"):
            if source.exists() and built_at < source.stat().st_mtime <= time.time():
                note(f"{source.relative_to(ROOT)} is newer than {kernel.name}; run `make`")
                return
