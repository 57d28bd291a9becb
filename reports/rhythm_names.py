"""What tables call the named rhythms, where a finding's own words are too long."""

from typing import NamedTuple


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
PREVAILING = {  # by the summary's `rhythm`
    "sinus": "Sinus rhythm",
    "vf": "VF",
    "complete_block": "Complete block",
    "av_block": "AV block",
    "wenckebach": "Wenckebach",
    "v_run": "Ventricular rhythm",
    "paced": "Paced rhythm",
    "flutter": "Atrial flutter",
    "af": "AF",
    "junctional": "Junctional rhythm",
    "ectopic_atrial": "Ectopic atrial rhythm",
    "s_run": "SVT",
    "v_bigeminy": "Bigeminy",
    "v_trigeminy": "Trigeminy",
    "pause": "Standstill",
}
