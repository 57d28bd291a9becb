# @package _global_
# Patil et al.: an SVM and HMMs on amplitude, surface, interval and slope.
defaults:
  - /baseline@experiment: patil
  - override /data: mitdb
  - override /detector: patil
