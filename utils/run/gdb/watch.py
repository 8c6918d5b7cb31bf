"""Stops at the disk commands for one sector."""

from collections.abc import Iterator

import gdb

# In the kernel these are the disk's own. In the simulator, they are those of the tests' disk.
KERNEL_ENTRIES = ("disk.c:read_run", "disk.c:write_run")
SIMULATOR_ENTRIES = ("probe.c:on_read", "probe.c:on_write")


def watch_sector(sector: str) -> Iterator[str]:
    """Stop when a thread asks the disk to read or write this sector.
    SECTOR is an expression. This sets two breakpoints, which `delete` removes."""
    number = int(gdb.parse_and_eval(sector))
    if not 0 <= number < 1 << 32:
        raise gdb.GdbError(f"There is no sector {number}.")
    is_kernel = gdb.lookup_global_symbol("kernel_main") is not None
    for entry in KERNEL_ENTRIES if is_kernel else SIMULATOR_ENTRIES:
        gdb.Breakpoint(entry).condition = f"first <= {number}u && {number}u - first < count"
    yield f"Watching sector {number}."
