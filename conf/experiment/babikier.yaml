# @package _global_
# Babikier et al.: four classifiers on DTW matches to templates.
defaults:
  - /baseline@experiment: babikier
  - override /data: mitdb
  - override /detector: babikier

records: ${experiment.paper_records} # the three records of the paper
