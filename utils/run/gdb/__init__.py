"""GDB's `adzuki` commands. They only read the machine, so they are safe in a replay too."""
