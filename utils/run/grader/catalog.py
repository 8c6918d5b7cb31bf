"""What tests there are, as a test kernel or a host test program lists them."""

import difflib
from collections.abc import Sequence
from dataclasses import dataclass
from fnmatch import fnmatchcase
from urllib.parse import unquote

from utils.run.launcher import LaunchError

HIDDEN_TESTS = "tests/behaviour/hidden"  # A course's own are built from here.


@dataclass(frozen=True)
class Test:
    """All fields but the last are those of `struct test`, in tests/framework/test.h."""

    name: str
    file: str = ""
    second_boot: bool = False
    disk_sectors: int = 4096
    memory_mib: int = 4
    options: str = ""
    programs: str = ""
    prints: str = ""
    panics: str = ""
    also_named: str = ""
    home: str = ""
    bare: bool = False
    threaded: bool = False
    exact: bool = False
    beyond: bool = False
    simulated: bool = False  # Only the simulator can run it.

    @property
    def section(self) -> str:
        return self.name.partition("/")[0]

    @property
    def is_hidden(self) -> bool:
        return self.file.startswith(f"{HIDDEN_TESTS}/")

    def matches(self, pattern: str) -> bool:
        """PATTERN is a name, a section or a glob. Underscores, as in the source, will do."""
        pattern = pattern.replace("_", "-").rstrip("/")
        return any(fnmatchcase(name, glob) for name in filter(None, (self.name, self.also_named))
                   for glob in (pattern, pattern + "/*", "*/" + pattern))


def parse_test(name: str, *pairs: str) -> Test:
    test = Test(name)
    for key, _, text in (pair.partition("=") for pair in pairs):
        default = getattr(test, key)
        value = unquote(text) if isinstance(default, str) else type(default)(int(text))
        test = Test(**{**vars(test), key: value})
    return test


def parse_catalog(listing: str) -> list[Test]:
    rows = [line.split() for line in listing.splitlines() if line.startswith("TEST ")]
    return sorted((parse_test(*row[1:]) for row in rows), key=lambda test: test.name)


def select(tests: Sequence[Test], patterns: Sequence[str]) -> list[Test]:
    """The tests that match any of PATTERNS, each of which must match one; or all, given none."""
    for pattern in patterns:
        if not any(test.matches(pattern) for test in tests):
            close = difflib.get_close_matches(pattern, [test.name for test in tests], n=1)
            advice = f"did you mean {close[0]}?" if close else "see `adzuki test --list`"
            raise LaunchError(f"no test is named '{pattern}'; {advice}")
    return [test for test in tests if not patterns or any(map(test.matches, patterns))]
