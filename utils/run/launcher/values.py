"""Argument types for argparse, each with a message that says what is allowed."""

import re
from argparse import ArgumentTypeError
from collections.abc import Callable

MIB = 1 << 20
SIZE_UNITS = {"b": 1, "s": 512, **{letter + ending: 1024**power for ending in ("", "b", "ib")
                                   for power, letter in enumerate("kmgt", 1)}}


def whole_number(least: int, most: int) -> Callable[[str], int]:
    def parse(text: str) -> int:
        if not re.fullmatch("[0-9]{1,20}", text) or not least <= int(text) <= most:
            raise ArgumentTypeError(f"'{text}' is not a whole number from {least} to {most}")
        return int(text)
    return parse


def quantity(text: str, units: dict[str, int], example: str) -> float:
    """A positive number times one of UNITS, which are in lower case."""
    match = re.fullmatch(r"(0x[0-9a-f]{1,15}|(?:[0-9]+\.?[0-9]*|\.[0-9]+)(?:e\+?[0-9]{1,2})?)"
                         r"\s*([a-z]*)", text.strip().lower()[:100])
    if match and match[2] in units:
        number = int(match[1], 16) if match[1].startswith("0x") else float(match[1])
        if 0 < number * units[match[2]] < 2**60:
            return number * units[match[2]]
    raise ArgumentTypeError(f"'{text}' is not {example}")


def byte_count(text: str) -> int:
    """Takes what `adzukifs mkfs --size` takes."""
    return max(1, int(quantity(text, {**SIZE_UNITS, "": 1}, "a size, such as 512K or 8M")))


def mebibytes(text: str) -> float:
    return quantity(text, {**SIZE_UNITS, "": MIB}, "a number of MiB, such as 2 or 0.5") / MIB


def memory_mib(text: str) -> int:
    mib = mebibytes(text)
    if mib != int(mib) or not 2 <= mib <= 3072:
        raise ArgumentTypeError(f"'{text}' is not a whole number of MiB from 2 to 3072")
    return int(mib)


def seconds(text: str) -> float:
    """Takes the units of timeout(1)."""
    return quantity(text, {"": 1, "s": 1, "m": 60, "h": 3600, "d": 86400},
                    "a positive number of seconds, such as 60 or 0.5")


port = whole_number(1, 65535)
positive = whole_number(1, 2**31 - 1)
seed = whole_number(0, 2**32 - 1)
