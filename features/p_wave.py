"""The P wave before each beat, beside the patient's own sinus P wave.

An early beat's P wave lies on the T wave of the beat before, so that T wave is taken away first.
What is left is measured in units of its own scatter among sinus beats. That makes the description
free of gain and polarity, and plays down whatever varies anyway, such as the baseline.
"""

from collections.abc import Mapping
from dataclasses import dataclass
from functools import lru_cache

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view

from features.likeness import TINY, dot, energy
from features.normal_beat import BLOCK, block_sums, qrs_points, smooth_blocks, spread
from features.timing import shifted

STEP_S = 1 / 64
P_TIMES = np.arange(-19, -3) * STEP_S  # -297 to -62 ms from the middle of the QRS complex
COSINES = 7  # coefficients that describe a P wave in one lead: up to 14 Hz
ORDINARY_CHANGE = 0.2  # a QRS complex that departs by this share of its energy is half ordinary
EARLY, EARLY_SOFTNESS = -0.1, 0.03  # an interval this far below the usual log interval is early
T_BLOCKS, P_BLOCKS = 3, 5  # the usual waves average this many blocks of beats to each side
TAIL_STEPS = 4  # the T wave is placed to this fraction of `STEP_S`
TAIL_S = (0.1, 0.45)  # it is taken to be level outside these times from its QRS complex,
NEXT_P_S = 0.22  # and from this long before the usual next beat, whose P wave is not part of it
SHRINKAGE = 0.05  # no direction is taken to scatter less than this share of the mean
OUTLIER = 2.0  # a beat this many times as far from the sinus wave as is usual has half a say in it
NOISE_BEATS = 6  # the scatter at a beat is that of this many beats to each side
BURST = 1.5  # a beat that is this many times as rough as those is trusted less
LEAST_SCATTER = 0.01  # of the sinus wave, so that a signal without noise has a unit too
QUIETEST = 0.002  # of the lead's complex; else what the filter leaves there passes for a P wave
LEAST_VARIANCE = 0.1  # no beat is taken to scatter less than this share of the usual variance
SHIFTS = np.arange(-4, 5)  # changes of the PR interval that are tried, in steps
FIT_SOFTNESS = 0.05  # a shift whose correlation is this much lower has 1 / e of the say
PRESENCE_LIMITS = (-2.0, 3.0)
LARGEST_CHANGE = 12.0  # scatters; no beat brings more to the mean of the beats around
NEAR_BEATS = 8  # to each side, for what the P waves around a beat have in common
P_COLUMNS = (
    *("p_presence", "p_shape", "p_height", "p_surprise", "p_missing", "p_clarity"),
    *("p_shifted_shape", "pr_change", "p_far_presence", "p_far_surprise"),
    *("p_like_early", "p_early_share", "p_like_before", "p_like_after"),
    *("p_near_presence", "p_near_surprise", "p_on_t", "p_after_ordinary"),
)


@dataclass(frozen=True)
class PWaves:
    """What precedes each QRS complex.

    Attributes:
        change: (beats, leads, `COSINES`) the P wave less the sinus one. The unit is the scatter
            around that beat, so a noisy lead gives small values, and one that is off gives 0.
        columns: (beats,) each, free of the leads' number, order, gain and polarity:
            `p_presence`, how much of the sinus P wave is there (1 all, 0 none, below 0 inverted);
            `p_shape`, its correlation with the sinus wave; `p_shifted_shape`, the same at the best
            distance; `pr_change`, that distance less the sinus one, in s; `p_height`, its log
            energy over the sinus wave's; `p_surprise`, the log energy of `change`; `p_missing`,
            how many scatters it falls short of the sinus wave; `p_far_presence` and
            `p_far_surprise`, beside the sinus wave of the whole stretch and not of the minutes
            around; `p_like_early` and `p_early_share`, how many scatters and how much of the way
            it lies towards the wave of the clearly early beats; `p_like_before` and
            `p_like_after`, how far a neighbour has changed alike; `p_near_presence` and
            `p_near_surprise`, of the mean wave of the beats around; `p_clarity`, the log of how
            far the sinus wave stands out of the scatter; `p_on_t`, the log energy of the T wave
            that was taken away; `p_after_ordinary`, from 0 to 1, how far that T wave is known.
    """

    change: np.ndarray
    columns: dict[str, np.ndarray]

    def as_rows(self) -> np.ndarray:
        """Return all of it as one array, a row a beat."""
        return np.hstack([np.array(list(self.columns.values())).T, _flat(self.change)])

    @classmethod
    def from_rows(cls, rows: np.ndarray) -> "PWaves":
        """Undo `as_rows`."""
        columns, change = np.split(rows, [len(P_COLUMNS)], axis=1)
        named = dict(zip(P_COLUMNS, columns.T.copy(), strict=True))
        return cls(change.copy().reshape(len(rows), -1, COSINES), named)


