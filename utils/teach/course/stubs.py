"""Takes the bodies out of C functions. It relies on the layout that `make lint` enforces."""

import json
import re
import textwrap

from utils.run.launcher import LaunchError

RESULTS = {"void": "", "int": "-ENOSYS", "bool": "false"}


def definitions(source: str, name: str) -> list[re.Match[str]]:
    """The groups are the comment above, the result's type, the rest of the head, and the body."""
    return [] if f"{name}(" not in source else list(re.finditer(
        r"^(/\*(?:(?!\*/).)*\*/\n)?((?:\w+[ *]+)+)"
        rf"({re.escape(name)}\([^;{{]*\)\n)(\{{\n.*?^\}}\n)",
        source, re.MULTILINE | re.DOTALL))


def defines(source: str, name: str) -> bool:
    return len(definitions(source, name)) == 1


def find_function(source: str, name: str) -> re.Match[str]:
    found = definitions(source, name)
    if len(found) != 1:
        raise LaunchError(f"there is no function {name}")
    return found[0]


def stub_body(result_type: str, message: str) -> str:
    kind = re.sub(r"\b(static|inline)\b", "", result_type).strip()
    result = "NULL" if kind.endswith("*") else RESULTS.get(kind, f"({kind}){{0}}")
    pieces = textwrap.wrap(message, 85, drop_whitespace=False)
    text = "\n         ".join(json.dumps(piece, ensure_ascii=False) for piece in pieces)
    ending = f"    return {result};\n" if result else ""
    return f"{{\n    TODO({text});\n{ending}}}\n"


def with_stub(source: str, file: str, name: str, task: str) -> str:
    function = find_function(source, name)
    message = f"write {name}() in {file}: {' '.join(task.split())}"
    return source[:function.start(4)] + stub_body(function[2], message) + source[function.end():]


def without_solution(source: str, file: str, tasks: dict[str, str]) -> str:
    """TASKS says what each function is to do. One with no task is a helper, and goes altogether,
    unless the code that stays needs it."""
    try:
        for name, task in tasks.items():
            source = with_stub(source, file, name, task or "see the comment above it")
    except LaunchError as error:
        raise LaunchError(f"{file}: {error}") from None
    for helper in (name for name, task in tasks.items() if not task):
        function = find_function(source, helper)
        rest = source[:function.start()] + source[function.end():].removeprefix("\n")
        code = re.sub(r'(?s)/\*.*?\*/|"(\\.|[^"])*"', "", rest)
        if "static" in function[2] and not re.search(rf"\b{helper}\b", code):
            source = rest
    last_include = list(re.finditer("^#include .*\n", source, re.MULTILINE))[-1].end()
    return source[:last_include] + '#include "filesys/todo.h"\n' + source[last_include:]
