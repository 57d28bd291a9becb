"""Stages that find the beats of a recording."""
