"""The largest input that is accepted. Readers check a header's claims before they take memory."""

from collections.abc import Iterator
from contextlib import contextmanager
from contextvars import ContextVar
from gzip import GzipFile
from typing import IO

from pipeline.support.errors import RecordError

MAX_DAYS = 60
MAX_CHANNELS = 512
MIN_FS, MAX_FS = 50, 50_000
MAX_VALUES = 1 << 29  # in a file that is loaded whole
# An ECG packs to a tenth of its size or so, and one repeated value to a thousandth.
MAX_EXPANSION = 100
FREE_BYTES = 1 << 26  # what a file of any size may unpack to
BLOCK = 1 << 20  # bytes unpacked at a time

_outer_size: ContextVar[int | None] = ContextVar("outer_size", default=None)


def check_channels(count: int) -> None:
    """Refuse a file with no channels, or with too many."""
    if count < 1:
        raise RecordError("holds no signals")
    if count > MAX_CHANNELS:
        raise RecordError(f"claims {count:,} channels; the limit is {MAX_CHANNELS}")


def check_duration(seconds: float) -> None:
    """Refuse a recording that is too long."""
    if not seconds <= MAX_DAYS * 86_400:
        raise RecordError(f"claims to last {seconds / 86_400:,.1f} days; the limit is {MAX_DAYS}")


def check_rate(fs: float) -> None:
    """Refuse a sampling rate that no ECG has."""
    if not MIN_FS <= fs <= MAX_FS:
        raise RecordError(
            f"a sampling rate of {fs:g} Hz is outside the limits of {MIN_FS} to {MAX_FS:,} Hz; "
            "give fs= if it is wrong"
        )


def check_values(count: int) -> None:
    """Refuse a file that must be loaded whole and is too large for that."""
    if count > MAX_VALUES:
        raise RecordError(
            f"claims {count:,} values; the limit is {MAX_VALUES:,}, but not for .npy or MATLAB 7.3"
        )


@contextmanager
def unpacked_from(size: int) -> Iterator[None]:
    """Within the block, judge a file by the `size` that it had in its archive."""
    token = _outer_size.set(size)
    try:
        yield
    finally:
        _outer_size.reset(token)


class Allowance:
    """The bytes that compressed data of `size` bytes may unpack to."""

    def __init__(self, size: int) -> None:
        self.size, self.spent = min(size, _outer_size.get() or size), 0

    def grow(self, size: int) -> None:
        """Count more compressed bytes."""
        self.size += size

    def spend(self, n_bytes: int) -> None:
        """Count bytes that were unpacked or are claimed, and refuse the file beyond the limit."""
        self.spent += n_bytes
        most = max(FREE_BYTES, MAX_EXPANSION * self.size)
        if self.spent > most:
            raise RecordError(
                f"its {self.size / 1e6:,.2f} MB would unpack to over {most / 1e6:,.0f} MB, as no "
                f"ECG does; the limit is {MAX_EXPANSION} times a file's size, so store it "
                "uncompressed if it is a recording"
            )

    def blocks(self, stream: IO[bytes] | GzipFile) -> Iterator[bytes]:
        """Yield what an unpacking stream gives, up to the limit."""
        while block := stream.read(BLOCK):
            self.spend(len(block))
            yield block
