# Band-pass, central difference, Hilbert transform and an adaptive threshold, on one lead.
_target_: pipeline.detection.hilbert.HilbertDetector
band: [4.0, 20.0] # pass band in Hz
threshold: 0.3 # share of the usual QRS height nearby
refractory_s: 0.25 # least time between beats, in seconds
