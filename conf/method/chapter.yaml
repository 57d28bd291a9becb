# Rodríguez-Sotelo et al. 2012: one lead, 100 features, weighted PCA and Gaussian EM in frames.
_target_: pipeline.chain.Method
preprocess:
  _target_: pipeline.preprocessing.chapter.ChapterPreprocessor
  mains: ${mains} # Hz; null finds 50 or 60 from the signal
  harmonics: 3 # multiples of the mains to cancel, counting the mains itself
  baseline_hz: 1.0 # cut-off of the two-pole baseline filter
detect: ${detector} # the R-peak detector
segment:
  _target_: pipeline.segmentation.fixed.FixedWindows
  before: 0.1 # seconds of window ahead of the R peak
  after: 0.1 # seconds of window past the R peak
  points: 62 # this length gives the 71 wavelet coefficients of Table 2 at any rate
features:
  _target_: pipeline.extraction.chapter.ChapterFeatures
  history: 10 # earlier beats in the mean beat that DTW matches each beat to
  warp_s: 0.02 # the most that DTW may shift a point, in seconds
  hermite_s: 0.02 # width of the Hermite functions, in seconds
cluster:
  _target_: pipeline.grouping.chapter.ChapterClusterer
  frames: 6 # divisions of the record; fewer if one would hold under 200 beats
  warp_s: 0.007 # the most that DTW may shift a point when it compares clusters, in seconds
  relative_rhythm: true # x1 and x4 to x6 as bounded log ratios; false leaves them in seconds
  projection:
    _target_: relevance.WeightedPCA
    weighting: ${relevance} # how features are weighted
    variance: 0.9 # share of the weighted variance that the components keep
    min_components: 3 # the report draws the first three
    favoured: [0, 3, 4, 5] # x1 and the prematurity features, which 94 of shape would swamp
    favoured_share: 0.5 # their least share of the weighted variance; 0 is the literal text
  clusterer:
    _target_: clustering.gemc.GEMC
    affinity_scale: 0.7 # the affinity's width, in typical distances from the frame's centre
    least_eigenvalue: 0.25 # each eigenvalue this high is a group; null takes the widest gap
    min_clusters: 6 # the fewest groups in a frame
    max_clusters: 30 # the most groups in a frame
    n_landmarks: 100 # beats that stand for the frame in the affinity matrix
    variance_floor: 1.0 # added to each Gaussian's variance, in mean variances within groups
    max_iter: 20 # the most EM steps
    random_state: ${seed} # seeds J-H-means
  merger:
    _target_: clustering.merging.FrameMerger
    threshold: 0.13 # the largest dissimilarity at which two clusters merge
    timing_weight: 3.3 # how much earliness counts beside shape; 0 is the literal text
    noisy_size: 10 # clusters smaller than about this have noisy templates, and merge more easily
    max_clusters: 16 # the threshold widens until no more than this many remain
    nearest_first: true # join the nearest pair of all frames first; false goes frame by frame
    ectopic_spread: 8.0 # how much more beats may vary, the less they are like the prevailing one
  refining_variance: 0.97 # share of the weighted variance kept in the whole record's projection
  refiner:
    _target_: clustering.refining.Refiner
    max_iter: 15 # EM steps over the whole record, from the merged clusters; 0 is the literal text
    variance_floor: 0.15 # added to the shared covariance, in mean variances within clusters
    degrees_of_freedom: 30.0 # of the clusters' tails; the more, the nearer to Gaussians
