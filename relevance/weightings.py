"""The feature weightings of Rodríguez-Sotelo et al. 2012, section 4.3: α, α̂, ρ and ρ̂.

X is (samples, features) with centred columns of unit length, and S = XᵀX. Nothing here is
(samples, samples).
"""

from abc import ABC, abstractmethod
from typing import Self

import numpy as np
from numpy.typing import ArrayLike
from scipy.linalg import eigh
from sklearn.base import BaseEstimator, OneToOneFeatureMixin, TransformerMixin
from sklearn.utils import check_random_state
from sklearn.utils.validation import check_is_fitted, validate_data

CONSTANT = 1e-9  # a column that varies by less than this share of its size holds only rounding


class Weighting(OneToOneFeatureMixin, TransformerMixin, BaseEstimator, ABC):
    """Normalise each column and weight it by the root of its relevance (Algorithm 2, steps 1-3).

    Attributes:
        relevance_: (features,) never negative, of unit length; 0 for a constant column.
        mean_, scale_: (features,) what centres each column and gives it unit length.
    """

    def fit(self, X: ArrayLike, y: object = None) -> Self:
        data = validate_data(self, X, dtype=np.float64)
        self.mean_ = data.mean(axis=0)
        lengths = np.linalg.norm(data - self.mean_, axis=0)
        varies = lengths > CONSTANT * np.linalg.norm(data, axis=0)
        self.scale_ = np.where(varies, lengths, 1.0)
        self.relevance_ = np.zeros(data.shape[1])
        if varies.any():
            relevance = self._relevance(((data - self.mean_) / self.scale_)[:, varies]).clip(0)
            self.relevance_[varies] = relevance / np.linalg.norm(relevance)
        return self

    def transform(self, X: ArrayLike) -> np.ndarray:
        check_is_fitted(self)
        data = validate_data(self, X, dtype=np.float64, reset=False)
        return (data - self.mean_) / self.scale_ * np.sqrt(self.relevance_)

    @abstractmethod
    def _relevance(self, X: np.ndarray) -> np.ndarray:
        """Return (features,) relevance, at any scale, of normalised columns."""


class QAlpha(Weighting):
    """α: the power-embedded Q-α method of Wolf and Shashua 2005 (Algorithm 1).

    Args:
        n_components: The columns of Q: how many leading eigenvalues the weights should raise.
        max_iter: The most iterations.
        tol: Stop when α moves by less than this.
        random_state: Seeds the first Q.
    """

    def __init__(
        self,
        n_components: int = 5,
        max_iter: int = 30,
        tol: float = 1e-3,
        random_state: int | None = None,
    ) -> None:
        self.n_components = n_components
        self.max_iter = max_iter
        self.tol = tol
        self.random_state = random_state

    def _relevance(self, X: np.ndarray) -> np.ndarray:
        shape = len(X), min(self.n_components, *X.shape)
        Q = np.linalg.qr(check_random_state(self.random_state).standard_normal(shape))[0]
        S, alpha = X.T @ X, np.zeros(X.shape[1])
        for self.n_iter_ in range(1, self.max_iter + 1):  # noqa: B020
            B = X.T @ Q
            previous, alpha = alpha, leading_eigenvector(S * (B @ B.T))  # steps 2 and 3
            if np.linalg.norm(alpha - previous) < self.tol:
                break
            Q = np.linalg.qr(X @ (alpha[:, None] * B))[0]  # steps 4 to 6
        return alpha


class ApproximateQAlpha(Weighting):
    """α̂: Q-α in one step, the leading eigenvector of S squared element by element."""

    def _relevance(self, X: np.ndarray) -> np.ndarray:
        return leading_eigenvector((X.T @ X) ** 2)


class VarianceRelevance(Weighting):
    """ρ: each feature's variance within the leading principal components (Eq. 9).

    Args:
        n_components: How many components; below 1, the share of variance that they must explain.
            With 1 this is ρ̂.
    """

    def __init__(self, n_components: float = 0.9) -> None:
        self.n_components = n_components

    def _relevance(self, X: np.ndarray) -> np.ndarray:
        variances, axes = principal_axes(X)
        wanted = self.n_components
        q = count_to_share(variances, wanted) if wanted < 1 else int(wanted)
        return axes[:, :q] ** 2 @ variances[:q]  # Eq. 9


class EqualRelevance(Weighting):
    """No weighting, which makes weighted PCA plain PCA."""

    def _relevance(self, X: np.ndarray) -> np.ndarray:
        return np.ones(X.shape[1])


def leading_eigenvector(matrix: np.ndarray) -> np.ndarray:
    """Return the unit eigenvector of a symmetric matrix's largest eigenvalue, summing above 0."""
    vector = eigh(matrix, subset_by_index=[len(matrix) - 1] * 2, driver="evx")[1][:, 0]
    return vector if vector.sum() >= 0 else -vector


def principal_axes(centred: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """Return the eigenvalues of XᵀX, falling, and its eigenvectors as columns with fixed signs."""
    values, vectors = np.linalg.eigh(centred.T @ centred)
    vectors = vectors * np.sign(vectors[abs(vectors).argmax(axis=0), np.arange(len(values))])
    return values[::-1].clip(0), vectors[:, ::-1]


def count_to_share(amounts: np.ndarray, share: float) -> int:
    """Return how many of the largest amounts it takes to reach a share of their sum."""
    running = np.sort(amounts)[::-1].cumsum()
    return min(int(np.searchsorted(running, share * running[-1])) + 1, len(amounts))
