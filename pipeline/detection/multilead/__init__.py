"""The detector of `method=holter`: every lead votes, weighted by its quality at that moment."""

from pipeline.detection.multilead.detector import MultileadDetector

__all__ = ["MultileadDetector"]
