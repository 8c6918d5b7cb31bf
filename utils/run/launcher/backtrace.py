"""Turns the kernel's addresses into functions, files and lines."""

import os
import re
import subprocess
from collections.abc import Sequence
from itertools import groupby
from pathlib import Path

from utils.run.launcher.errors import LaunchError
from utils.run.launcher.paths import ROOT, find_tool

ADDRESSES = r":((?: +0x[0-9a-f]+)+)"
CROSS_TOOLS = [f"{target}-addr2line"
               for target in ("i686-linux-gnu", "i686-elf", "i386-elf", "x86_64-elf")]
LOCKING_CODE = re.compile(r".*kernel/(threads/sync|system/platform)\.c.*\n")


def panic_backtrace(kernel: Path, console: str) -> str:
    """Explains the last backtrace on CONSOLE, and the calls that took a slot and kept it."""
    parts = []
    if found := re.findall("^Backtrace" + ADDRESSES, console, re.MULTILINE):
        parts.append(symbolize(kernel, addresses_in(found[-1])))
    if found := re.findall("Taken by" + ADDRESSES, console):
        # These are return addresses. The byte before each is in the line of the call.
        calls = [address - 1 for address in addresses_in(found[-1]) if address]
        parts += ["the cache slot was taken by:", symbolize(kernel, calls)]
    return "\n".join(parts)


def addresses_in(words: str) -> list[int]:
    return [int(word, 16) for word in words.split()]


def thread_backtraces(kernel: Path, console: str) -> str:
    """Explains a report of deadlock, in which a backtrace follows each thread's line."""
    report = console.rpartition("Deadlock:")[2]
    threads: dict[str, list[str]] = {}  # Those with the same stack share one backtrace.
    for thread, words in re.findall(rf"^ +(.*)\n +Backtrace{ADDRESSES}", report, re.MULTILINE):
        threads.setdefault(words, []).append(f"{thread}:\n")
    return "\n".join("".join(alike) + symbolize(kernel, addresses_in(words))
                     for words, alike in threads.items())


def lock_takers(kernel: Path, console: str) -> str:
    """Explains where each lock was taken that the kernel says is still held."""
    found = {words: sentence for sentence, words in
             re.findall(rf"^(.*)\n +Locked at{ADDRESSES}", console, re.MULTILINE)}
    return "\n".join(f"{sentence} It took it in:\n" + LOCKING_CODE.sub(
        "", symbolize(kernel, addresses_in(words))) for words, sentence in found.items())


def symbolize(kernel: Path, addresses: Sequence[int], tools: Sequence[str] = CROSS_TOOLS) -> str:
    """One line for each address, and one more for each function inlined there."""
    try:
        addr2line = find_tool("binutils-i686-linux-gnu", *tools, "llvm-addr2line", "addr2line")
    except LaunchError as error:
        return f"  (no file and line: {error})"
    text = subprocess.run([addr2line, "-fi", "-e", kernel, *map(hex, addresses)],
                          stdin=subprocess.DEVNULL, capture_output=True, text=True,
                          errors="replace").stdout.splitlines()
    tree = f"{kernel.resolve().parent.parent}/"  # It may have been built in a copy of this one.
    calls = (f"  {function} at {source_place(place).removeprefix(tree)}"
             for function, place in zip(text[::2], text[1::2]))
    repeats = ((call, len(list(run))) for call, run in groupby(calls))
    return "\n".join(call + f" ({count} times)" * (count > 1) for call, count in repeats)


def source_place(place: str) -> str:
    """Gives the place from the tree's root, even if the tree has moved since it was built."""
    place = os.path.normpath(place.partition(" (discriminator")[0])
    tails = (place[slash.end():] for slash in re.finditer("/", place) if os.path.isabs(place))
    return next((tail for tail in tails if (ROOT / tail.partition(":")[0]).is_file()), place)
