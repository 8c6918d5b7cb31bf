"""Reads the INI files that instructors edit."""

import configparser
from pathlib import Path

from utils.launcher import LaunchError


def read_ini(path: Path) -> dict[str, dict[str, str]]:
    parser = configparser.ConfigParser(interpolation=None, delimiters=["="],
                                       inline_comment_prefixes=["#"])
    data = path.read_bytes()
    encoding = "utf-16" if data.startswith((b"\xff\xfe", b"\xfe\xff")) else "utf-8-sig"
    lines = data.decode(encoding, errors="replace").splitlines()
    try:
        parser.read_file(lines, str(path))
    except configparser.Error as error:
        raise LaunchError(" ".join(str(error).split())) from None
    return {name: dict(parser[name]) for name in parser.sections()}
