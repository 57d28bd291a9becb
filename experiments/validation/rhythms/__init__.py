"""`+experiment=rhythms`: named rhythms against cardiologists, and in long recordings."""

from experiments.validation.rhythms.experiment import RhythmsExperiment

__all__ = ["RhythmsExperiment"]
