"""Clustering estimators and functions for any array. Names load on first use."""

import lazy_loader

import features  # noqa: F401 (it guards the kernels' cache)

__getattr__, __dir__, __all__ = lazy_loader.attach(
    __name__,
    submod_attrs={
        "gemc": ["GEMC"],
        "jmeans": ["JHMeans"],
        "merging": ["FrameMerger"],
        "online": ["OnlineClustering"],
        "refining": ["Refiner"],
        "validity": ["coherence", "objective_ratio"],
    },
)
