"""Text exports: a table of samples, a row each, below any titles and metadata."""

from pipeline.reading.formats.text.reader import read
from pipeline.reading.formats.text.recording_check import holds_signal

__all__ = ["holds_signal", "read"]
