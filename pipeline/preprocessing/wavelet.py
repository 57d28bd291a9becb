"""Wavelet denoising, which Patil et al. name but do not specify."""

from dataclasses import dataclass, replace

import numpy as np
import pywt

from pipeline.preprocessing.filters import map_overlapping
from pipeline.preprocessing.single_lead import first_live_lead
from pipeline.recording import Recording
from pipeline.stages import Floats

MARGIN_S = 10.0  # around each chunk; longer than the widest wavelet
MAD_OF_NORMAL = 0.6745


@dataclass(frozen=True)
class WaveletDenoiser:
    """Takes one lead, drops its baseline and shrinks its finest details by soft thresholding.

    Attributes:
        wavelet: A discrete wavelet of PyWavelets.
        baseline_hz: The approximation, which is dropped, ends at the octave nearest to this.
        noise_hz: Details from the octave nearest to this upwards are shrunk.
    """

    wavelet: str = "sym4"
    baseline_hz: float = 0.7
    noise_hz: float = 45.0

    def __call__(self, recording: Recording) -> Recording:
        single = first_live_lead(recording)
        lead, fs = single.read()[0], single.fs
        pieces = map_overlapping(
            lambda piece, core, _: self.denoise(piece, fs)[core], lead, fs, MARGIN_S, "denoising"
        )
        clean = np.where(np.isfinite(lead), np.concatenate(pieces), np.nan)[None].astype(np.float32)
        return replace(single, fetch=lambda start, stop: clean[:, start:stop])

    def denoise(self, lead: Floats, fs: float) -> Floats:
        """Return a finite (samples,) lead without its baseline and noise."""
        levels, noisy = (round(np.log2(fs / 2 / hz)) for hz in (self.baseline_hz, self.noise_hz))
        levels = max(min(levels, pywt.dwt_max_level(len(lead), self.wavelet)), 1)
        approximation, *details = pywt.wavedec(lead, self.wavelet, level=levels)
        sigma = np.median(np.abs(details[-1])) / MAD_OF_NORMAL
        threshold = sigma * np.sqrt(2 * np.log(len(lead)))  # the universal threshold
        for level in range(1, min(noisy, levels) + 1):
            details[-level] = details[-level] - details[-level].clip(-threshold, threshold)
        return pywt.waverec([np.zeros_like(approximation), *details], self.wavelet)[: len(lead)]
