"""Scoring against reference annotations, and the experiments of each paper."""
