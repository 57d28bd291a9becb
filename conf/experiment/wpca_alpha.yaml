# @package _global_
# The chapter's method, weighted PCA with the Q-α weighting, on MIT-BIH.
defaults:
  - override /data: mitdb
  - override /method: chapter
  - override /relevance: alpha
