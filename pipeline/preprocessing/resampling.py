"""Changing the sampling rate of a lead that is in memory."""

from fractions import Fraction

from scipy.signal import resample_poly

from pipeline.stages import Floats


def resample(lead: Floats, fs: float, rate: float) -> tuple[Floats, float]:
    """Bring (samples,) near `rate` through an anti-aliasing filter; give the exact rate too."""
    ratio = Fraction(rate / fs).limit_denominator(100)
    resampled = resample_poly(lead, ratio.numerator, ratio.denominator, padtype="line")
    return resampled, fs * float(ratio)
