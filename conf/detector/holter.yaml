# The rhythm network's marks of beats in all leads, each judged beside the minutes around it.
_target_: pipeline.detection.multilead.MultileadDetector
chunk_s: 1200.0 # seconds of signal that a thread holds at a time; the result does not depend on it
model: null # a detector.npz of your own training; null is the shipped one
pause_s: 2.0 # a gap this long, or of 2 s, needs proof that it holds no beat
