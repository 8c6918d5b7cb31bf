"""Reads the text and INI files that instructors edit."""

import configparser
from pathlib import Path

from utils.launcher import LaunchError


def read_lines(path: Path) -> list[str]:
    data = path.read_bytes()
    try:
        is_wide = data.startswith((b"\xff\xfe", b"\xfe\xff"))
        return data.decode("utf-16" if is_wide else "utf-8-sig").splitlines()
    except UnicodeDecodeError as error:
        line = data.count(b"\n", 0, error.start) + 1
        raise LaunchError(f"{path}:{line}: this is not UTF-8; save the file as that") from None


def read_ini(path: Path) -> dict[str, dict[str, str]]:
    parser = configparser.ConfigParser(interpolation=None, delimiters=["="],
                                       inline_comment_prefixes=["#"])
    try:
        parser.read_file(read_lines(path), str(path))
    except configparser.Error as error:
        raise LaunchError(" ".join(str(error).split())) from None
    return {name: dict(parser[name]) for name in parser.sections()}
