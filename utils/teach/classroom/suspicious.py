"""Finds what a person should read in a submission: the ways by which C can get past any check of
its objects. They cost no points, since honest code may have them."""

import re
from collections.abc import Iterator

from utils.run.grader.rules import without_comments
from utils.teach.classroom.archives import Files

LINE_MARK = re.compile(r'^# (\d+) "(.*)".*\n', re.MULTILINE)
TOKEN = re.compile(r"\w+|\S")
WORDS = {"assembly": re.compile(r"(__)?asm(__)?"),
         "an attribute that hides code from the simulator":
         re.compile(r"(__)?(no_sanitize\w*|disable_sanitizer\w*)")}
# By these, code can pass for a system's header, or be one thing in the simulator and another in
# the kernel.
DISGUISES = {
    "a false line number": re.compile(r"(?m)^[ \t]*(#|%:|\?\?=)[ \t]*(line\b|\d)"),
    "a test for the simulator's build": re.compile(r"__SANITIZE_THREAD__|thread_sanitizer")}
TYPE_WORDS = {"void", "char", "short", "int", "long", "signed", "unsigned", "_Bool", "float",
              "double", "const", "volatile", "struct", "union", "enum"}
TYPEOF = {"typeof", "__typeof", "__typeof__"}
KEYWORDS_BEFORE_VALUES = {"return", "else", "do", "case", "__extension__"}


class Unit:
    """The words of one preprocessed file, so that no macro hides any."""

    def __init__(self, preprocessed: str) -> None:
        self.words: list[str] = []
        self.places: dict[int, str] = {}  # Only the student's words have one.
        pieces = LINE_MARK.split(preprocessed)
        for first, file, text in zip(pieces[1::3], pieces[2::3], pieces[3::3]):
            file = file.removeprefix("./")
            for number, line in enumerate(without_comments(text).split("\n"), int(first)):
                start, place = len(self.words), f"{file}:{number}"
                self.words += TOKEN.findall(line)
                if "filesys/" in file:
                    self.places.update(dict.fromkeys(range(start, len(self.words)), place))
        self.words += [";"] * 4  # So that looking ahead needs no test.
        self.partners: dict[int, int] = {}  # Where each parenthesis closes.
        self.types, self.functions = set(TYPE_WORDS), set[str]()
        self.function_types = set(TYPEOF)
        self._read_declarations()

    def _read_declarations(self) -> None:
        opened: list[int] = []
        typedefs: list[tuple[int, int]] = []  # Where each that has not ended began, and how deep.
        depth = 0
        for at, word in enumerate(self.words):
            depth += {"{": 1, "}": -1}.get(word, 0)
            if word == "(":
                if not depth and not opened and not typedefs:
                    self.functions.add(self.words[at - 1])
                opened.append(at)
            elif word == ")" and opened:
                self.partners[opened.pop()] = at
            elif word == "typedef":
                typedefs.append((at, depth))
            elif word == ";" and typedefs and typedefs[-1][1] == depth:
                self._read_typedef(self.words[typedefs.pop()[0] + 1:at])

    def _read_typedef(self, words: list[str]) -> None:
        text = re.sub(r"\{.*\}|__attribute__.*|\[.*", "", " ".join(words))
        declarator = re.match(r"[^(]*\( [* ]*(?:const )?(\w+) \) \(|([^(]*)", text)
        names = re.findall(r"\w+", "" if not declarator else declarator[1] or declarator[2])[-1:]
        if TYPEOF.intersection(words):
            names = words[-1:]
        self.types.update(names)
        if "(" in text or self.function_types.intersection(text.split()):
            self.function_types.update(names)

    def is_cast_to_function(self, at: int) -> bool:
        """Whether the parenthesis AT begins a cast that makes a function out of something else."""
        before, first, end = self.words[at - 1], self.words[at + 1], self.partners.get(at, at)
        is_call = before.isidentifier() and before not in KEYWORDS_BEFORE_VALUES
        if is_call or not (first in self.types or first in TYPEOF):
            return False
        inside, operand = self.words[at + 1:min(end, at + 50)], self.words[end + 1:end + 10]
        if first in TYPEOF:
            is_function = bool(self.functions.intersection(inside))
        else:
            is_function = ") (" in " ".join(inside) or not self.function_types.isdisjoint(inside)
        if operand[0] == "&":
            operand = operand[1:]
        is_cast = operand[0] not in (";", ",", ")", "{", "=", "__attribute__")
        is_null = re.match(r"(0|\(\(void\*\)0\))[^\w+-]", "".join(operand))
        was_function = operand[0] in self.functions and operand[1] not in ("(", "+", "-", "[")
        return is_function and is_cast and not (is_null or was_function)

    def findings(self) -> Iterator[tuple[str, str]]:
        for at, place in self.places.items():
            word = self.words[at]
            yield from ((what, place) for what, pattern in WORDS.items() if pattern.fullmatch(word))
            if word == "(" and self.is_cast_to_function(at):
                yield "a cast to a function", place


def disguises_in(files: Files) -> Iterator[tuple[str, str]]:
    for path, data in files.items():
        text = without_comments(re.sub(r"\\\r?\n", "", data.decode("latin-1")))
        for what, pattern in DISGUISES.items():
            if pattern.search(text):
                yield what, f"filesys/{path}"


def described(findings: list[tuple[str, str]]) -> list[str]:
    """One remark for each kind, with the first few places."""
    places: dict[str, list[str]] = {}
    for what, place in dict.fromkeys(findings):
        places.setdefault(what, []).append(place)
    return [f"it has {what}, at {', '.join(found[:3])}{' and more' if found[3:] else ''}"
            for what, found in places.items()]
