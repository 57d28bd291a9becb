"""GE MUSE XML. Of the fields beside the rhythm strip, only the time of acquisition is read."""

from dataclasses import replace
from pathlib import Path
from xml.etree.ElementTree import Element

import numpy as np

from pipeline.reading import limits
from pipeline.reading.channels import Contents
from pipeline.reading.decoding import printable
from pipeline.reading.faults import parsing
from pipeline.reading.formats import resting_ecg
from pipeline.reading.formats.resting_ecg import Strip
from pipeline.reading.formats.text.dates import parse_start, readings
from pipeline.reading.starts import Start
from pipeline.support.errors import RecordError

FROM_I_AND_II = {"III": (-1, 1), "aVR": (-0.5, -0.5), "aVL": (1, -0.5), "aVF": (-0.5, 1)}
DATE_ORDER = "mdy"  # as MUSE exports them


def read(path: Path) -> Contents:
    """Load the rhythm strip, and add the limb leads that follow from I and II."""
    root = resting_ecg.read_resting_tree(path)
    with parsing("GE MUSE file"):
        rhythms = [
            waveform
            for waveform in root.findall("Waveform")
            if waveform.findtext("WaveformType", "").strip().lower() == "rhythm"
        ]
        leads = [(waveform, lead) for waveform in rhythms for lead in waveform.findall("LeadData")]
        if not leads:
            raise RecordError("is a GE MUSE file that holds no rhythm strip")
        limits.check_channels(len(leads))
        strips = [_strip(*pair) for pair in leads]
        return resting_ecg.as_contents(_with_limb_leads(strips), _start(root))


def _strip(waveform: Element, lead: Element) -> Strip:
    name = resting_ecg.lead_name(lead.findtext("LeadID", ""))
    fs = _number(waveform, "SampleBase") * 10 ** _number(waveform, "SampleExponent")
    stored = resting_ecg.from_base64(lead.findtext("WaveFormData", ""))
    counts = np.frombuffer(stored, f"<i{_number(lead, 'LeadSampleSize') or 2:.0f}")
    resting_ecg.check_length(name, len(counts), int(_number(lead, "LeadSampleCountTotal")))
    step = _number(lead, "LeadAmplitudeUnitsPerBit")
    unit = printable(lead.findtext("LeadAmplitudeUnits", "")) if step else ""
    return Strip(name, counts * (step or 1), unit, fs, _number(lead, "LeadTimeOffset") / 1000)


def _with_limb_leads(strips: list[Strip]) -> list[Strip]:
    named = {strip.name: strip for strip in strips}
    measured = [strip for strip in strips if strip.name in ("I", "II")]
    alike = len({(one.unit, one.fs, one.begin, len(one.values)) for one in measured}) == 1
    if not (alike and {"I", "II"} <= named.keys()):
        return strips
    first, second = named["I"], named["II"]
    derived = [
        replace(first, name=name, values=a * first.values + b * second.values)
        for name, (a, b) in FROM_I_AND_II.items()
        if name not in named
    ]
    places = {name: place for place, name in enumerate(resting_ecg.LIMB_LEADS)}
    return sorted(strips + derived, key=lambda strip: places.get(strip.name, len(places)))


def _start(root: Element) -> Start:
    day, clock = (root.findtext(f"TestDemographics/Acquisition{f}", "") for f in ("Date", "Time"))
    orders = readings(day[:80])
    return parse_start(f"{day[:80]} {clock[:80]}", [DATE_ORDER] if DATE_ORDER in orders else orders)


def _number(parent: Element, tag: str) -> float:
    """Return a field's number, which may have a decimal comma; 0 if it is absent."""
    return float(parent.findtext(tag, "").strip().replace(",", ".") or 0)
