"""Carries a lab's answers over from the files of an earlier release's handout.

Such a file also holds all the code that was given around the answers, which no longer fits today's
headers. The answers themselves still do, through filesys/base/former_names.h. So each takes the
place of its stub in today's file, and brings along the helpers and constants that it needs.
"""

import re
from codecs import BOM_UTF8
from dataclasses import dataclass

from utils.teach.classroom.archives import Files

NOT_CODE = re.compile(r"""/\*.*?\*/|//[^\n]*|"(?:\\.|[^"\n])*"|'(?:\\.|[^'\n])+'""", re.DOTALL)
DIRECTIVE_OR_MARK = re.compile(r"#(?:\\\r?\n|[^\n])*|[{};]")


@dataclass(frozen=True)
class Definition:
    """Anything at the top level of a C file."""
    text: str
    names: frozenset[str]  # What it defines or declares.
    words: frozenset[str]  # Every name that it mentions.
    is_function: bool


def code_of(text: str) -> str:
    """TEXT with spaces in place of its comments, strings and characters."""
    return NOT_CODE.sub(lambda found: " " * len(found[0]), text)


def has_matching_braces(source: bytes) -> bool:
    code = code_of(source.decode("latin-1"))
    return code.count("{") == code.count("}")


def names_in(code: str) -> list[str]:
    if code.lstrip().startswith("#"):
        return re.findall(r"^\s*#\s*define\s+(\w+)", code)
    head, _, body = code.partition("{")
    if "=" not in head and (called := re.findall(r"(\w+)\s*\((?!\()", head)):
        return called[:1]
    constants = re.findall(r"(?:^|,)\s*(\w+)", body) if re.search(r"\benum\b", head) else []
    outside_braces = re.sub(r"(?s)\{.*\}", "{", code)
    return constants + re.findall(r"\b(?!enum\b|struct\b|union\b)(\w+)\s*[=;,[{]", outside_braces)


def definitions_in(source: bytes) -> list[Definition]:
    """Their texts, joined, are SOURCE up to the end of the last."""
    text = source.removeprefix(BOM_UTF8).decode("latin-1")
    code = code_of(text)
    definitions, start, depth = [], 0, 0
    for mark in DIRECTIVE_OR_MARK.finditer(code):
        depth += {"{": 1, "}": -1}.get(mark[0], 0)
        if depth > 0:
            continue
        part = code[start:mark.end()]
        is_function = mark[0] == "}" and part.partition("{")[0].rstrip().endswith(")")
        if is_function or mark[0] != "}":
            definitions.append(Definition(text[start:mark.end()], frozenset(names_in(part)),
                                          frozenset(re.findall(r"\w+", part)), is_function))
            start = mark.end()
    return definitions


def helpers_of(answer: Definition, theirs: list[Definition], known: set[str]) -> list[Definition]:
    """What ANSWER needs of its own file, directly or not, and that is not KNOWN without it."""
    wanted = set(answer.words)
    while True:
        helpers = [each for each in theirs if each.names & (wanted - known)]
        words = wanted.union(*(each.words for each in helpers))
        if words == wanted:
            return helpers
        wanted = words


def with_answers(ours: list[Definition], theirs: list[Definition], in_headers: set[str]) -> bytes:
    known = in_headers.union(*(each.names for each in ours))
    answers = {each.names: each for each in theirs if each.is_function}
    pieces = [each.text + "\n" for each in theirs if re.search(r"#\s*include\s*<", each.text)
              and not each.names]
    for definition in ours:
        if "TODO" in definition.words and definition.names in answers:
            definition = answers[definition.names]
            helpers = helpers_of(definition, theirs, known)
            for helper in helpers:
                text = helper.text
                for name in helper.names & known:  # We still have some constants of an enum.
                    text = re.sub(rf"\b{name}\b", f"earlier_{name}", text)
                pieces.append(text + "\n")
            known.update(*(helper.names for helper in helpers))
        pieces.append(definition.text)
    return ("".join(pieces) + "\n").encode("latin-1")


def carried_over(own: Files, handout: Files) -> Files:
    """Today's HANDOUT, with the answers from the student's OWN files in place of its stubs."""
    if not all(map(has_matching_braces, own.values())):
        return handout  # Answers would be missed, and the student should see the compiler's error.
    in_headers = {name for path, text in handout.items() if path.suffix == ".h"
                  for each in definitions_in(text) for name in each.names}
    candidates = [definitions_in(text) for path, text in own.items() if path.suffix == ".c"]
    sources = dict(handout)
    for path, text in handout.items():
        if path.suffix == ".c" and b"TODO(" in text and candidates:
            ours = definitions_in(text)
            stubs = {each.names for each in ours if "TODO" in each.words}
            theirs = max(candidates, key=lambda file: sum(each.names in stubs for each in file))
            if any(each.names in stubs for each in theirs):
                sources[path] = with_answers(ours, theirs, in_headers)
    return sources
