"""A reviewer's part of the report: pinned strips, dropped strips and the conclusion."""

from collections.abc import Iterable
from typing import Any

from pipeline.analysis import PIN, pin_name
from pipeline.findings.corrections import Edit


def composition(edits: Iterable[Edit]) -> dict[str, Any]:
    """Return `pins` in order of time, the program's strips that are `dropped`, and `conclusion`."""
    pins, dropped, conclusion = dict[str, dict[str, Any]](), [], ""
    for edit in edits:
        match edit["do"]:
            case "pin":
                pin = {"start_s": edit["start"], "end_s": edit["end"], "caption": edit["text"]}
                pins[pin_name(edit["start"])] = pin
            case "drop" if edit["kind"] == PIN:
                pins.pop(pin_name(edit["time"]), None)
            case "drop":
                dropped.append({"kind": edit["kind"], "time_s": edit["time"]})
            case "conclude":
                conclusion = edit["text"]
    in_order = sorted(pins.values(), key=lambda pin: pin["start_s"])
    return {"pins": in_order, "dropped": dropped, "conclusion": conclusion}
