"""Scoring against reference annotations, training, and the experiments of each paper."""

import pipeline  # noqa: F401 (it makes the names of earlier releases work: see its compatibility/)
