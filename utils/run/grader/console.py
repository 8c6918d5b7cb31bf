"""Shows verdicts as they arrive."""

import os
import re
import shlex
import textwrap

from utils.run.grader.venues import CHECKED_AT
from utils.run.grader.runner import AT_STAKE, Verdict
from utils.run.grader.scheme import Scheme
from utils.run.launcher.paths import BUILD
from utils.run.launcher.terminal import show_progress

WIDTH = 100
FAILURES_IN_FULL = 3  # Later ones get no console, so that the first cause stays in sight.
CAUSES_IN_BRIEF = 5
KEPT = BUILD / "kept"
# What a console shows at every boot, and what the line of the failure says already.
ROUTINE = re.compile(r"Adzuki, with |.* sectors, by |FAIL |PASS |Power(ing off| cut)|.*TODO: |"
                     f"\\d+ programs and |{AT_STAKE}|$")


def print_wrapped(text: str, indent: str = "  ") -> None:
    print(textwrap.fill(text, WIDTH, initial_indent=indent, subsequent_indent="    ",
                        break_on_hyphens=False, break_long_words=False))


def cause_of(verdict: Verdict) -> str:
    """Failures whose words differ only in numbers, other than a line's, have one cause. A bare
    `hang` names none. One helper checks many different things, so its check is the same from two
    tests only if it says the very same."""
    if verdict.failure.endswith("hang"):
        return verdict.name
    if CHECKED_AT in verdict.failure:
        return verdict.failure.partition(": ")[2]
    return re.sub(r"(?<!\.[ch]:)\b(0x[\da-f]+|\d+)\b", "N", verdict.failure)


class Console:
    """In a lab, each cause is told once, and so is each requirement. Later parts build on earlier
    ones, so after the first part that fails only a few more causes are explained. summary()
    accounts for the rest."""

    def __init__(self, scheme: Scheme | None = None, verbose: bool = False) -> None:
        self._verbose, self._shown = verbose, 0
        self._scheme = scheme or Scheme({}, {})
        self._is_brief = self._scheme.is_for_a_lab and not verbose
        self._by_cause: dict[str, list[Verdict]] = {}
        self._requirements_told: set[str] = set()
        self._part_explained = ""
        self._put_off: list[Verdict] = []

    def show(self, verdict: Verdict, total: int, is_grading: bool = False) -> None:
        self._shown += 1
        show_progress("")
        if not verdict.passed:
            self._note_failure(verdict, is_grading)
        elif total == 1 and self._verbose:
            print(verdict.report.strip())
        elif self._verbose:
            print(f"pass {verdict.job} ({verdict.seconds:.1f} s)")
        show_progress(f"{self._shown} of {total} tests")

    def _is_put_off(self, verdict: Verdict) -> bool:
        broken = self._scheme.broken_by(verdict) if verdict.name in self._scheme.homes else None
        part = broken.part if broken else self._scheme.parts.get(verdict.name)
        if part and part not in self._scheme.extra_parts:
            self._part_explained = self._part_explained or part
        has_room = len(self._by_cause) < CAUSES_IN_BRIEF and part not in self._scheme.extra_parts
        return part not in (None, self._part_explained) and not has_room

    def _note_failure(self, verdict: Verdict, is_grading: bool) -> None:
        is_out_of_time = verdict.is_not_run and not verdict.is_host_fault
        if is_grading and (verdict.name in self._scheme.beyond or is_out_of_time):
            return
        if is_grading and self._is_brief and self._is_put_off(verdict):
            self._put_off.append(verdict)
            return
        alike = self._by_cause.setdefault(cause_of(verdict), [])
        alike.append(verdict)
        if len(alike) == 1 or self._verbose:
            self._explain(verdict)
        elif not self._is_brief:
            print(f"FAIL {verdict.job}: {verdict.failure}")

    def _explain(self, verdict: Verdict) -> None:
        job = verdict.job
        in_full = (self._verbose or len(self._by_cause) <= FAILURES_IN_FULL
                   or bool(verdict.kept_test))  # Its one line means little without its story.
        print(f"FAIL {job}: {verdict.failure}")
        if requirement := self._scheme.requirement_of(verdict):
            is_told = requirement in self._requirements_told
            print_wrapped(requirement.partition(":")[0] + ": as above" if is_told else requirement)
            self._requirements_told.add(requirement)
        tail = verdict.excerpt
        if self._verbose or (in_full and not all(map(ROUTINE.match, tail))):
            print(textwrap.indent("\n".join(tail), "  | ", lambda _: True))
        if not verdict.is_unwritten:
            print(f"  replay: utils/adzuki test {job}")
        if verdict.kept_test:
            path = KEPT / f"{verdict.name.replace('/', '-')}.c"
            KEPT.mkdir(parents=True, exist_ok=True)
            path.write_text(verdict.kept_test, encoding="utf-8")
            print(f"  keep:   cp {shlex.quote(os.path.relpath(path))} tests/behaviour/simulated")
        if in_full and job.venue.name == "kernel" and not verdict.is_unwritten:
            options = shlex.join(job.arguments()[1:])
            print(f"  debug:  make debug TEST={job.test.name}"
                  + f" ARGS={shlex.quote(options)}" * bool(options))

    def summary(self) -> None:
        show_progress("")
        for first, *others in self._by_cause.values() if self._is_brief else ():
            if others:
                names = ", ".join(each.name for each in others[:3]) + ", ..." * (len(others) > 3)
                print_wrapped(f"{len(others)} more failed as {first.name} did: {names}", "")
        if self._put_off:
            first_put_off = self._put_off[0].name
            number = (self._scheme.homes.get(first_put_off)
                      or self._scheme.requirements[first_put_off].number).partition(".")[0]
            print(f"Failures in later parts: {len(self._put_off)}. To see why, run one part, as in "
                  f"`utils/adzuki test {number}`.")
