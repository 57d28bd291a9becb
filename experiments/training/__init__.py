"""Rebuilding the detector and labeller of `method=holter` from mitdb DS1 and svdb."""
