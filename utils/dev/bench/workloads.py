"""The workloads, and the most disk commands that each may take with the default cache. That is
about a fifth above its count. The ceiling of parallel-read is for its count in the simulator."""

SIMPLE = {
    "seq-write": 270, "seq-read": 240, "seq-read-512": 240, "rand-read": 3900, "rand-write": 3900,
    "hot-rewrite": 10, "small-create": 165, "small-read": 400, "small-delete": 290,
    "wide-create": 340, "wide-lookup": 790, "parallel-read": 879,
}
EVERYDAY = {
    "tree-create": 490, "tree-read": 800, "tree-stat": 630, "tree-copy": 1980, "tree-delete": 460,
    "big-copy": 520, "aged-write": 160, "aged-read": 150, "words-create": 1550, "words-stat": 4100,
    "log-append": 1300, "safe-save": 1400, "many-logs": 3100, "path-search": 870,
    "inbox-move": 1650, "merge": 1260,
}
CEILINGS = SIMPLE | EVERYDAY
# These were written after the guesses of filesys/file/prefetch.c, to judge them.
VARIED = ("skim", "reread", "headers", "build", "archive", "unpack", "database", "bisect",
          "backwards", "compare", "mail", "recode", "split", "expire", "contents", "tails",
          "backup")
PROGRAMS = ("simple", "everyday", "varied")  # In utils/dev/bench/programs.
DEFAULT_SEED = 2026


def program_of(name: str) -> str:
    if name in VARIED:
        return "varied"
    return "everyday" if name in EVERYDAY else "simple"
