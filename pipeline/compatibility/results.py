"""Bringing a result of an earlier format up to date as it is read. Its files stay as they are."""

import io
from collections.abc import Mapping
from dataclasses import replace
from itertools import islice

import numpy as np

from pipeline.analysis import NAMED_RHYTHMS, Analysis, Diary, Rows, strip_name
from pipeline.findings import recount
from pipeline.findings.rhythm import Rhythm
from pipeline.findings.summary import conclude, look_up

EPISODE_STRIPS = {  # the strips of format 1 that show an episode, and the episode's kind
    "pauses.longest_rr": "pause",
    "pauses.longest.1": "pause",
    "pauses.longest.2": "pause",
    "fibrillation.longest": "af",
    "unreadable.longest": "unreadable",
    **{
        f"{part}.{example}": f"{part[0]}_{kind}"
        for part in ("ventricular", "supraventricular")
        for example, kind in (
            ("longest_run", "run"),
            ("fastest_run", "run"),
            ("couplet_example", "couplet"),
            ("bigeminy.longest", "bigeminy"),
            ("trigeminy.longest", "trigeminy"),
        )
    },
}
BLOCK_ROWS = 10_000  # rows of beats.csv at a time, so that memory stays flat
SAME_S = 0.002  # the summary's times are rounded to a millisecond
SINCE_FORMAT_3 = ("rhythm", "conduction", "block", *NAMED_RHYTHMS)  # keys of the summary


def from_format_2(analysis: Analysis) -> Analysis:
    """Say that P waves, and all that rests on them, were not looked for; and add the opening.

    Format 2 did not keep a diary's entries apart from the file's own events.
    """
    episodes = Rows.of(analysis.episode_rows)
    causes = np.full(len(episodes), "", object)
    has_diary = analysis.settings.get("events") and analysis.events
    analysis = replace(
        analysis,
        episode_rows=Rows({**episodes.columns, "cause": causes}),
        summary={**analysis.summary, **dict.fromkeys(SINCE_FORMAT_3)},
        diary=Diary(analysis.events) if has_diary else None,
    )
    concluded = conclude(Rhythm.of(analysis), analysis).summary
    return replace(analysis, summary={**concluded, **analysis.summary})


def from_format_1(analysis: Analysis) -> Analysis:
    """Find the episodes in the stored beats, and give them the stored strips that show them."""
    counted = recount(analysis, measures=False)
    stored = analysis.waveforms
    if "event_names" not in stored:
        return counted
    rows, names = list(range(len(stored["event_names"]))), stored["event_names"].tolist()
    for old, new in _episode_names(analysis, counted).items():
        if new not in names:
            shown = np.flatnonzero(stored["event_names"] == old).tolist()
            rows += shown
            names += [new] * len(shown)
    strips = {key: stored[key][rows] for key in ("event_starts", "event_strips")}
    return replace(
        counted, waveforms={**counted.waveforms, **strips, "event_names": np.array(names, str)}
    )


def _episode_names(stored: Analysis, counted: Analysis) -> dict[str, str]:
    """Return, for each stored strip of an episode, the name that such a strip has now."""
    episodes, names = Rows.of(counted.episode_rows), {}
    for name, kind in EPISODE_STRIPS.items():
        if event := look_up(stored.summary, name):
            same_time = abs(episodes.columns["start_s"] - event["time_s"]) < SAME_S
            for row in np.flatnonzero(same_time & (episodes.columns["kind"] == kind)):
                names[name] = strip_name(episodes[row])
    return names


def decode_columns(content: bytes, dtypes: Mapping[str, str]) -> dict[str, np.ndarray]:
    """Read beats.csv, in which alone format 1 has the beats, given each column's name and type."""
    lines = io.BytesIO(content)
    lines.readline()
    blocks = {name: [np.empty(0, dtype)] for name, dtype in dtypes.items()}
    while block := b"".join(islice(lines, BLOCK_ROWS)):
        cells = ",".join(block.decode().splitlines()).split(",")
        for place, (name, dtype) in enumerate(dtypes.items()):
            texts = cells[place :: len(dtypes)]
            numeric = np.dtype(dtype).kind != "U"
            values = [float(text or "nan") for text in texts] if numeric else texts
            blocks[name].append(np.array(values, dtype))
    return {name: np.concatenate(parts) for name, parts in blocks.items()}
