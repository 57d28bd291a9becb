"""What a strip shows of the atria: the P waves, and the rhythms that were named from them."""

import numpy as np

from pipeline.analysis import FATES, VOID, Analysis, Rows
from pipeline.stages import AV_BLOCK, COMPLETE_BLOCK, FLUTTER, JUNCTIONAL, WENCKEBACH
from reports.chart_data import Json, listed

SPANS = {  # for each kind of episode: its style in drawing.css, and its name on the paper
    COMPLETE_BLOCK: ("block", "Complete block"),
    AV_BLOCK: ("block", "AV block"),
    WENCKEBACH: ("block", "Wenckebach"),
    JUNCTIONAL: ("junctional", "Junctional"),
    FLUTTER: ("flutter", "flutter"),
}


def p_waves(analysis: Analysis, start: float, end: float) -> list[Json] | None:
    """Return the P waves of a stretch as `drawStrip` takes them; None if none were looked for."""
    if analysis.p_waves is None:
        return None
    rows = np.arange(*np.searchsorted(analysis.p_waves, [start, end]))
    rows = rows[analysis.waveforms["p_fates"][rows] != VOID]
    fields = {
        "time": listed(analysis.p_waves[rows], 4),
        "fate": [FATES[fate] for fate in analysis.waveforms["p_fates"][rows]],
        "pr": listed(analysis.waveforms["p_pr_ms"][rows], 0),
    }
    return [dict(zip(fields, each, strict=True)) for each in zip(*fields.values(), strict=True)]


def rhythm_spans(analysis: Analysis, start: float, end: float) -> list[Json]:
    """Return the episodes of `SPANS` that reach into a stretch, as `drawStrip` takes them."""
    episodes, spans = Rows.of(analysis.episode_rows), []
    near = episodes[(episodes.columns["end_s"] > start) & (episodes.columns["start_s"] < end)]
    for row in near[np.isin(near.columns["kind"], list(SPANS))]:
        style, name = SPANS[row["kind"]]
        spans.append({"kind": style, "start": row["start_s"], "end": row["end_s"], "name": name})
    return spans
