"""How the marked P waves lie between the beats: what leads to a beat, and what does not."""

import numpy as np

from features.timing import running_quantile, shifted

LAGS_S = (0.06, 0.62)  # a P wave that leads to a beat lies between these times before it
USUAL_BEATS = 6  # to each side
NO_WAVE = -4.0  # the log odds of a wave that has no mark
LONGEST_S = 3.0


def conduction_features(
    times: np.ndarray, p_times: np.ndarray, p_odds: np.ndarray
) -> dict[str, np.ndarray]:
    """Return a column for each sign, from the beats' times and the marks' times and log odds."""
    first, stop = np.searchsorted(p_times, [times[0] - LONGEST_S, times[-1] + LONGEST_S])
    p_times, p_odds = p_times[first:stop], p_odds[first:stop]
    far = np.array([4, 3, 2]) * LONGEST_S
    sure = np.r_[times[0] - far, p_times[p_odds > 0], times[-1] + far[::-1]]
    odds = np.r_[[NO_WAVE] * 3, p_odds[p_odds > 0], [NO_WAVE] * 3]
    last = np.searchsorted(sure, times - LAGS_S[0]) - 1  # the wave that may lead to each beat
    before = np.r_[times[0] - np.median(np.diff(times)) if len(times) > 1 else -1, times[:-1]]
    lag = times - sure[last]
    led = (lag < LAGS_S[1]) & (sure[last] > before)
    waves = last + 1 - np.searchsorted(sure, before - LAGS_S[0])
    pr = np.where(led, lag, np.interp(times, times[led], lag[led]) if led.any() else 0.16)
    pp = np.log(np.diff(sure, prepend=-np.inf).clip(0.15, LONGEST_S))
    usual_pp = running_quantile(pp[last], USUAL_BEATS, 0.5)
    steps, blocked = np.diff(pr, prepend=pr[0]), waves - led > 0
    return {
        "led": led.astype(float),
        "led_odds": np.where(led, odds[last], NO_WAVE),
        "best_odds": _best_odds(p_times, p_odds, np.maximum(times - LAGS_S[1], before), times),
        "pr": np.log(pr),
        "pr_step": np.arcsinh(steps / 0.02),
        "pr_to_usual": np.arcsinh((pr - running_quantile(pr, 10 * USUAL_BEATS, 0.5)) / 0.02),
        "pr_to_short": np.arcsinh((pr - running_quantile(pr, USUAL_BEATS, 0.15)) / 0.02),
        "pr_unrest": np.arcsinh(running_quantile(abs(steps), USUAL_BEATS, 0.5) / 0.01),
        "rp": np.log((sure[last + 1] - times + 2 * LAGS_S[0]).clip(0.03, LONGEST_S)),
        "pp": pp[last] - np.log((times - before).clip(0.15, LONGEST_S)),
        "pp_to_usual": np.arcsinh((pp[last] - usual_pp) / 0.1),
        "pp_step": np.arcsinh((pp[last] - pp[last - 1]) / 0.1),
        "pp_unrest": running_quantile(abs(pp[last] - pp[last - 1]), USUAL_BEATS, 0.5) ** 0.5,
        "blocked": np.log1p((waves - led).clip(0)),
        "blocked_odds": np.where(blocked, odds[last - led], NO_WAVE),
        "blocked_early": blocked * np.arcsinh((pp[last - led] - shifted(usual_pp, -1)) / 0.1),
    }


def _best_odds(
    p_times: np.ndarray, p_odds: np.ndarray, starts: np.ndarray, ends: np.ndarray
) -> np.ndarray:
    """Return the higher log odds of the last two marks, however faint, in each stretch."""
    times, odds = np.r_[-np.inf, -np.inf, p_times], np.r_[NO_WAVE, NO_WAVE, p_odds]
    last = np.searchsorted(times, ends) - np.array([[1], [2]])
    return np.where(times[last] > starts, odds[last], NO_WAVE).max(axis=0)
