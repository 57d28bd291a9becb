"""The detector of `method=holter`: the rhythm network's marks, each judged beside the others."""

from pipeline.detection.multilead.detector import MultileadDetector

__all__ = ["MultileadDetector"]
