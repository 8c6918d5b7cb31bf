"""Reads the INI files that instructors edit."""

import configparser
import difflib
import re
from collections.abc import Collection, Iterable
from pathlib import Path

from utils.run.launcher import LaunchError
from utils.text import read_text

Fields = dict[str, str]


def read_ini(path: Path) -> dict[str, Fields]:
    """A `#` within a line is kept, since a value may be prose. See without_comments()."""
    parser = configparser.ConfigParser(interpolation=None, delimiters=["="])
    try:
        parser.read_string(read_text(path), str(path))
    except configparser.Error as error:
        raise LaunchError(" ".join(str(error).split())) from None
    return {name.strip(): dict(parser[name]) for name in parser.sections()}


def check_names(where: Path | str, kind: str, names: Iterable[str], known: Collection[str]) -> None:
    """Refuses any of NAMES that is not KNOWN, since to ignore it might change a grade."""
    for name in (name for name in names if name not in known):
        nearest = difflib.get_close_matches(name.lower(), known, n=1, cutoff=0.5)
        advice = f"did you mean '{nearest[0]}'?" if nearest else f"there are: {', '.join(known)}"
        raise LaunchError(f"{where}: '{name}' is no {kind}; {advice}")


def without_comments(value: str) -> str:
    """For a number or a list of names, in which a `#` or a `;` can only begin a comment."""
    return re.sub(r"(#|(?<!\S);).*", "", value).strip()


def words_of(value: str) -> list[str]:
    """The items of a list, whether spaces, commas or line ends part them."""
    return re.findall(r"[^\s,;'\"“”‘’]+", without_comments(value))
