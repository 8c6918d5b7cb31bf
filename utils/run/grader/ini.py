"""Reads the INI files that instructors edit."""

import configparser
import re
from pathlib import Path

from utils.run.launcher import LaunchError
from utils.text import read_text

Table = dict[str, str]


def read_ini(path: Path) -> dict[str, Table]:
    """A `#` within a line is kept, since a value may be prose. See without_comments()."""
    parser = configparser.ConfigParser(interpolation=None, delimiters=["="])
    try:
        parser.read_string(read_text(path), str(path))
    except configparser.Error as error:
        raise LaunchError(" ".join(str(error).split())) from None
    return {name.strip(): dict(parser[name]) for name in parser.sections()}


def without_comments(value: str) -> str:
    """For a number or a list of names, in which a `#` or a `;` can only begin a comment."""
    return re.sub(r"(#|(?<!\S);).*", "", value).strip()


def words_of(value: str) -> list[str]:
    """The items of a list, whether spaces, commas or line ends part them."""
    return re.findall(r"[^\s,;'\"“”‘’]+", without_comments(value))
