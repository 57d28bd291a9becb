"""From a user's file, folder or database to a `Recording`."""

from pipeline.reading.annotations import Annotations, read_annotations
from pipeline.reading.database import Database
from pipeline.reading.discovery import find_sources
from pipeline.reading.record_selection import SPLITS
from pipeline.reading.simulator import Simulation, simulate
from pipeline.reading.source import Source, open_recording

__all__ = [
    "SPLITS",
    "Annotations",
    "Database",
    "Simulation",
    "Source",
    "find_sources",
    "open_recording",
    "read_annotations",
    "simulate",
]
