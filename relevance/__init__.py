"""Feature weightings and weighted PCA, as scikit-learn transformers for any array."""

from relevance.weighted_pca import WeightedPCA
from relevance.weightings import ApproximateQAlpha, EqualRelevance, QAlpha, VarianceRelevance

__all__ = ["ApproximateQAlpha", "EqualRelevance", "QAlpha", "VarianceRelevance", "WeightedPCA"]
