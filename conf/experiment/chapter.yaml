# @package _global_
# The chapter's tables 3 and 4, figures 7 to 10 and two claims, beside what it printed.
defaults:
  - override /data: mitdb
  - override /method: chapter

experiment:
  _target_: experiments.papers.chapter.ChapterExperiment
  admissible_clusters: 5 # k_a of Eq. 19; the chapter admits fewer than 6
  eta: 0.05 # η of Eq. 19, which the chapter leaves open within (0, 1]
  resamples: 10000 # of the records, for each bootstrap interval
  projection_record: "217" # the record of figures 7, 8 and 10
  relevance_record: "207" # the record of figure 9
  readings: # other readings of the text, each as overrides of the clustering
    literal: # every choice below at its most literal
      - method.cluster.relative_rhythm=false
      - method.cluster.projection.favoured_share=0
      - method.cluster.clusterer.least_eigenvalue=null
      - method.cluster.clusterer.min_clusters=1
      - method.cluster.merger.timing_weight=0
      - method.cluster.merger.noisy_size=0
      - method.cluster.merger.nearest_first=false
      - method.cluster.refiner.max_iter=0
    rhythm in seconds: [method.cluster.relative_rhythm=false] # x1 and x4 to x6 as in Table 2
    rhythm unscaled: [method.cluster.projection.favoured_share=0] # unit-norm features alone
    rhythm at 70%: [method.cluster.projection.favoured_share=0.7] # rhythm outweighs shape
    narrow affinity: [method.cluster.clusterer.affinity_scale=0.35] # more groups a frame
    wide affinity: [method.cluster.clusterer.affinity_scale=1.4] # fewer groups a frame
    widest eigengap: # the usual rule for the number of groups
      - method.cluster.clusterer.least_eigenvalue=null
      - method.cluster.clusterer.min_clusters=1
    merge on shape alone: [method.cluster.merger.timing_weight=0] # Eq. 17 without timing
    merge frame by frame: [method.cluster.merger.nearest_first=false] # in the text's order
    merge at any size alike: # no allowance for noisy templates
      - method.cluster.merger.noisy_size=0
      - method.cluster.merger.threshold=0.3
    merge threshold doubled: [method.cluster.merger.threshold=0.26] # fewer final clusters
    merge threshold halved: # more final clusters
      - method.cluster.merger.threshold=0.065
      - method.cluster.merger.max_clusters=36
    no refining: [method.cluster.refiner.max_iter=0] # the text ends with the merge
    no merging: # the frames' own groups
      - method.cluster.merger.threshold=1e-9
      - method.cluster.merger.max_clusters=1000
      - method.cluster.refiner.max_iter=0
