"""`+experiment=no_heart`: what is found in made-up signals that hold no heart."""

from experiments.validation.no_heart.experiment import NoHeartExperiment

__all__ = ["NoHeartExperiment"]
