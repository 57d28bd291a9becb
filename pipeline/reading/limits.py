"""The largest input that is accepted. Readers check a header's claims before they take memory."""

from pipeline.errors import RecordError

MAX_DAYS = 60
MAX_CHANNELS = 512
MIN_FS, MAX_FS = 50, 50_000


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
