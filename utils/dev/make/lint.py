"""Runs every linter over the tree, or over the files and folders named, in parallel."""

import argparse
import os
import re
import subprocess
import sys
from collections.abc import Iterator
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path

from utils.run.launcher.paths import BUILD
from utils.dev.make.sources import files_under

SHELL_SCRIPT = re.compile(rb"#!.*\b(ba)?sh\b")
PYTHON_SCRIPT = re.compile(rb"#!.*\bpython")
NOISE = re.compile(r"^(\d+ .* generated|Error while processing .*)\.\n", re.MULTILINE)


def starts_with(path: Path, interpreter: re.Pattern[bytes]) -> bool:
    with path.open("rb") as file:
        return bool(interpreter.match(file.readline(100)))


def c_files(files: list[Path]) -> list[Path]:
    return [file for file in files if file.suffix in (".c", ".h")]


def lint_commands(files: list[Path]) -> Iterator[list[str | Path]]:
    """The slowest come first."""
    python = [file for file in files if file.suffix == ".py" or starts_with(file, PYTHON_SCRIPT)]
    linters: list[tuple[list[str], list[Path]]] = [
        (["mypy", "--scripts-are-modules", "--no-error-summary", f"--cache-dir={BUILD}/mypy"],
         [file for file in python if file.parts[0] != "tests"]),
        (["flake8"], python),
        (["shellcheck"], [file for file in files if starts_with(file, SHELL_SCRIPT)]),
        (["clang-format", "--dry-run", "--Werror"], c_files(files)),
        ([sys.executable, "-m", "utils.dev.make.layers"], c_files(files)),
        *((["clang-tidy", "--quiet", "-p", "."], [file]) for file in files if file.suffix == ".c"),
    ]
    return ([*linter, *chosen] for linter, chosen in linters if chosen)


def complaints(command: list[str | Path]) -> str:
    try:
        ran = subprocess.run(command, stdin=subprocess.DEVNULL, stdout=subprocess.PIPE,
                             stderr=subprocess.STDOUT, text=True, errors="replace")
    except FileNotFoundError:
        return f"{command[0]} is not installed\n"
    if ran.returncode == 0:
        return ""
    return NOISE.sub("", ran.stdout) or f"{command[0]} ended with status {ran.returncode}\n"


def main() -> int:
    parser = argparse.ArgumentParser(prog="lint", description=__doc__)
    parser.add_argument("paths", nargs="*", default=["."])
    parser.add_argument("--format", action="store_true", help="only rewrite the layout of C files")
    args = parser.parse_args()
    files = [file for path in args.paths for file in files_under(Path(os.path.relpath(path)))]
    if missing := [str(file) for file in files if not file.exists()]:
        parser.error(f"no such file: {', '.join(missing)}")
    if args.format:
        return subprocess.call(["clang-format", "-i", *c_files(files)]) if c_files(files) else 0

    failures = set()
    with ThreadPoolExecutor(os.cpu_count()) as pool:
        for text in pool.map(complaints, lint_commands(files)):
            if text and text not in failures:  # A header's fault comes once for each includer.
                print(text, end="", flush=True)
                failures.add(text)
    print(f"lint: {len(files)} files, {len(failures)} checks failed")
    return 1 if failures else 0


if __name__ == "__main__":
    sys.exit(main())
