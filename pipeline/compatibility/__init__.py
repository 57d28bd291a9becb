"""All that exists only for earlier releases: their names, models, results and checksums.

To retire a format of models, move its code to `models/` and name its runner in `MODELS`. A stage
asks `networks.runners.earlier_runner(kind, model.version)`, and if it gets one, returns
`runner(stage, model, *its own arguments)`.

A release's folder in `$HOLTER_DATA/released` is named after its commit. It holds `offered.json`
(`names` with their arguments, `keys`, `columns` and the viewer's `routes`), `models/`, and results
of mitdb records, at least one with a review.
"""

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
