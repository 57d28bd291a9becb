"""Text exports: a table of samples, a row each, below any titles and metadata.

Accepted are UTF-8, 16 and 32 and legacy code pages; commas, semicolons, tabs, bars or spaces;
decimal commas, grouped thousands and numbers with a unit; and headings of names and units, or lines
such as `Labels:= ECG`. A time column without a unit gets the only one that puts the rate between
50 and 5,000 Hz. Without a time column, five or more empty rows together are missing samples.
"""

from pipeline.reading.formats.text.reader import read
from pipeline.reading.formats.text.recording_check import holds_signal

__all__ = ["holds_signal", "read"]
