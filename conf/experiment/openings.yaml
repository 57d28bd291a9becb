# @package _global_
# Each report's opening beside the reference's rhythms and the header's notes.
defaults:
  - override /data: mitdb

experiment:
  _target_: experiments.validation.openings.OpeningsExperiment
