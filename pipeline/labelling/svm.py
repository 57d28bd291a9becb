"""Patil's support vector machine: tansig scaling, a cross-validated kernel, a reject option."""

from collections.abc import Sequence
from typing import Self

import numpy as np
from numpy.typing import ArrayLike
from sklearn.base import BaseEstimator, ClassifierMixin
from sklearn.model_selection import GridSearchCV
from sklearn.pipeline import Pipeline, make_pipeline
from sklearn.preprocessing import FunctionTransformer, StandardScaler
from sklearn.svm import SVC
from sklearn.utils.validation import check_is_fitted, validate_data

from pipeline.stages import Floats


def tansig_scaler() -> Pipeline:
    """Return the scaling of Eq. 10: tansig(n) = 2 / (1 + exp(-2n)) - 1 is tanh."""
    return make_pipeline(StandardScaler(), FunctionTransformer(np.tanh))


class RejectingSvm(ClassifierMixin, BaseEstimator):
    """An SVM with the kernel exp(-|x - y|² / 2σ²), whose `margin` tells which answers to reject.

    Args:
        penalties, sigmas: The values of C and σ among which cross-validation chooses.
        folds: Folds of the cross-validation. Each takes a run of every class's samples, so
            samples in the order of their records are validated on other patients.

    Attributes:
        C_, sigma_: The pair with the least error.
    """

    def __init__(
        self,
        penalties: Sequence[float] = (0.3, 3.0, 30.0),
        sigmas: Sequence[float] = (1.5, 3.0, 6.0),
        folds: int = 4,
    ) -> None:
        self.penalties = penalties
        self.sigmas = sigmas
        self.folds = folds

    def fit(self, X: ArrayLike, y: ArrayLike) -> Self:
        rows, labels = validate_data(self, X, y)
        grid = {"C": list(self.penalties), "gamma": [1 / (2 * s**2) for s in self.sigmas]}
        self.svm_ = GridSearchCV(SVC(), grid, cv=self.folds).fit(rows, labels).best_estimator_
        self.classes_ = self.svm_.classes_
        self.C_, self.sigma_ = self.svm_.C, (2 * self.svm_.gamma) ** -0.5
        return self

    def predict(self, X: ArrayLike) -> np.ndarray:
        check_is_fitted(self)
        return self.svm_.predict(validate_data(self, X, reset=False))

    def margin(self, X: ArrayLike) -> Floats:
        """Return how far each sample lies from the boundary between its two likeliest classes."""
        check_is_fitted(self)
        scores = self.svm_.decision_function(validate_data(self, X, reset=False))
        return abs(scores) if scores.ndim == 1 else np.diff(np.sort(scores)[:, -2:])[:, 0]