def describe_p_waves(
    samples: np.ndarray,
    deviation: np.ndarray,
    offsets: np.ndarray,
    noise: np.ndarray,
    timing: Mapping[str, np.ndarray],
) -> PWaves:
    """Describe the P waves of consecutive beats, of about half an hour at most.

    Args:
        samples, deviation: (beats, leads, points) the windows, and those less the normal beat.
        offsets: (points,) seconds from the middle of the QRS complex.
        noise: (beats, leads) the noise around each beat, infinite where the lead is off.
        timing: The columns of `timing_features`.
    """
    present = np.isfinite(noise)
    ordinary = _ordinary(samples, deviation, offsets)
    on_time = _on_time(timing)
    after_ordinary = shifted(ordinary, -1)
    whole_t = (ordinary * shifted(on_time, 1))[:, None] * present
    t_wave = _t_wave_before(samples, offsets, np.exp(timing["log_rr"]), whole_t)
    waves = _apply(samples, _sampling(tuple(offsets.tolist()), tuple(P_TIMES.tolist()))) - t_wave
    candidates = (ordinary * after_ordinary * on_time)[:, None] * present + TINY
    heights = abs(_mean(samples, candidates)).max(axis=1)
    sinus, whitening = _sinus_beats(_apply(waves, _cosine_basis()), candidates, heights)
    own = _whiten(waves, whitening)
    trust = present / _scatter(own, np.where(present, noise, 0))
    near = _block_means(own, sinus, P_BLOCKS).repeat(BLOCK, axis=0)[: len(own)]
    far = _mean(waves, sinus)
    scale = np.sqrt(trust)[..., None]
    change = (own - near) * scale
    early = (ordinary * after_ordinary * (1 - on_time) ** 4)[:, None] * trust.clip(max=1)
    leads = _leads_in_use(trust)
    columns = _beside_sinus(own * scale, near * scale, leads)
    columns |= _distance(own, _whiten(_delayed(far), whitening), trust)
    beside_far = _beside_sinus(own * scale, _whiten(far[None], whitening) * scale, leads)
    columns |= {f"p_far_{name}": beside_far[f"p_{name}"] for name in ("presence", "surprise")}
    columns |= _beside_early(change, _early_change(own - near, early) * scale)
    columns |= _beside_neighbours(change, near * scale, ordinary, leads)
    columns["p_on_t"] = np.log1p(energy(_flat(_whiten(t_wave, whitening) * scale)) / leads)
    columns["p_after_ordinary"] = after_ordinary
    return PWaves(change, {name: columns[name].astype(np.float32) for name in P_COLUMNS})


def _ordinary(samples: np.ndarray, deviation: np.ndarray, offsets: np.ndarray) -> np.ndarray:
    """Return (beats,) from 0 to 1: how much the QRS complex is like the normal one."""
    qrs = qrs_points(offsets)
    change, normal = deviation[..., qrs], samples[..., qrs] - deviation[..., qrs]
    share = spread(change) / (abs(spread(normal)) + TINY)
    return 1 / (1 + np.square(share.clip(0, 100) / ORDINARY_CHANGE))


def _on_time(timing: Mapping[str, np.ndarray]) -> np.ndarray:
    """Return (beats,) from 0 to 1: neither early, nor in a run that began and ended at once."""
    held = np.maximum(timing["held_before"], timing["held_after"])
    earliness = np.minimum(timing["rr_to_local"], held)
    return (1 + np.tanh((earliness - EARLY) / (2 * EARLY_SOFTNESS))) / 2


