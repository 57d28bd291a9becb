"""A hidden Markov model for each class, as in Patil et al."""

from typing import Any, Self

import numpy as np
from numpy.typing import ArrayLike
from sklearn.base import BaseEstimator, ClassifierMixin
from sklearn.cluster import KMeans
from sklearn.utils.multiclass import check_classification_targets
from sklearn.utils.validation import check_is_fitted, validate_data

from pipeline.stages import Floats
from pipeline.support.extras import require

PRIOR_VARIANCE = 0.02  # keeps a state from closing in on a few beats; features span about ±1
PRIOR_SEQUENCES = 10  # the weight of that variance, and the least training data for a state


class HmmClassifier(ClassifierMixin, BaseEstimator):
    """Answers the class whose Gaussian HMM, trained by Baum-Welch, best explains a sequence.

    A row of X is a sequence of `steps` observations of equal length, one after the other. The
    models run left to right: each step has its own states, and leads to any state of the next.

    Args:
        steps: Observations in a sequence.
        states: States for each step; fewer for a class with few sequences.
        iterations: The most Baum-Welch iterations.
        random_state: Seeds the k-means that places the first states.
    """

    def __init__(
        self, steps: int = 1, states: int = 3, iterations: int = 10, random_state: int | None = None
    ) -> None:
        self.steps = steps
        self.states = states
        self.iterations = iterations
        self.random_state = random_state

    def fit(self, X: ArrayLike, y: ArrayLike) -> Self:
        rows, labels = validate_data(self, X, y, dtype=np.float64)
        check_classification_targets(labels)
        self.classes_, counts = np.unique(labels, return_counts=True)
        self.class_log_prior_ = np.log(counts / len(labels))
        self.models_ = [self._train(self._sequences(rows[labels == c])) for c in self.classes_]
        return self

    def predict(self, X: ArrayLike) -> np.ndarray:
        check_is_fitted(self)
        sequences = self._sequences(validate_data(self, X, reset=False, dtype=np.float64))
        scores = np.column_stack([log_likelihoods(model, sequences) for model in self.models_])
        return self.classes_[(scores + self.class_log_prior_).argmax(axis=1)]

    def _sequences(self, rows: Floats) -> Floats:
        if rows.shape[1] % self.steps:
            raise ValueError(f"{rows.shape[1]} features do not make {self.steps} equal steps")
        return rows.reshape(len(rows), self.steps, -1)

    def _train(self, sequences: Floats) -> Any:
        count, steps, width = sequences.shape
        states = int(np.clip(count // PRIOR_SEQUENCES, 1, self.states))
        model = require("hmmlearn.hmm").GaussianHMM(
            steps * states,
            "diag",
            n_iter=self.iterations,
            tol=-np.inf,  # the priors let the likelihood fall a little, which is no sign of the end
            init_params="",
            means_prior=0.0,
            means_weight=1e-6,  # keeps a state that no sequence visits defined
            covars_prior=PRIOR_SEQUENCES * PRIOR_VARIANCE,
            covars_weight=PRIOR_SEQUENCES + 1,
        )
        onward = np.kron(np.roll(np.eye(steps), 1, axis=1), np.full((states, states), 1 / states))
        model.startprob_, model.transmat_ = onward[-1], onward
        model.transmat_prior = 1 + onward  # no sequence leaves the last step, so it has no counts
        kmeans = KMeans(states, n_init=1, random_state=self.random_state)
        by_step = sequences.swapaxes(0, 1)
        model.means_ = np.vstack([kmeans.fit(seen).cluster_centers_ for seen in by_step])
        model.covars_ = np.repeat(sequences.var(axis=0) / states + PRIOR_VARIANCE, states, axis=0)
        return model.fit(sequences.reshape(-1, width), [steps] * count)


def log_likelihoods(model: Any, sequences: Floats) -> Floats:
    """Return a diagonal `GaussianHMM`'s score of each of the (sequences, steps, features).

    hmmlearn scores one sequence a call; this is the forward algorithm on all of them at once.
    """
    density = require("hmmlearn.stats").log_multivariate_normal_density
    variances = np.diagonal(model.covars_, axis1=1, axis2=2)
    total, belief = np.zeros(len(sequences)), model.startprob_[None]
    for seen in sequences.swapaxes(0, 1):
        possible = belief.any(axis=0)
        joint = np.full((len(seen), len(possible)), -np.inf)
        emitted = density(seen, model.means_[possible], variances[possible], "diag")
        with np.errstate(divide="ignore"):
            joint[:, possible] = np.log(belief[:, possible]) + emitted
        evidence = np.logaddexp.reduce(joint, axis=1)
        total += evidence
        belief = np.exp(joint - evidence[:, None]) @ model.transmat_
    return total
