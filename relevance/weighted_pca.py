"""Principal components of weighted features (Rodríguez-Sotelo et al. 2012, Algorithm 2)."""

from collections.abc import Sequence
from typing import Self

import numpy as np
from numpy.typing import ArrayLike
from sklearn.base import BaseEstimator, ClassNamePrefixFeaturesOutMixin, TransformerMixin, clone
from sklearn.utils.validation import check_is_fitted, validate_data

from relevance.weightings import ApproximateQAlpha, Weighting, count_to_share, principal_axes


class WeightedPCA(ClassNamePrefixFeaturesOutMixin, TransformerMixin, BaseEstimator):
    """Weight the features by their relevance, then project the weighted data.

    Args:
        weighting: A transformer that centres and weights columns and has `relevance_`; α̂ if None.
        variance: The share of the weighted variance that the components keep.
        min_components: Keep at least this many, where there are that many features.
        favoured: Columns that a larger family of features would swamp.
        favoured_share: Those columns are scaled together until they hold at least this share of
            the weighted variance.

    Attributes:
        weighting_: The fitted weighting.
        gains_: (features,) the scaling that gives the favoured columns their share.
        components_: (components, features) the principal axes of the weighted data.
        n_relevant_: How many features hold `variance` of the squared relevance: the chapter's q.
    """

    def __init__(
        self,
        weighting: Weighting | None = None,
        variance: float = 0.9,
        min_components: int = 1,
        favoured: Sequence[int] = (),
        favoured_share: float = 0.0,
    ) -> None:
        self.weighting = weighting
        self.variance = variance
        self.min_components = min_components
        self.favoured = favoured
        self.favoured_share = favoured_share

    def fit(self, X: ArrayLike, y: object = None) -> Self:
        if not (0 < self.variance <= 1 and 0 <= self.favoured_share < 1):
            raise ValueError("variance must lie in (0, 1] and favoured_share in [0, 1)")
        data = validate_data(self, X, dtype=np.float64)
        weighting = ApproximateQAlpha() if self.weighting is None else clone(self.weighting)
        self.weighting_ = weighting.set_output(transform="default").fit(data)
        weighted = self.weighting_.transform(data)
        self.gains_ = share_gains((weighted**2).sum(axis=0), self.favoured, self.favoured_share)
        variances, axes = principal_axes(weighted * self.gains_)
        kept = max(count_to_share(variances, self.variance), self.min_components)
        self.components_ = axes[:, :kept].T
        self.n_relevant_ = count_to_share(self.weighting_.relevance_**2, self.variance)
        return self

    def transform(self, X: ArrayLike) -> np.ndarray:
        check_is_fitted(self)
        data = validate_data(self, X, dtype=np.float64, reset=False)
        return (self.weighting_.transform(data) * self.gains_) @ self.components_.T

    @property
    def _n_features_out(self) -> int:
        return len(self.components_)


def share_gains(variances: np.ndarray, favoured: Sequence[int], share: float) -> np.ndarray:
    """Return (features,) gains that raise the favoured columns to a share of all the variance."""
    chosen = np.zeros(len(variances), bool)
    chosen[list(favoured)] = True
    own, others = variances[chosen].sum(), variances[~chosen].sum()
    gain = np.sqrt(share / (1 - share) * others / own) if own > 0 else 1.0
    return np.where(chosen, max(gain, 1.0), 1.0)
