"""Scoring beats, clusters and labels against reference annotations."""

from experiments.scoring.beats import aami_classes, annotated_symbols, match_beats, percent
from experiments.scoring.counts import Counts, count_beats, count_record, figures
from experiments.scoring.ec57 import Comparison, average, compare_ec57, compare_files
from experiments.scoring.tables import score_record, score_sections

__all__ = [
    "Comparison",
    "Counts",
    "aami_classes",
    "annotated_symbols",
    "average",
    "compare_ec57",
    "compare_files",
    "count_beats",
    "count_record",
    "figures",
    "match_beats",
    "percent",
    "score_record",
    "score_sections",
]
