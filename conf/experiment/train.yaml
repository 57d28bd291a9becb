# @package _global_
# Rebuilds the two models of method=holter in OUT/models, and cross-validates the labeller.
experiment:
  _target_: experiments.training.experiment.Training
  databases: # what is learnt from; DS2 is kept for reporting
    mitdb: ds1 # these records of mitdb
    svdb: null # and every record of svdb that is there
  unheard: ["118", "119"] # kept from the detector, as the noise stress test uses them
  pieces: 80 # distorted pieces of 80 s that each of the detector's networks sees of each record
  designs: [ensemble] # to cross-validate: ensemble, single, single_real_rhythms, boosting
  folds: 4 # of whole records
