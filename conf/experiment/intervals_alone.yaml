# @package _global_
# RMSSD from a database's reference intervals with the labels hidden, beside NeuroKit2.
defaults:
  - override /data: mitdb

experiment:
  _target_: experiments.validation.intervals_alone.IntervalsAlone
  neurokit2: true # false leaves out the peer, which needs the benchmarks extra
