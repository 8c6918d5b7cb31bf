"""A score as other tools read it: JUnit XML, and Gradescope's results.json."""

import json
import re
from pathlib import Path
from xml.etree import ElementTree

from utils.grader.runner import Verdict
from utils.grader.score import Score

REPORT_MAX = 16_000  # Characters of one test's console that are kept.
NOT_IN_XML = re.compile("[^\t\n\r\x20-\ud7ff\ue000-\ufffd\U00010000-\U0010ffff]")


def printable(text: str) -> str:
    return NOT_IN_XML.sub("?", text)


def explanation(verdict: Verdict) -> str:
    return printable(f"{verdict.failure}\nreplay: utils/adzuki test {verdict.job}\n\n"
                     f"{verdict.report[-REPORT_MAX:]}")


def counts(score: Score) -> dict[str, str]:
    return {"tests": str(len(score.verdicts)), "errors": "0",
            "failures": str(len(score.verdicts) - len(score.passed)),
            "time": f"{sum(verdict.seconds for verdict in score.verdicts):.3f}"}


def junit(score: Score) -> bytes:
    root = ElementTree.Element("testsuites", counts(score), name="adzuki")
    for name, part in score.sections().items():
        suite = ElementTree.SubElement(root, "testsuite", counts(part), name=name)
        for verdict in part.verdicts:
            case = ElementTree.SubElement(suite, "testcase", classname=name,
                                          name=verdict.job.test.name, time=f"{verdict.seconds:.3f}")
            if not verdict.passed:
                failure = ElementTree.SubElement(case, "failure",
                                                 message=printable(verdict.failure))
                failure.text = explanation(verdict)
    ElementTree.indent(root)
    return bytes(ElementTree.tostring(root, encoding="utf-8", xml_declaration=True))


def gradescope(score: Score) -> str:
    tests = [{"name": verdict.job.test.name,
              "score": round(float(score.worth(verdict) * verdict.passed), 4),
              "max_score": round(float(score.worth(verdict)), 4),
              "status": "passed" if verdict.passed else "failed",
              "output": "" if verdict.passed else explanation(verdict)}
             for verdict in score.verdicts]
    return json.dumps({"score": round(float(score.earned), 4), "output": str(score),
                       "output_format": "text", "test_output_format": "text", "tests": tests},
                      indent=1)


def write_reports(score: Score, folder: Path) -> None:
    folder.mkdir(parents=True, exist_ok=True)
    (folder / "junit.xml").write_bytes(junit(score))
    (folder / "results.json").write_text(gradescope(score))
