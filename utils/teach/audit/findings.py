"""What a check found."""

from dataclasses import dataclass, field
from enum import Enum

from utils.teach.audit.rig import Rig


class Verdict(Enum):
    """Yes is always the good answer. The worst comes first."""

    NO = "no"
    UNKNOWN = "could not tell"
    YES = "yes"


@dataclass(frozen=True)
class Finding:
    verdict: Verdict
    evidence: str
    figures: dict[str, float] = field(default_factory=dict)
    last_words: str = ""


def judged(evidence: str, *, yes: bool = False, no: bool = False, **figures: float) -> Finding:
    return Finding(Verdict.NO if no else Verdict.YES if yes else Verdict.UNKNOWN, evidence, figures)


def cut_short(rig: Rig, doing: str = "", is_fault: bool = False, where: str = "") -> Finding:
    """For a scenario that did not reach its end."""
    if not rig.marked("start"):
        doing = "before the probe began"
    return Finding(Verdict.NO if is_fault else Verdict.UNKNOWN,
                   " ".join(filter(None, [rig.failure, doing, where])), last_words=rig.last_words())


def combined(*findings: Finding) -> Finding:
    """The worst verdict, with the evidence for it first."""
    ordered = sorted(findings, key=lambda finding: list(Verdict).index(finding.verdict))
    return Finding(ordered[0].verdict, "; ".join(dict.fromkeys(each.evidence for each in ordered)),
                   {name: value for each in findings for name, value in each.figures.items()},
                   next((each.last_words for each in ordered if each.last_words), ""))
