"""What tables call the named rhythms, where a finding's own words are too long."""

from typing import NamedTuple

from pipeline.findings.prevailing import SINUS
from pipeline.findings.severity import FINDINGS
from reports.text import UNKNOWN


class Name(NamedTuple):
    """The name in the report, and that over a narrow column of the viewer."""

    line: str
    column: str


RHYTHM_NAMES = {
    "complete_block": Name("Complete block", "3° block"),
    "av_block": Name("Mobitz II, 2:1, high grade", "2° block"),
    "wenckebach": Name("Wenckebach", "Wen."),
    "junctional": Name("Junctional", "Junc."),
    "flutter": Name("Flutter", "Flut."),
    "ectopic_atrial": Name("Ectopic atrial", "Ect. atr."),
}
PREVAILING = {  # the others have their finding's words
    SINUS: "Sinus rhythm",
    "vf": "VF",
    "af": "AF",
    "av_block": "AV block",
    "wenckebach": "Wenckebach",
    "v_run": "Ventricular rhythm",
    "s_run": "SVT",
    "pause": "Standstill",
}


def prevailing_name(kind: str | None) -> str:
    """Return the words for the summary's `rhythm`."""
    return UNKNOWN if kind is None else PREVAILING.get(kind) or FINDINGS[kind].words
