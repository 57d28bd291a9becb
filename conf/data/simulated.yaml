# A simulated two-lead recording with normal and ectopic beats. Needs no data and no network.
_target_: pipeline.reading.Simulation
seconds: 1800 # its length
seed: 0 # which recording is drawn
