# @package _global_
# What is found in made-up signals that hold no heart, of kinds that no model was trained on.
experiment:
  _target_: experiments.validation.no_heart.NoHeartExperiment
  hours: 10.0 # the time with no heart, in all
  minutes: 5.0 # the time with no heart in one recording
  kinds: null # any of the kinds in experiments/validation/no_heart/signals.py; null is all
