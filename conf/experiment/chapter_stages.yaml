# @package _global_
# How much of each class the chapter's method has left after each stage, as a mean over seeds.
defaults:
  - override /data: mitdb
  - override /method: chapter

experiment:
  _target_: experiments.papers.chapter.stages.StagesExperiment
  seeds: [0, 1, 2] # each figure is a mean over these
