"""A score as other tools read it: JUnit XML, and Gradescope's results.json."""

import json
import re
from pathlib import Path
from typing import NamedTuple
from xml.etree import ElementTree

from utils.run.grader.measure import Figures, leaderboard
from utils.run.grader.runner import Verdict
from utils.run.grader.score import Score
from utils.run.launcher.paths import version

REPORT_MAX = 32_000  # Characters of one test's console that are kept.
NOT_IN_XML = re.compile("[^\t\n\r\x20-\ud7ff\ue000-\ufffd\U00010000-\U0010ffff]")
VISIBILITIES = ("hidden", "after_published", "after_due_date", "visible")  # Gradescope's words.


class ForStaff(NamedTuple):
    """The part of results.json that students are not shown."""

    remarks: str = ""
    visibility: str = "hidden"  # When students may see why a hidden test failed.


def printable(text: str) -> str:
    return NOT_IN_XML.sub("?", text)


def explanation(score: Score, verdict: Verdict) -> str:
    lines = [verdict.failure, score.scheme.requirement_of(verdict),
             f"replay: utils/adzuki test {verdict.job}\n",
             "\n".join(verdict.excerpt)[:REPORT_MAX], verdict.kept_test]
    return printable("\n".join(filter(None, lines)))


def counts(score: Score) -> dict[str, str]:
    skipped = sum(verdict.is_not_run for verdict in score.verdicts)
    return {"tests": str(len(score.verdicts)), "errors": "0", "skipped": str(skipped),
            "failures": str(len(score.verdicts) - len(score.passed) - skipped),
            "time": f"{sum(verdict.seconds for verdict in score.verdicts):.3f}"}


def junit(score: Score) -> bytes:
    others = {"searches": score.scheme.searches, "kept": score.scheme.kept}
    suites = score.parts() | {name: score.of(names) for name, names in others.items() if names}
    counted = score.of(score.scheme.graded)
    root = ElementTree.Element("testsuites", counts(counted), name="adzuki")
    for name, part in suites.items():
        suite = ElementTree.SubElement(root, "testsuite", counts(part), name=name)
        ElementTree.SubElement(ElementTree.SubElement(suite, "properties"), "property",
                               name="adzuki-version", value=version())
        for verdict in part.verdicts:
            case = ElementTree.SubElement(suite, "testcase", classname=name,
                                          name=verdict.job.test.name, time=f"{verdict.seconds:.3f}")
            if verdict.is_not_run:
                ElementTree.SubElement(case, "skipped", message=verdict.failure)
            elif not verdict.passed:
                failure = ElementTree.SubElement(case, "failure",
                                                 message=printable(verdict.failure))
                failure.text = explanation(score, verdict)
    ElementTree.indent(root)
    return bytes(ElementTree.tostring(root, encoding="utf-8", xml_declaration=True))


def row_apart(name: str, text: str, visibility: str) -> dict[str, object]:
    """It has no points, since Gradescope would count points that a student cannot see."""
    return {"name": name, "score": 0, "max_score": 0, "output": text, "visibility": visibility}


def gradescope_rows(score: Score, verdict: Verdict, visibility: str) -> list[dict[str, object]]:
    is_extra = score.scheme.parts.get(verdict.name) in score.scheme.extra_parts
    row: dict[str, object] = {
        "name": verdict.name, "score": round(float(score.earned_by(verdict)), 4),
        "max_score": 0 if is_extra else round(float(score.worth(verdict)), 4),
        "status": "passed" if verdict.passed and not score.forfeited_by(verdict) else "failed",
        "output": (score.forfeited_by(verdict) or score.charged_for(verdict)) if verdict.passed
        else explanation(score, verdict),
        "visibility": "visible"}
    if verdict.passed or not verdict.job.is_hidden or visibility == "visible":
        return [row]
    what = "This is a hidden test, and it" if verdict.job.test.is_hidden else (
        "Under one of the staff's hidden seeds, this test")
    return [row | {"output": f"{what} {'was not run' if verdict.is_not_run else 'failed'}."},
            row_apart(f"{verdict.name}: why it failed", explanation(score, verdict), visibility)]


def gradescope(score: Score, note: str = "", figures: Figures | None = None,
               staff: ForStaff = ForStaff()) -> str:
    """The score at the top is the one that counts. It has the penalty and the extra credit."""
    broken = [*score.broken, *score.charges.values()]
    tests = [row for verdict in score.verdicts
             if verdict.name in score.scheme.points or verdict in broken
             for row in gradescope_rows(score, verdict, staff.visibility)]
    if staff.remarks:
        tests.append(row_apart("To look at", printable(staff.remarks), "hidden"))
    return json.dumps({"score": round(float(score.total + score.extra), 4),
                       "output": printable(f"{note}\n\n{score}".lstrip()),
                       "output_format": "text", "test_output_format": "text",
                       "stdout_visibility": "hidden", "tests": tests,
                       "leaderboard": leaderboard(figures or {})}, indent=1)


def write_reports(score: Score, folder: Path, note: str = "", figures: Figures | None = None,
                  staff: ForStaff = ForStaff()) -> None:
    """Each file is replaced whole, so a run that is killed leaves the last complete one."""
    folder.mkdir(parents=True, exist_ok=True)
    for name, content in (("junit.xml", junit(score)),
                          ("results.json", gradescope(score, note, figures, staff).encode())):
        (folder / "next").write_bytes(content)
        (folder / "next").replace(folder / name)
