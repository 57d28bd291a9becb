"""Text exports: a table of samples, a row each, below any titles and metadata."""

from pipeline.reading.formats.text.reader import read

__all__ = ["read"]
