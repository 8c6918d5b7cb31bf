"""`source` this in GDB, after `file build/kernel.elf`. `help adzuki` then lists what it adds."""

import sys
from pathlib import Path

sys.path.insert(0, str(Path(__file__).resolve().parents[3]))

from utils.run.gdb.commands import install  # noqa: E402

install()
