"""Makes mutants of any solution, by rule. It reads C as text, so some of them do not compile."""

import re
from collections import Counter
from collections.abc import Iterator
from pathlib import Path
from typing import NamedTuple

from utils.teach.mutants.chosen import Mutant

NOT_CODE = re.compile(r'\bfs_note\([^;]*|'  # It changes nothing that a test can see.
                      r'/\*.*?\*/|//[^\n]*|"(\\.|[^"\\])*"|\'(\\.|[^\'\\])*\'|'
                      r"^[ \t]*#(\\\n|[^\n])*", re.DOTALL | re.MULTILINE)
CALL = re.compile(r"\b(?!(?:if|for|while|switch|return|sizeof)\b)(\w+)\s*\(")
GIVEN = ("fs_optional.c",)  # The handout's, and not the student's.
# What the name of a function says about a call to it that is left out.
DROPPED = {"free": r"free(?!_map|map)|dealloc|free_?map_?release",
           "release": r"release|unlock|close|unpin|unref|(^|_)put$|broadcast",
           "dirty": r"dirty", "flush": r"flush|sync|save|write_?back|commit"}
DIRTY_MARK = re.compile(r"(?<=[;{})])\s*([^;{}()=]*(dirty|changed)[^;{}=]*(= *(true|1)|\|=[^;]*));")
BOUND = re.compile(r"(?<![<>-])([<>]=?)(?![<>=])")
# A bound moves by one in either direction: first so that only a tie goes the other way.
MOVED_BOUNDS = {"<": ("<=", "+ 1 <"), "<=": ("<", "<= 1 +"), ">": (">=", "> 1 +"),
                ">=": (">", "+ 1 >=")}
# Here a tie gives the same either way: `a < b ? a : b`, `if (a < b) b = a`, `if (n > 0) sum += n`.
IDLE_TIE = re.compile(r"(\w+) [<>]=? (\w+)( \? (\1 : \2|\2 : \1);|\)\s+(\2 = \1|\1 = \2);)|"
                      r"(\w+) > 0\)\s+[\w.>-]+ \+= \6;")
EARLY_EXIT = re.compile(r"\s*(\{[^{}]*?)?\b(goto\b|break\b|return\s*"
                        r"([^;]*-E[A-Z]|-?([A-Z_\d]*|false|e(rr\w*)?|r(c|e[stf]\w*)?);))")

Edit = tuple[int, int, str]  # What takes the place of a span of the source.


class Call(NamedTuple):
    name: str
    start: int
    end: int
    subject: str  # Its first argument.
    is_statement: bool

    def dropped(self) -> Edit:
        return self.start, self.end, "(void)0" if self.is_statement else "0"


class Function(NamedTuple):
    file: str
    name: str
    code: str  # The whole file, with blanks in place of comments, strings and directives.
    start: int
    end: int

    def body(self) -> str:
        return "".join(self.code[self.start:self.end].split())

    def calls(self) -> Iterator[Call]:
        for found in CALL.finditer(self.code, self.start, self.end):
            end = closing(self.code, found.end() - 1)
            start = found.start() - len(re.split(r"[^\w.>-]", self.code[:found.start()][-80:])[-1])
            before = self.code[self.start:start].rstrip()
            yield Call(found[1], start, end, self.code[found.end():end - 1].split(",")[0].strip(),
                       before.endswith((*";{})", "else")) and self.code[end:end + 1] == ";")


def closing(code: str, opening: int) -> int:
    """Where the text in the brackets that begin at OPENING ends."""
    depth = 0
    for at in range(opening, len(code)):
        depth += (code[at] in "({") - (code[at] in ")}")
        if depth == 0:
            return at + 1
    return len(code)


def functions_in(file: str, source: str) -> Iterator[Function]:
    code = NOT_CODE.sub(lambda found: re.sub(r"[^\n]", " ", found[0]), source)
    at = 0
    while found := re.compile(r"\b(\w+)\s*\([^;{}()]*(\([^;{}]*)?\)\s*\{|\{").search(code, at):
        at = closing(code, found.end() - 1)
        if found[1]:
            yield Function(file, found[1], code, found.end() - 1, at)


def lock_wrappers(functions: list[Function]) -> dict[str, int]:
    """Gives 1 for each function that only takes locks, and -1 for each that only lets them go."""
    signs = {f"platform_{kind}_{verb}": sign for kind in ("lock", "rwlock")
             for verb, sign in (("acquire", 1), ("release", -1))}
    for function in functions * 3:  # A wrapper may call a wrapper.
        found = {signs[call.name] for call in function.calls() if call.name in signs}
        if len(found) == 1 and function.code.count(";", function.start, function.end) <= 4:
            signs[function.name] = found.pop()
    return signs


def changes(function: Function, signs: dict[str, int]) -> Iterator[tuple[str, list[Edit]]]:
    code, calls = function.code, list(function.calls())
    locking = [call for call in calls if call.name in signs]
    for subject in dict.fromkeys(call.subject for call in locking):
        pair = [call for call in locking if call.subject == subject]
        if len({signs[call.name] for call in pair}) == 2:
            yield "lock", [call.dropped() for call in pair]
    for call in calls:
        kinds = [kind for kind, name in DROPPED.items() if re.search(name, call.name)]
        if signs.get(call.name) == -1 or (kinds and (call.is_statement or kinds == ["flush"])):
            yield "release" if call.name in signs else kinds[0], [call.dropped()]
    for mark in DIRTY_MARK.finditer(code, function.start, function.end):
        yield "dirty", [(*mark.span(1), "(void)0")]
    for check in re.compile(r"\bif\s*\(").finditer(code, function.start, function.end):
        end = closing(code, check.end() - 1)
        if re.fullmatch(r"!\s*(err|error|rc|ret)", code[check.end():end - 1]):
            yield "check", [(check.end(), end - 1, "1")]
        elif EARLY_EXIT.match(code, end):
            yield "check", [(check.end(), check.end(), "("), (end - 1, end - 1, ") && 0")]
    for bound in BOUND.finditer(code, function.start, function.end):
        other_tie, other_bound = MOVED_BOUNDS[bound[1]]
        yield "bound", [(*bound.span(), other_bound)]
        if not any(tie.start() < bound.start() < tie.end() for tie in IDLE_TIE.finditer(code)):
            yield "tie", [(*bound.span(), other_tie)]


def generate(tree: Path) -> Iterator[Mutant]:
    """A mutant is named as in `inode_close:lock-1`, so that most names outlast an edit."""
    sources = {str(path.relative_to(tree)): path.read_text(errors="surrogateescape")
               for path in sorted(tree.glob("filesys/**/*.c")) if path.name not in GIVEN}
    functions = [each for file, source in sources.items() for each in functions_in(file, source)]
    signs = lock_wrappers(functions)
    counts: Counter[str] = Counter()
    for function in functions:
        for kind, edits in changes(function, signs):
            counts[stem := f"{function.name}:{kind}"] += 1
            source = sources[function.file]
            for start, end, new in sorted(edits, reverse=True):
                source = source[:start] + new + source[end:]
            line = source.count("\n", 0, edits[0][0])
            yield Mutant(f"{stem}-{counts[stem]}", {function.file: source}, "try", [],
                         f"{function.file}:{line + 1}: {source.splitlines()[line].strip()}")
