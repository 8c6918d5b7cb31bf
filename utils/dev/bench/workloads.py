"""The workloads, and the most disk commands that each may take with the default cache. That is
about a fifth above its count. The ceiling of parallel-read is for its count in the simulator."""

SIMPLE = {
    "seq-write": 270, "seq-read": 240, "seq-read-512": 240, "rand-read": 3100, "rand-write": 3100,
    "hot-rewrite": 10, "small-create": 260, "small-read": 490, "small-delete": 290,
    "wide-create": 300, "wide-lookup": 790, "parallel-read": 879,
}
EVERYDAY = {
    "tree-create": 490, "tree-read": 800, "tree-stat": 590, "tree-copy": 1600, "tree-delete": 460,
    "big-copy": 400, "aged-write": 160, "aged-read": 150, "words-create": 1400, "words-stat": 3600,
    "log-append": 1300, "safe-save": 1400, "many-logs": 1400, "path-search": 390,
    "inbox-move": 1400, "merge": 890,
}
CEILINGS = SIMPLE | EVERYDAY
PROGRAMS = ("simple", "everyday")  # In utils/dev/bench/programs.
DEFAULT_SEED = 2026


def program_of(name: str) -> str:
    return "everyday" if name in EVERYDAY else "simple"
