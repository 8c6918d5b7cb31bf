"""`source` this in GDB. With the kernel loaded, `help adzuki` then lists what it adds."""

import sys
from pathlib import Path

import gdb

sys.path.insert(0, str(Path(__file__).resolve().parents[3]))

if sys.version_info >= (3, 10) and hasattr(gdb, "RemoteTargetConnection"):  # From GDB 12 on.
    from utils.run.gdb.commands import install
    install()
else:
    print("The `adzuki` commands need GDB 12 with Python 3.10, or later ones. This is GDB %s "
          "with Python %s." % (gdb.VERSION, sys.version.split()[0]))
