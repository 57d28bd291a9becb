"""Stages that suggest an AAMI class for each beat."""
