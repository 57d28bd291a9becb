"""What a recording shows: its episodes, summary and clusters, and the strips of them."""

from dataclasses import replace
from functools import partial

import numpy as np

from pipeline.analysis import PERIODS, WAVES, Analysis
from pipeline.findings.by_period import period_table
from pipeline.findings.clusters import count_clusters, describe_clusters, recount_clusters
from pipeline.findings.corrections import corrections_in
from pipeline.findings.episodes import find_episodes
from pipeline.findings.events import event_strips
from pipeline.findings.exports import asked_for, exported_tables
from pipeline.findings.measurements import measure
from pipeline.findings.p_waves import PWaves, judge_p_waves, pr_intervals
from pipeline.findings.periods import trends
from pipeline.findings.rhythm import Rhythm
from pipeline.findings.strips import StripReader, no_strips
from pipeline.findings.summary import conclude, summarise, summary_row
from pipeline.recording import Recording
from pipeline.support.threads import side_by_side

__all__ = ["describe", "recount", "summary_row"]
MEASURED_WAVEFORMS = ("spectrum_", "median_", "window_")  # how the names of these begin
THREAD_BEATS = 10_000  # with fewer, a second thread costs more than it saves


def describe(analysis: Analysis, recording: Recording | None) -> Analysis:
    """Return the analysis with `episode_rows`, `summary`, `tables`, `clusters` and `waveforms`.

    Without the recording, the templates and strips that the analysis already has stay.
    """
    rhythm = Rhythm.of(analysis)
    if analysis.has_signal and recording is not None:
        analysis = _with_figures_and_strips(rhythm, recording)
    else:
        analysis = _with_counted_clusters(_with_figures(rhythm, recording, measures=True))
    if WAVES in asked_for(analysis.settings):
        analysis = _with_waves(analysis, rhythm, recording)
    return conclude(rhythm, analysis)


def _with_waves(analysis: Analysis, rhythm: Rhythm, recording: Recording | None) -> Analysis:
    from pipeline.findings.intervals.each_beat import wave_table  # SciPy's filters load slowly

    waves = wave_table(rhythm, recording, analysis.tables.get(WAVES, {}))
    return replace(analysis, tables={**analysis.tables, WAVES: waves})


def _with_figures_and_strips(rhythm: Rhythm, recording: Recording) -> Analysis:
    reader = StripReader(recording)
    figures = partial(_with_figures, rhythm, recording, measures=True)
    drawn = partial(describe_clusters, rhythm.analysis, rhythm.rr_by_row(), reader)
    if len(rhythm.times) > THREAD_BEATS:
        both = side_by_side(figures, drawn)
    else:
        both = figures(), drawn()
    analysis, (clusters, shapes) = both
    strips = {**reader.layout(), **event_strips(analysis, reader), **shapes}
    return replace(analysis, clusters=clusters, waveforms={**analysis.waveforms, **strips})


def _with_counted_clusters(analysis: Analysis) -> Analysis:
    if analysis.has_signal:
        return recount_clusters(analysis)
    clusters = count_clusters(analysis, analysis.waveforms["rr_before"])
    return replace(analysis, clusters=clusters, waveforms={**analysis.waveforms, **no_strips()})


def recount(
    analysis: Analysis, recording: Recording | None = None, measures: bool = True
) -> Analysis:
    """Bring the episodes and the summary up to date with the beats, labels and spans.

    The clusters, the strips and each beat's waves stay as they are, and with `measures=False` the
    measurements and tables too. Only the measurements read the recording, if it is given.
    """
    rhythm = Rhythm.of(analysis)
    return conclude(rhythm, _with_figures(rhythm, recording, measures))


def _with_figures(rhythm: Rhythm, recording: Recording | None, measures: bool) -> Analysis:
    waves = judge_p_waves(rhythm)
    analysis = _counted(rhythm, waves)
    if measures:
        analysis = _measured(analysis, rhythm, recording)
    return _with_p_waves(analysis, rhythm, waves) if rhythm.knows_p_waves else analysis


def _with_p_waves(analysis: Analysis, rhythm: Rhythm, waves: PWaves) -> Analysis:
    intervals = pr_intervals(rhythm, waves, analysis.tables.get("intervals", {}))
    pr_ms = (1000 * intervals).astype(np.float32)
    waveforms = {**analysis.waveforms, "p_fates": waves.fates, "p_pr_ms": pr_ms}
    return replace(analysis, waveforms=waveforms)


def _counted(rhythm: Rhythm, waves: PWaves) -> Analysis:
    analysis, episodes = rhythm.analysis, find_episodes(rhythm, waves)
    summary = {**summarise(rhythm, episodes), "corrections": corrections_in(analysis).to_json()}
    return replace(
        analysis,
        episode_rows=episodes,
        summary={**analysis.summary, **summary},
        waveforms={**analysis.waveforms, **trends(rhythm), "rr_before": rhythm.rr_by_row()},
    )


def _measured(analysis: Analysis, rhythm: Rhythm, recording: Recording | None) -> Analysis:
    measured = measure(rhythm, recording)
    others = {k: v for k, v in analysis.waveforms.items() if not k.startswith(MEASURED_WAVEFORMS)}
    tables = measured.tables | exported_tables(rhythm, dict(analysis.summary))
    if WAVES in analysis.tables:
        tables[WAVES] = dict(analysis.tables[WAVES])
    if analysis.named_periods:
        tables[PERIODS] = period_table(rhythm, tables.get("intervals", {}))
    return replace(
        analysis,
        summary={**analysis.summary, **measured.summary},
        tables=tables,
        waveforms={**others, **measured.waveforms},
    )
