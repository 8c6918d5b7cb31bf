"""The workloads, and the most disk commands that each may take."""

SIMPLE = {
    "seq-write": 600, "seq-read": 450, "seq-read-512": 450, "rand-read": 3000, "rand-write": 3200,
    "hot-rewrite": 30, "small-create": 800, "small-read": 2100, "small-delete": 1500,
    "wide-create": 3500, "wide-lookup": 4000, "parallel-read": 1200,
}
EVERYDAY = {
    "tree-create": 420, "tree-read": 1000, "tree-stat": 700, "tree-copy": 1700, "tree-delete": 600,
    "big-copy": 450, "aged-write": 400, "aged-read": 400, "words-create": 1600, "words-stat": 3400,
    "log-append": 1100, "safe-save": 1230,
}
CEILINGS = SIMPLE | EVERYDAY
PROGRAMS = ("simple", "everyday")  # In utils/dev/bench/programs.
DEFAULT_SEED = 2026


def program_of(name: str) -> str:
    return "everyday" if name in EVERYDAY else "simple"
