"""How the detectors of model formats 1 and 2 find and score their candidates."""
