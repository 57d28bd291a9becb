"""Median beats with cardiologists' marks, and the many new beats that training makes of them."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
from numpy.random import Generator

from experiments.validation import wave_marks
from features.median_beat import AFTER_S, BEFORE_S, LEVEL_S, median_beats
from pipeline.chain import Method
from pipeline.findings.intervals.marks import on_grid
from pipeline.findings.intervals.network import FEW_LEADS, GRID_S, QRS, RATE
from pipeline.findings.intervals.windows import MOST_BEATS
from pipeline.reading import Source
from pipeline.recording import Recording, Samples
from pipeline.stages import Floats, Integers

LEAST_MARKED = 3  # beats
MOST_MEDIANS = 4  # of one record
CONTEXT_S = 30  # the method sees this much signal around the marked beats
STAND_INS_S = {"pr": 0.17, "qt": 0.42}  # where a wave is unmarked, only to lay out the warp


@dataclass(frozen=True)
class Marked:
    """The median beats of one record, which share its median marks.

    Attributes:
        beats: (medians, leads, points) on the network's grid, with a QRS height of 1.
        marks: (4,) seconds from the peak, over all leads; NaN for a wave that is not marked.
        few_lead_marks: The same, as a typical one or two of the leads show them.
        rr: The median RR interval in seconds.
    """

    name: str
    beats: Samples
    marks: Floats
    few_lead_marks: Floats
    rr: float


def read_marked(source: Source, method: Method) -> Marked | None:
    """Take medians of a record's marked beats, at the peaks that the method finds for them."""
    assert source.path is not None
    recording, marks = source.open(), wave_marks.read_wave_marks(source.path)
    if len(marks) < LEAST_MARKED:
        return None
    fs, peaks = recording.fs, marks[:, wave_marks.PEAK]
    first = max(round((peaks[0] - CONTEXT_S) * fs), 0)
    signal = recording.read(first, min(round((peaks[-1] + CONTEXT_S) * fs), recording.n_samples))
    marks = marks - first / fs
    found = method(Recording.from_array(signal, fs)).times
    nearest = abs(marks[:, [wave_marks.PEAK]] - found).argmin(axis=1)
    times = found[nearest]
    kept = abs(times - marks[:, wave_marks.PEAK]) < wave_marks.SAME_BEAT_S
    kept &= (times > BEFORE_S + 1 / fs) & (times < signal.shape[1] / fs - AFTER_S - 1 / fs)
    if kept.sum() < LEAST_MARKED:
        return None
    samples = np.rint(times[kept] * fs).astype(int)
    size = min(len(samples), MOST_BEATS)
    starts = np.linspace(0, len(samples) - size, min(MOST_MEDIANS, -(-len(samples) // size)))
    medians, _ = median_beats(signal, samples[starts.astype(int)[:, None] + np.arange(size)], fs)
    rr = float(np.median(np.gradient(found)[nearest[kept]]))
    beats = _to_unit_height(on_grid(medians, fs))
    typical = wave_marks.read_wave_marks(source.path, outer=0.5) - first / fs
    outer, inner = (_median_marks(m[kept] - samples[:, None] / fs) for m in (marks, typical))
    return Marked(source.name, beats, outer, inner, rr)


def _median_marks(marks: Floats) -> Floats:
    onset = np.median(marks[:, wave_marks.QRS_ONSET])
    pr, qrs, qt = (
        wave_marks.median_of_known(values, LEAST_MARKED)
        for values in wave_marks.intervals_of(marks).values()
    )
    return onset + np.array([-pr, 0, qrs, qt])


def _to_unit_height(beats: Samples) -> Samples:
    return beats / np.ptp(beats[..., QRS], axis=-1, keepdims=True).clip(1e-6)


# A beat is warped between these moments.
EARLIER, LAST_T_END, P_ONSET, P_END, QRS_ONSET, QRS_END, T_ONSET, T_END, NEXT_P = range(9)
P_SHARE = 0.65  # of the PR interval is taken to be the P wave
ST_SHARE = 0.4  # and of the time from the QRS end to the T end, to be the ST segment
SHORTEST_REST_S = 0.02  # from the T end to the next P onset
OUTER_S = 1.0  # from the first and the last knot to those beside them
# The range of the log of the factor by which each part is stretched.
STRETCHES = {
    "p": (-0.2, 0.25),
    "pr_segment": (-0.6, 1.3),
    "qrs": (-0.2, 0.3),
    "st": (-0.7, 0.7),  # apart from the T wave, or its end is guessed from its peak's lateness
    "t": (-0.3, 0.35),
    "rest": (-1.0, 0.7),
}
LONGEST_PR_S, LONGEST_ST_T_S = 0.38, 0.66
SHIFT_S = 0.015  # the spread of the peak's place within the complex
# How often each change is made.
CHANCES = {
    "derived leads": 0.25,  # many that are made of one or two, and show no more than those
    "mixed lead": 0.5,
    "foreign P": 0.3,
    "foreign T": 0.3,
    "no P": 0.04,
    "U wave": 0.25,
    "smoothed": 0.4,
    "high-passed": 0.25,
    "lead of noise": 0.04,
}
MIXED_SHARE = 0.6  # the spread of the weight of a second lead
GAIN_SPREAD = 0.45  # of the log of the P and the T wave's heights
U_AFTER_S, U_WIDTH_S, U_HEIGHT = (0.07, 0.12), (0.025, 0.045), 0.35  # the last, of the T wave's
HIGHEST_CUT_OFF_HZ = 0.5  # of a recorder's coupling, which tilts the signal after each wave
NOISE_WIDTHS_S = (0.002, 0.008, 0.03, 0.2)  # from muscle to baseline
NOISE_LEVELS = (0.004, 0.004, 0.003, 0.012)  # of the QRS height; the median of each kind
NOISE_SPREAD = 0.9  # of their log


@dataclass(frozen=True)
class Batch:
    """(beats, leads, points) made beats, (beats, 4) marks, NaN for no wave, and (beats,) RR."""

    beats: Samples
    marks: Floats
    rr: Floats


class BeatMaker:
    """Makes new beats by mixing leads, stretching each part, trading waves and adding noise.

    A hundred patients are too few to learn from as they are.
    """

    def __init__(self, records: Sequence[Marked], shares: Floats, rng: Generator) -> None:
        """Take `shares`, (records,), as how often to draw each record."""
        self.rng, self.shares = rng, shares
        self.leads = np.concatenate([r.beats.reshape(-1, len(GRID_S)) for r in records])
        self.n_medians, self.n_leads = np.array([r.beats.shape[:2] for r in records]).T
        sizes = self.n_medians * self.n_leads
        self.first_lead = np.cumsum(sizes) - sizes
        self.marks = np.array([record.marks for record in records])
        self.knots = np.array([_knots(r.marks, r.rr) for r in records])
        self.few_lead_knots = np.array([_knots(r.few_lead_marks, r.rr) for r in records])
        self.noises = [_noise(width, rng) for width in NOISE_WIDTHS_S]

    def batch(self, size: int, n_leads: int) -> Batch:
        """Make `size` beats of `n_leads` leads, from records that have as many."""
        shares = self.shares * (self.n_leads >= n_leads)
        own, other = self.rng.choice(len(shares), (2, size), p=shares / shares.sum())
        derived = self._chance("derived leads", size) & (n_leads > FEW_LEADS)
        sources = np.where(derived, self.rng.integers(1, FEW_LEADS + 1, size), n_leads)
        knots = self._stretch(self._knots(own, sources))
        beats, foreign = (self._render(each, knots, sources, n_leads) for each in (own, other))
        foreign_p, foreign_t = self._chance("foreign P", size), self._chance("foreign T", size)
        no_p = self._chance("no P", size)

        p_wave = _ramp(knots[:, LAST_T_END], knots[:, P_ONSET] - 0.01)
        p_wave *= 1 - _ramp(knots[:, QRS_ONSET] - 0.04, knots[:, QRS_ONSET] - 0.005)
        t_wave = _ramp(knots[:, QRS_END] + 0.01, knots[:, QRS_END] + 0.12)
        pr_level, foreign_level = (_value_at(b, knots[:, QRS_ONSET]) for b in (beats, foreign))
        beats, foreign = beats - pr_level, foreign - foreign_level
        traded = p_wave * foreign_p[:, None, None] + t_wave * foreign_t[:, None, None]
        beats += traded * (foreign - beats)
        p_gain, t_gain = np.exp(GAIN_SPREAD * self._normal(2, size, n_leads, 1))
        beats *= 1 + p_wave * (p_gain * ~no_p[:, None, None] - 1) + t_wave * (t_gain - 1)
        beats += self._u_waves(beats * t_wave, knots)

        marks = knots[:, [P_ONSET, QRS_ONSET, QRS_END, T_END]]
        marks[np.isnan(self.marks[np.where(foreign_p, other, own), 0]) | no_p, 0] = np.nan
        marks[np.isnan(self.marks[np.where(foreign_t, other, own), 3]), 3] = np.nan
        return Batch(self._degrade(beats), marks, knots[:, NEXT_P] - knots[:, P_ONSET])

    def _knots(self, records: Integers, sources: Integers) -> Floats:
        many = sources[:, None] > FEW_LEADS
        return np.where(many, self.knots[records], self.few_lead_knots[records])

    def _stretch(self, knots: Floats) -> Floats:
        by = {part: np.exp(self.rng.uniform(*span, len(knots))) for part, span in STRETCHES.items()}
        parts = np.diff(knots)
        parts[:, [LAST_T_END, T_END]] *= by["rest"][:, None]
        parts[:, P_ONSET] *= by["p"]
        parts[:, P_END] *= by["pr_segment"]
        pr = parts[:, P_ONSET:QRS_ONSET]
        pr *= (LONGEST_PR_S / pr.sum(axis=1, keepdims=True)).clip(max=1)
        parts[:, QRS_ONSET] *= by["qrs"]
        parts[:, QRS_END] *= by["st"]
        parts[:, T_ONSET] *= by["t"]
        st_t = parts[:, QRS_END:T_END]
        st_t *= (LONGEST_ST_T_S / st_t.sum(axis=1, keepdims=True)).clip(max=1)
        stretched = np.cumsum(np.pad(parts, ((0, 0), (1, 0))), axis=1)
        onset = knots[:, QRS_ONSET] * by["qrs"] + SHIFT_S * self._normal(len(knots))
        return stretched + (onset - stretched[:, QRS_ONSET])[:, None]

    def _render(self, records: Integers, knots: Floats, sources: Integers, n_leads: int) -> Samples:
        """Draw `sources` leads of each record, mix, repeat and flip them, and warp to `knots`."""
        size, available = len(records), self.n_leads[records, None]
        first = self.first_lead[records] + self.rng.integers(self.n_medians[records]) * available.T
        keys = self.rng.random((size, self.n_leads.max()))
        chosen = np.argsort(keys + (np.arange(keys.shape[1]) >= available))[:, :n_leads]
        second = (chosen + self.rng.integers(1, available.clip(2), chosen.shape)) % available
        mixed = self._chance("mixed lead", size, n_leads, 1) * self._normal(size, n_leads, 1)
        leads = self.leads[first.T + chosen] + MIXED_SHARE * mixed * self.leads[first.T + second]
        leads = leads[np.arange(size)[:, None], np.arange(n_leads) % sources[:, None]]
        leads = _to_unit_height(leads) * np.sign(self._normal(size, n_leads, 1))
        pairs = zip(knots, self._knots(records, sources), strict=True)
        return _sample(leads, np.array([np.interp(GRID_S, new, old) for new, old in pairs]))

    def _u_waves(self, t_waves: Samples, knots: Floats) -> Samples:
        size, n_leads = len(t_waves), t_waves.shape[1]
        peak = knots[:, T_END] + np.interp(self.rng.random(size), (0, 1), U_AFTER_S)
        width = np.interp(self.rng.random(size), (0, 1), U_WIDTH_S)
        shape = np.exp(-0.5 * (((GRID_S - peak[:, None]) / width[:, None]) ** 2).clip(max=40))
        t_height = _value_at(t_waves, 0.3 * knots[:, QRS_END] + 0.7 * knots[:, T_END])
        height = self.rng.uniform(-U_HEIGHT / 3, U_HEIGHT, (size, n_leads, 1)) * t_height
        return (self._chance("U wave", size, 1, 1) * height * shape[:, None]).astype(np.float32)

    def _degrade(self, beats: Samples) -> Samples:
        size, n_leads, points = beats.shape
        smoothed = self._chance("smoothed", size)
        for _ in range(2):
            beats[smoothed, :, 1:-1] += np.diff(beats[smoothed], 2) / 4
        coupled = self._chance("high-passed", size)
        leak = 2 * np.pi * self.rng.uniform(0, HIGHEST_CUT_OFF_HZ, (coupled.sum(), 1, 1)) / RATE
        centred = beats[coupled] - beats[coupled].mean(axis=-1, keepdims=True)
        beats[coupled] -= leak * centred.cumsum(axis=-1)
        beats[:, 1:] *= ~self._chance("lead of noise", size, n_leads - 1, 1)
        for noise, usual in zip(self.noises, NOISE_LEVELS, strict=True):
            pieces = np.lib.stride_tricks.sliding_window_view(noise, points)
            strength = usual * np.exp(NOISE_SPREAD * self._normal(size, n_leads, 1))
            beats += strength * pieces[self.rng.integers(len(pieces), size=(size, n_leads))]
        level = slice(*np.searchsorted(GRID_S, LEVEL_S))
        return beats - beats[..., level].mean(axis=-1, keepdims=True)

    def _chance(self, change: str, *shape: int) -> np.ndarray:
        return self.rng.random(shape) < CHANCES[change]

    def _normal(self, *shape: int) -> Samples:
        return self.rng.standard_normal(shape, np.float32)


def _knots(marks: Floats, rr: float) -> Floats:
    """Return a record's times from `EARLIER` to one after `NEXT_P`."""
    p_onset, onset, end, t_end = marks
    p_onset = onset - STAND_INS_S["pr"] if np.isnan(p_onset) else p_onset
    t_end = onset + STAND_INS_S["qt"] if np.isnan(t_end) else t_end
    rest = max(rr - (t_end - p_onset), SHORTEST_REST_S)
    p_end = p_onset + P_SHARE * (onset - p_onset)
    t_onset = end + ST_SHARE * (t_end - end)
    inner = [p_onset - rest, p_onset, p_end, onset, end, t_onset, t_end, t_end + rest]
    return np.array([inner[0] - OUTER_S, *inner, inner[-1] + OUTER_S])


def _sample(beats: Samples, times: Floats) -> Samples:
    """Read (beats, leads, points) at (beats, k) times, between points where need be."""
    place = ((times - GRID_S[0]) * RATE).clip(0, len(GRID_S) - 1.001)[:, None]
    rows = len(GRID_S) * np.arange(beats.size // len(GRID_S)).reshape(*beats.shape[:2], 1)
    before, share = rows + place.astype(int), (place % 1).astype(np.float32)
    return beats.take(before) * (1 - share) + beats.take(before + 1) * share


def _value_at(beats: Samples, times: Floats) -> Samples:
    return _sample(beats, times[:, None])


def _ramp(start: Floats, end: Floats) -> Samples:
    """Return (beats, 1, points) that rise smoothly from 0 at each start to 1 at each end."""
    share = ((GRID_S - start[:, None]) / (end - start).clip(1 / RATE)[:, None]).clip(0, 1)
    return (share**2 * (3 - 2 * share)).astype(np.float32)[:, None]


def _noise(width_s: float, rng: Generator, points: int = 2**17) -> Samples:
    """Return Gaussian noise of unit variance, smoothed over about `width_s`."""
    response = np.exp(-0.5 * (2 * np.pi * np.fft.rfftfreq(points, 1 / RATE) * width_s) ** 2)
    noise = np.fft.irfft(np.fft.rfft(rng.standard_normal(points)) * response)
    return (noise / noise.std()).astype(np.float32)
