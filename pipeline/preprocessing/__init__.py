"""Stages that turn a recording into a cleaner recording."""
