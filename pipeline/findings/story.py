"""One story: the episodes that another tells better. They stay in episodes.csv and the counts."""

import numpy as np
from numpy.typing import NDArray

from pipeline.analysis import Rows
from pipeline.findings.episodes import bounds
from pipeline.stages import BLOCKS, FLUTTER, JUNCTIONAL
from pipeline.support.stretches import lengths, shared_seconds

Mask = NDArray[np.bool_]
EXPLAINED = 0.5  # a bradycardia with this share in a block or a junctional rhythm is that rhythm's
FILLED = 0.9  # an episode of AF with this share of its readable time in flutter is flutter


def retold(episodes: Rows) -> Mask:
    """Mark the episodes that get no sentence, strip or place in the queue.

    These are the duplicates, each bradycardia that a block or a junctional rhythm explains, and
    the episodes of AF if all of them are flutter.
    """
    kinds, stretches = episodes.columns["kind"], bounds(episodes.columns)
    marked, slow, af = episodes.duplicates(), kinds == "bradycardia", kinds == "af"
    explained = shared_seconds(stretches[slow], episodes.stretches(*BLOCKS, JUNCTIONAL))
    marked[slow] = explained >= EXPLAINED * lengths(stretches[slow])
    flutter, unread = (
        shared_seconds(stretches[af], episodes.stretches(kind)) for kind in (FLUTTER, "unreadable")
    )
    marked[af] = ((flutter > 0) & (flutter >= FILLED * (lengths(stretches[af]) - unread))).all()
    return marked
