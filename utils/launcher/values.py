"""Argument types for argparse, each with a message that says what is allowed."""

import re
from argparse import ArgumentTypeError
from collections.abc import Callable


def whole_number(least: int, most: int) -> Callable[[str], int]:
    def parse(text: str) -> int:
        if not re.fullmatch("[0-9]{1,20}", text) or not least <= int(text) <= most:
            raise ArgumentTypeError(f"'{text}' is not a whole number from {least} to {most}")
        return int(text)
    return parse


def positive_number(text: str) -> float:
    if not re.fullmatch(r"[0-9]{0,9}\.?[0-9]{0,9}", text) or not text.strip("0."):
        raise ArgumentTypeError(f"'{text}' is not a positive number, such as 2 or 0.5")
    return float(text)


def byte_count(text: str) -> int:
    match = re.fullmatch("([1-9][0-9]{0,11})([KMG]?)", text.upper())
    if not match:
        raise ArgumentTypeError(f"'{text}' is not a number of bytes, such as 512K or 8M")
    return int(match[1]) << {"": 0, "K": 10, "M": 20, "G": 30}[match[2]]


memory_mib = whole_number(2, 3072)
port = whole_number(1, 65535)
seed = whole_number(0, 2**32 - 1)
