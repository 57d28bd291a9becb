# Equal weights: plain PCA.
_target_: relevance.EqualRelevance
