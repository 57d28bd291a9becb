"""The beats that the page means. It describes them, and so never has to send a day's times."""

from collections.abc import Mapping
from typing import Any

import numpy as np

from pipeline.analysis import ARTEFACT, Rows
from pipeline.entry.review_session import ConflictError
from pipeline.review import actions
from pipeline.review.groups import ORDER, evenly, label_codes
from pipeline.review.likeness import MAX_SEARCHED
from pipeline.review.replay import MATCH_S
from pipeline.stages import Integers
from reports.chart_data import RR_BINS
from reports.viewer.desk import OpenRecord
from reports.viewer.traces import OVERLAID
from reports.viewer.views import places_of

NEAR_SHARE = 0.03  # of the RR axis: how far from a click in the Poincaré plot a beat may lie


def chosen_rows(opened: OpenRecord, beats: Mapping[str, Any]) -> Integers:
    """Return the rows of the beats that a description names, in the order to show them."""
    analysis = opened.analysis
    rows: Integers
    match beats:
        case {"times": list(times)}:
            rows = opened.nearest(np.array(times, float) * analysis.fs)
            if not (abs(analysis.columns["time_s"][rows] - times) <= MATCH_S).all():
                raise ValueError("no beat is at that time")
            return np.unique(rows)
        case {"list": str(name), "ranges": list(ranges)}:
            return opened.listed(name, ranges)
        case {"group": [int(cluster), str(label)], **rest}:
            same = analysis.columns["cluster"] == cluster
            rows = np.flatnonzero(same & (analysis.shown_labels() == label))
            if rest.get("drawn"):
                return evenly(rows, OVERLAID)
            return _least_typical_first(opened, rows) if rest.get("ranked") else rows
        case {"episode": episode}:
            return actions.episode_beats(analysis, find_episode(opened, episode))
        case {"between": [start, end], **rest}:
            rows = actions.rows_between(analysis, float(start), float(end))
            labels = analysis.shown_labels(rows)
            return rows[labels == rest["label"] if "label" in rest else labels != ARTEFACT]
        case {"like": examples, **rest}:
            rows = chosen_rows(opened, examples)
            if not len(rows):
                return rows
            label = rest.get("label", commonest_label(opened, rows))
            return opened.session.likeness.most_like(analysis, rows, ORDER.index(label))
        case {"interval": seconds, "limit": limit}:
            return _in_bin(analysis.waveforms["rr_before"], float(seconds), float(limit))
        case {"intervals": [before, after], "limit": limit}:
            return _near_pair(analysis.waveforms["rr_before"], before, after, float(limit))
        case {"point": [time, seconds], "limit": limit}:
            return _nearest_point(opened, float(time), float(seconds), float(limit))
    raise ValueError("no such choice of beats")


def commonest_label(opened: OpenRecord, rows: Integers) -> str:
    codes = label_codes(opened.analysis.shown_labels(rows))
    return ORDER[np.bincount(codes, minlength=1).argmax()]


def find_episode(opened: OpenRecord, named: Mapping[str, Any]) -> Mapping[str, Any]:
    """Return the episode of a `kind` that starts at `start_s`."""
    rows = Rows.of(opened.analysis.episode_rows)
    for place in places_of(rows, named["kind"], float(named["start_s"])):
        return rows[place]
    raise ConflictError("This episode is no longer there")


def _least_typical_first(opened: OpenRecord, rows: Integers) -> Integers:
    """Order a group by the clusterer's measure or, without one, by shape and timing."""
    analysis = opened.analysis
    if "atypicality" in analysis.diagnostics:
        distances = np.nan_to_num(analysis.diagnostics["atypicality"][rows], nan=np.inf)
    elif 0 < len(rows) <= MAX_SEARCHED:
        points = opened.session.likeness.points(analysis, rows)
        distances = np.linalg.norm(points - np.median(points, axis=0), axis=1)
    else:
        rr = np.nan_to_num(analysis.waveforms["rr_before"][rows])
        distances = abs(rr - np.roll(rr, 1))
    return rows[np.argsort(-distances, kind="stable")]


def _in_bin(rr: np.ndarray, seconds: float, limit: float) -> Integers:
    """Return the beats of the histogram's bar at a click, or of the nearest bar; longest first."""
    known = np.flatnonzero(np.isfinite(rr))
    bars = (rr[known] / limit * RR_BINS).astype(int).clip(max=RR_BINS - 1)
    apart = abs(bars + 0.5 - seconds / limit * RR_BINS)
    rows = known[bars == bars[apart.argmin()]] if len(known) else known
    return rows[np.argsort(-rr[rows], kind="stable")]


def _near_pair(rr: np.ndarray, before: float, after: float, limit: float) -> Integers:
    """Return the beats around the Poincaré plot's nearest point to a click, nearest first."""
    known = np.flatnonzero(np.isfinite(rr))
    clipped = rr[known].clip(0, limit)
    apart = np.hypot(clipped[:-1] - float(before), clipped[1:] - float(after))
    near = np.flatnonzero(apart <= apart.min(initial=np.inf) + NEAR_SHARE * limit)
    return known[near[np.argsort(apart[near], kind="stable")]]


def _nearest_point(opened: OpenRecord, time: float, seconds: float, limit: float) -> Integers:
    """Return the beat nearest to a click in the RR series, which is six times as wide as high."""
    analysis = opened.analysis
    across = 6 * (analysis.columns["time_s"] - time) / analysis.duration
    apart = np.hypot(across, (analysis.waveforms["rr_before"].clip(0, limit) - seconds) / limit)
    return np.array([np.nanargmin(apart)] if np.isfinite(apart).any() else [], int)
