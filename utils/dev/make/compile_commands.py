"""Usage: make -nB GOAL... | compile_commands OUTPUT

Writes a compilation database from the commands that make would run.
"""

import json
import os
import re
import shlex
import sys
from collections.abc import Iterator

COMPILER = re.compile(r"(.*[-/])?(gcc|cc|clang)(-\d+)?")
# Clang's tools refuse many of GCC's flags, and need only those that change how a file is parsed.
PARSING_FLAG = re.compile(r"-[IDU].+|-std=.+|-W(?!error|[al],).+|-m32|-ffreestanding|-pthread")
FLAGS_WITH_VALUE = ("-I", "-D", "-U", "-include", "-isystem")


def parsing_flags(words: list[str]) -> Iterator[str]:
    for previous, word in zip(words, words[1:]):
        if PARSING_FLAG.fullmatch(word) or {previous, word} & set(FLAGS_WITH_VALUE):
            yield word


def compilations(script: str) -> Iterator[list[str]]:
    for command in re.split(r"\n|&&", script.replace("\\\n", " ")):
        first, *_ = command.split() or [""]
        if COMPILER.fullmatch(first):
            yield shlex.split(command)


def database(script: str) -> list[dict[str, object]]:
    """A file that is built several ways is described as the kernel builds it."""
    flags: dict[str, list[str]] = {}
    for words in sorted(compilations(script), key=lambda words: "-ffreestanding" not in words):
        for source in (word for word in words if word.endswith(".c")):
            flags.setdefault(source, list(parsing_flags(words)))
    return [{"directory": os.getcwd(), "file": source,
             "arguments": ["cc", *flags[source], "-Wno-unknown-warning-option", "-c", source]}
            for source in sorted(flags)]


def main(output: str) -> None:
    entries = database(sys.stdin.read())
    if not entries:
        sys.exit("compile_commands: make printed no command that compiles C")
    with open(output, "w") as file:
        json.dump(entries, file, indent=1)


if __name__ == "__main__":
    main(*sys.argv[1:])
