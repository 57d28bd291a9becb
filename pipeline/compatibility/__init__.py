"""All that exists only for earlier releases: their names, models, results and checksums."""

import sys

from pipeline.compatibility.old_names import OldNames
from pipeline.networks.runners import RUNNERS

MODELS = {  # by name, so that a runner loads only when a model needs it
    ("detector", 1): "pipeline.compatibility.models.detector_1:detect",
    ("labeller", 1): "pipeline.compatibility.models.labeller_1:label",
    ("rhythm", 2): "pipeline.compatibility.models.rhythm_2:find",
    ("detector", 2): "pipeline.compatibility.models.detector_2:detect",
    ("labeller", 2): "pipeline.compatibility.models.labeller_2:label",
}


def install() -> None:
    """Make old names importable and old models runnable. Importing `pipeline` does this."""
    sys.meta_path.insert(0, OldNames)
    RUNNERS.update(MODELS)
