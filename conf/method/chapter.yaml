# Rodríguez-Sotelo et al. 2012: one lead, 100 features, weighted PCA and Gaussian EM in frames.
_target_: pipeline.chain.Method
preprocess:
  _target_: pipeline.preprocessing.chapter.ChapterPreprocessor
  mains: ${mains} # Hz; null finds 50 or 60 from the signal
  harmonics: 3 # multiples of the mains to cancel, counting the mains itself
  baseline_hz: 1.0 # cut-off of the two-pole baseline filter
detect: ${detector} # the R-peak detector
segment:
  _target_: pipeline.segmentation.FixedWindows
  before: 0.1 # seconds of window ahead of the R peak
  after: 0.1 # seconds of window past the R peak
  points: 62 # this length gives the 71 wavelet coefficients of Table 2 at any rate
features:
  _target_: pipeline.table2.ChapterFeatures
  history: 10 # earlier beats in the mean beat that DTW matches each beat to
  warp_s: 0.02 # the most that DTW may shift a point, in seconds
  hermite_s: 0.02 # width of the Hermite functions, in seconds
cluster:
  _target_: pipeline.grouping.chapter.ChapterClusterer
  frames: 6 # divisions of the record; fewer if one would hold under 200 beats
  projection:
    _target_: relevance.WeightedPCA
    weighting: ${relevance} # how features are weighted
    variance: 0.9 # share of the weighted variance that the components keep
    min_components: 3 # the report draws the first three
    favoured: [0, 1, 2, 3, 4, 5] # the rhythm features, which 94 of shape would swamp
    favoured_share: 0.3 # their least share of the weighted variance
  clusterer:
    _target_: clustering.gemc.GEMC
    random_state: ${seed} # seeds J-H-means
  merger:
    _target_: clustering.merging.FrameMerger
    threshold: 0.3 # the largest dissimilarity at which two clusters merge
    max_clusters: 20 # the threshold widens until no more than this many remain
