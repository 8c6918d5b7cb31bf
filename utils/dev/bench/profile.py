"""Counts the instructions that each function of the kernel runs, from QEMU's log of every block of
code that it translates or enters. A function that was inlined still gets its own."""

import os
import subprocess
from collections import Counter
from collections.abc import Sequence
from concurrent.futures import ThreadPoolExecutor
from dataclasses import replace
from pathlib import Path

from utils.dev.bench.rig import Rig, timed_boot
from utils.dev.bench.workloads import program_of
from utils.run.grader.venues import COUNTED_CLOCK
from utils.run.launcher.paths import KERNEL, find_tool


def count_by_address(log: Path) -> Counter[str]:
    """QEMU lists a block's instructions just before it first enters that block."""
    blocks: dict[str, list[str]] = {}
    entries: Counter[str] = Counter()
    listed: list[str] = []
    with log.open(errors="replace") as lines:
        for line in lines:
            if line.startswith("Trace"):
                entries[line] += 1
                if listed:
                    blocks[line], listed = listed, []
            elif line.startswith("0x") and line[38:].strip():  # Not just more of a long opcode.
                listed.append(line.partition(":")[0])
    counts: Counter[str] = Counter()
    for block, addresses in blocks.items():
        counts.update(dict.fromkeys(addresses, entries[block]))
    return counts


def count_by_function(rig: Rig, program: str, name: str, options: Sequence[str]) -> Counter[str]:
    log = rig.folder / f"{name}.pipe"  # As a file, the log would take gigabytes.
    log.unlink(missing_ok=True)
    os.mkfifo(log)
    machine = replace(rig.machine(program, name, options), qemu_args=[
        *COUNTED_CLOCK, "-D", str(log), "-d", "in_asm,exec,nochain",
        "-dfilter", "0xc0000000..0xffffffff"])
    # The pipe is held open for writing here too, so that its reader ends even if QEMU never starts.
    with ThreadPoolExecutor() as pool:
        reader = pool.submit(count_by_address, log)
        with log.open("w"):
            timed_boot(machine)
    functions = subprocess.run([find_tool("binutils", "addr2line"), "-f", "-e", KERNEL],
                               input="\n".join(reader.result()), capture_output=True, text=True,
                               check=True).stdout.splitlines()[::2]
    counts: Counter[str] = Counter()
    for function, count in zip(functions, reader.result().values()):
        counts[function] += count
    return counts


def show_profile(rig: Rig, name: str, options: Sequence[str]) -> None:
    counts, empty = (count_by_function(rig, program_of(name), each, options)
                     for each in (name, "nothing"))
    counts -= empty
    total = sum(counts.values())
    print(f"\n{name} ran {total:,} instructions in the kernel:")
    for function, count in counts.most_common(20):
        print(f"{count:12,} {count / total:6.1%}  {function}")
