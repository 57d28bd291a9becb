# Our own method: all leads, beats judged against the patient's own normal beat and rhythm.
_target_: pipeline.chain.Method
clock_scale: null # slows the clock for a heart faster than 300 a minute; null finds it, 1 is off
preprocess:
  _target_: pipeline.preprocessing.bandpass.Bandpass
  keep_mb: 100.0 # a filtered signal up to this size stays in memory, a larger one in a temporary file
  enough_leads: 3 # of a recording of over an hour; more where these are off or noisy; null uses all
rhythm:
  _target_: pipeline.rhythm.holter.RhythmNetwork
  model: null # a rhythm.npz of your own training; null is the shipped one
detect: ${detector} # the beat detector
segment:
  _target_: pipeline.segmentation.waves.WaveWindows
features:
  _target_: pipeline.extraction.deviation.DeviationFeatures
cluster:
  _target_: pipeline.grouping.holter.HolterClusterer
  resolution: 1.0 # larger gives more and purer clusters
  max_clusters: 30 # merging goes on until no more than this many remain
  seed: ${seed} # seeds the small clusters that are merged
  scales: null # a cluster_scales.json of your own training; null is the shipped one
label:
  _target_: pipeline.labelling.holter.labeller.Labeller
  model: null # a labeller.npz of your own training; null is the shipped one
