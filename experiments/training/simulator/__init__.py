"""Simulated strips: real patients' atrial and ventricular waves, laid apart on timelines.

The simulator knows every wave's time and every rhythm, so its labels are the program's own.
"""