def _t_wave_before(
    samples: np.ndarray, offsets: np.ndarray, rr: np.ndarray, weights: np.ndarray
) -> np.ndarray:
    """Return (beats, leads, `P_TIMES`): the usual T wave, where the beat before would put it."""
    step = STEP_S / TAIL_STEPS
    span = P_TIMES[-1] - P_TIMES[0]
    times = np.arange(TAIL_S[0] - span, TAIL_S[1] + span + 2 * step, step)
    sampling = _sampling(tuple(offsets.tolist()), tuple(times.clip(*TAIL_S).tolist()))
    tails = _apply(_block_means(samples, weights, T_BLOCKS), sampling)
    usual_rr = _block_means(shifted(rr, 1)[:, None, None], weights.max(axis=1)[:, None], T_BLOCKS)
    last = np.searchsorted(times, usual_rr - NEXT_P_S).clip(max=len(times) - 1)
    tails = np.where(np.arange(len(times)) < last, tails, np.take_along_axis(tails, last, axis=2))
    pieces = sliding_window_view(tails, round(span / step) + 1, axis=2)[..., ::TAIL_STEPS]
    first = np.rint((rr + P_TIMES[0] - times[0]) / step).astype(int).clip(0, pieces.shape[2] - 1)
    return pieces[np.arange(len(rr)) // BLOCK, :, first]


def _sinus_beats(
    waves: np.ndarray, candidates: np.ndarray, heights: np.ndarray
) -> tuple[np.ndarray, np.ndarray]:
    """Return each beat's say in the sinus P wave, and each lead's matrix for `_whiten`.

    Args:
        waves: (beats, leads, `COSINES`).
        candidates: (beats, leads) weights from the beats' timing and QRS complex alone.
        heights: (leads,) those of the usual complex.
    """
    weights = candidates
    for _ in range(2):  # the second round is no longer misled by artefacts and ectopic waves
        distance = energy(waves - _mean(waves, weights))
        typical = np.exp(_mean(np.log(distance)[..., None], candidates)[:, 0])
        weights = candidates / (1 + np.square((distance / (OUTLIER**2 * typical)).clip(max=1e3)))
    sinus, shares = _mean(waves, weights), np.sqrt(weights / weights.sum(axis=0))[..., None]
    residues = ((waves - sinus) * shares).transpose(1, 0, 2)
    variances, axes = np.linalg.eigh((residues.transpose(0, 2, 1) @ residues).astype(float))
    variances += SHRINKAGE * variances.mean(axis=1, keepdims=True)
    variances += LEAST_SCATTER**2 * energy(sinus)[:, None]
    variances = np.maximum(variances, np.square(QUIETEST * heights)[:, None])
    # The symmetric root keeps each coefficient's meaning from one stretch to the next.
    root = axes / np.sqrt(variances)[:, None] @ axes.transpose(0, 2, 1)
    return weights, (_cosine_basis() @ root).astype(np.float32)


def _scatter(waves: np.ndarray, noise: np.ndarray) -> np.ndarray:
    """Return (beats, leads): the variance of a whitened coefficient at each beat.

    It comes from how beats differ from their neighbours, so a run of ectopic P waves, or every
    second wave being ectopic, does not pass for noise.
    """
    steps = np.minimum(*(energy(waves - _earlier(waves, lag)) for lag in (1, 2))) / (2 * COSINES)
    around = np.exp(_moving_mean(np.log(steps + LEAST_VARIANCE), NOISE_BEATS))
    burst = np.square(noise / (BURST * _moving_mean(noise, NOISE_BEATS) + TINY))
    return (around + LEAST_VARIANCE) * np.maximum(burst, 1)


def _leads_in_use(trust: np.ndarray) -> np.ndarray:
    """Return (beats,) the number of leads that are on, at least 1."""
    return np.maximum(np.einsum("bl->b", (trust > 0).astype(np.float32)), 1)


def _beside_sinus(own: np.ndarray, sinus: np.ndarray, leads: np.ndarray) -> dict[str, np.ndarray]:
    own, sinus = _flat(own), _flat(sinus)
    shared, size, usual = dot(own, sinus) / leads, energy(own) / leads, energy(sinus) / leads
    return {
        "p_presence": (shared / (usual + 1)).clip(*PRESENCE_LIMITS),
        "p_shape": shared / np.sqrt((size + 1) * (usual + 1)),
        "p_height": np.log((size + COSINES) / (usual + COSINES)),
        "p_surprise": np.log1p(energy(own - sinus) / (leads * COSINES)),
        "p_missing": np.arcsinh((usual - shared) / np.sqrt(usual + 1)),
        "p_clarity": np.log1p(usual),
    }


def _delayed(wave: np.ndarray) -> np.ndarray:
    """Return (`SHIFTS`, leads, points): a (leads, points) wave at each longer PR interval."""
    points = np.arange(wave.shape[1])
    return wave[:, (points + SHIFTS[:, None]).clip(0, points[-1])].transpose(1, 0, 2)


def _distance(own: np.ndarray, delayed: np.ndarray, trust: np.ndarray) -> dict[str, np.ndarray]:
    """Find the PR interval at which the sinus wave fits best."""
    weighted = _flat(own * trust[..., None])
    sizes = energy(delayed) @ trust.T + 1
    fits = _flat(delayed) @ weighted.T / np.sqrt(sizes * (dot(weighted, _flat(own)) + 1))
    best = fits.max(axis=0)
    votes = np.exp((fits - best) / FIT_SOFTNESS)  # neighbouring shifts share, for a finer step
    return {"p_shifted_shape": best, "pr_change": STEP_S * (SHIFTS @ votes) / votes.sum(axis=0)}


def _early_change(change: np.ndarray, early: np.ndarray) -> np.ndarray:
    """Return (beats, leads, `COSINES`): the mean change of the early beats but the beat itself."""
    weighted = change * early[..., None]
    others = early.sum(axis=0) - early + 1  # drawn towards none as if by one beat
    return (weighted.sum(axis=0) - weighted) / others[..., None]


def _beside_early(change: np.ndarray, early: np.ndarray) -> dict[str, np.ndarray]:
    """A focus that fires early gives the same P wave when it is hardly early."""
    shared, size = dot(_flat(change), _flat(early)), energy(_flat(early)) + 1
    return {
        "p_like_early": np.arcsinh(shared / np.sqrt(size)),
        "p_early_share": (shared / size).clip(*PRESENCE_LIMITS),
    }


def _beside_neighbours(
    change: np.ndarray, sinus: np.ndarray, ordinary: np.ndarray, leads: np.ndarray
) -> dict[str, np.ndarray]:
    change, sinus = _flat(change), _flat(sinus)
    size = np.sqrt(energy(change) + leads * COSINES)
    alike = dot(change, _earlier(change, 1)) / (size * _earlier(size, 1))
    bounded = change * (ordinary * np.minimum(1, LARGEST_CHANGE * np.sqrt(leads) / size))[:, None]
    common = _moving_mean(bounded, NEAR_BEATS)
    presence = 1 + dot(common, sinus) / (energy(sinus) + leads)
    return {
        "p_like_before": alike,
        "p_like_after": shifted(alike, 1),
        "p_near_presence": presence.clip(*PRESENCE_LIMITS),
        "p_near_surprise": np.log1p(energy(common) / leads),
    }


def _earlier(values: np.ndarray, lag: int) -> np.ndarray:
    """Return the rows `lag` before. The first rows, which have none, get the last ones."""
    return np.roll(values, lag, axis=0)


def _moving_mean(values: np.ndarray, side: int) -> np.ndarray:
    padded = np.concatenate([values[:1].repeat(side + 1, 0), values, values[-1:].repeat(side, 0)])
    total = padded.cumsum(axis=0)
    return (total[2 * side + 1 :] - total[: len(values)]) / np.float32(2 * side + 1)


def _mean(waves: np.ndarray, weights: np.ndarray) -> np.ndarray:
    """Return the (leads, points) mean of (beats, leads, points) with (beats, leads) weights."""
    shares = np.ascontiguousarray(weights.T)[:, None]
    return ((shares @ waves.transpose(1, 0, 2)) / shares.sum(axis=2, keepdims=True))[:, 0]


def _block_means(waves: np.ndarray, weights: np.ndarray, side: int) -> np.ndarray:
    """Return (blocks, leads, points) means around each block; the overall one where few count."""
    sums, totals = block_sums(waves, weights)
    overall = sums.sum(axis=0) / (totals.sum(axis=0) + TINY)
    lags = range(-side, side + 1)
    return (smooth_blocks(sums, lags, side) + overall) / (smooth_blocks(totals, lags, side) + 1)


def _whiten(waves: np.ndarray, whitening: np.ndarray) -> np.ndarray:
    """Take (beats, leads, `P_TIMES`) to coefficients that scatter alike and independently."""
    out = np.empty((*waves.shape[:2], COSINES), np.float32)
    np.matmul(waves.transpose(1, 0, 2), whitening, out=out.transpose(1, 0, 2))
    return out


def _apply(waves: np.ndarray, matrix: np.ndarray) -> np.ndarray:
    return (waves.reshape(-1, waves.shape[-1]) @ matrix).reshape(*waves.shape[:-1], -1)


def _flat(waves: np.ndarray) -> np.ndarray:
    return waves.reshape(len(waves), -1)


@lru_cache
def _sampling(offsets: tuple[float, ...], times: tuple[float, ...]) -> np.ndarray:
    """Return the matrix that interpolates from a window's points to other times."""
    return np.array([np.interp(times, offsets, unit) for unit in np.eye(len(offsets))], np.float32)


@lru_cache
def _cosine_basis() -> np.ndarray:
    """Return (`P_TIMES`, `COSINES`), without the constant: the baseline says nothing."""
    n = len(P_TIMES)
    angles = np.outer(np.arange(n) + 0.5, np.arange(COSINES) + 1) * np.pi / n
    return (np.cos(angles) * np.sqrt(2 / n)).astype(np.float32)
