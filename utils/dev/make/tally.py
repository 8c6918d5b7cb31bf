"""The line that ends every suite: `N passed, N failed[, N skipped]`."""

import re
from typing import NamedTuple

LINE = re.compile(r"(?:\S+: )?(\d+) passed, (\d+) failed(?:, (\d+) skipped)?")


class Tally(NamedTuple):
    passed: int = 0
    failed: int = 0
    skipped: int = 0

    def __str__(self) -> str:
        skipped = f", {self.skipped} skipped" if self.skipped else ""
        return f"{self.passed} passed, {self.failed} failed{skipped}"


def parse_tally(line: str) -> Tally | None:
    match = LINE.fullmatch(line.strip())
    return Tally(*(int(count or 0) for count in match.groups())) if match else None
