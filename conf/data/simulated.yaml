# A simulated two-lead recording with normal and ectopic beats. Needs no data and no network.
_target_: pipeline.reading.Simulation
seconds: 1800 # its length
seed: 0 # which recording is drawn
block_s: 0 # the length of a complete AV block in its middle
