# @package _global_
# Wrong labels by trust. The limit is chosen on svdb alone, and DS2 reports.
defaults:
  - override /data: svdb

measure: false # the labels need no measurements
experiment:
  _target_: experiments.validation.trust.TrustExperiment
  limits: [0.5, 0.75, 1, 1.5, 2, 2.5, 3, 4] # the percentages of expected wrong labels to try
  reported: ds2 # the records of mitdb to report on
