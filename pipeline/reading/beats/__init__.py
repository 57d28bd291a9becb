"""Beats without a signal: lists of intervals or of times, Polar's files and WFDB annotations."""

from pipeline.reading.beats.beat_list import BeatList
from pipeline.reading.beats.numbers import NUMBERS, Asked

__all__ = ["NUMBERS", "Asked", "BeatList"]
