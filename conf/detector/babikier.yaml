# The size of the fastest empirical modes of one lead. Needs the papers extra.
_target_: pipeline.detection.empirical_modes.EmdDetector
band: [6.0, 30.0] # pass band in Hz before the decomposition
rate: 120.0 # sampling rate of the decomposition, in Hz
modes: 2 # intrinsic mode functions that are summed
sifts: 1 # sifting steps for each mode
threshold: 0.38 # share of the usual QRS height nearby
refractory_s: 0.25 # least time between beats, in seconds
