"""Stages that describe beats by features and sort them into clusters."""
