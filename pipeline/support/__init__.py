"""Helpers for every row of `pipeline`. They know nothing of recordings, stages or results."""
