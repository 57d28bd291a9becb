"""WFDB's compressed signal files, formats 508, 516 and 524."""

from bisect import bisect_left
from pathlib import Path

import numpy as np
import soundfile

from pipeline.reading import limits
from pipeline.stages import Integers
from pipeline.support.errors import RecordError

_BITS = {"PCM_S8": 8, "PCM_16": 16, "PCM_24": 24}


class FlacFile:
    """A FLAC stream as frames: `per_frame` samples of each signal in turn."""

    def __init__(self, path: Path, offset: int, n_signals: int, per_frame: int) -> None:
        self.path, self.offset, self.per_frame = path, offset, per_frame
        self.width = n_signals * per_frame
        try:
            with path.open("rb") as file:
                info = soundfile.info(file)
        except soundfile.SoundFileError as error:
            raise RecordError(f"{path.name} is no FLAC file, though the header says so") from error
        if info.channels != n_signals or info.subtype not in _BITS:
            raise RecordError(f"{path.name} does not hold the signals that the header describes")
        unpacked = info.frames * n_signals * _BITS[info.subtype] // 8
        limits.Allowance(path.stat().st_size).spend(unpacked)
        self.shift = 32 - _BITS[info.subtype]
        self.n_frames = max(info.frames - offset, 0) // per_frame
        if self.n_frames and self._is_lost(self.n_frames - 1):
            self.n_frames = bisect_left(range(self.n_frames), True, key=self._is_lost)

    def __len__(self) -> int:
        return self.n_frames

    def read(self, start: int, stop: int) -> Integers:
        count, first = (stop - start) * self.per_frame, self.offset + start * self.per_frame
        try:
            with self.path.open("rb") as file:
                samples, _ = soundfile.read(file, count, first, dtype="int32", always_2d=True)
        except soundfile.SoundFileError:
            samples = np.empty(0)
        if len(samples) < count:
            raise RecordError(f"the FLAC stream in {self.path.name} is damaged")
        by_frame = samples.reshape(stop - start, self.per_frame, -1).transpose(0, 2, 1)
        return np.ascontiguousarray(by_frame.reshape(stop - start, -1) >> self.shift)

    def _is_lost(self, frame: int) -> bool:
        try:
            self.read(frame, frame + 1)
        except RecordError:
            return True
        return False
