"""How much of a result a reviewer has checked and changed, and what is left."""

import numpy as np

from pipeline.analysis import Analysis, Rows
from pipeline.review.queue import Queue, judged_beats


def tally(analysis: Analysis, left: Queue) -> dict[str, int]:
    """Return the counts that a signature holds, for a recounted analysis."""
    episodes, verdicts = Rows.of(analysis.episode_rows), analysis.review.get("verdicts", ())
    stretches = [e for e in analysis.summary["corrections"].get("edits", ()) if e["do"] == "mark"]
    changed = analysis.shown_labels() != analysis.columns["auto_label"]
    episodes_left = sum(item.episode is not None for item in left.items)
    return {
        "beats_checked": int(np.count_nonzero(judged_beats(analysis))),
        "beats_changed": int(np.count_nonzero(changed)),
        "episodes_confirmed": int(
            (episodes.columns["verdict"][~episodes.duplicates()] != "").sum()
        ),
        "episodes_rejected": sum(each["verdict"] == "rejected" for each in verdicts),
        "stretches_marked": len(stretches),
        "episodes_left": episodes_left,
        "beat_sets_left": len(left.items) - episodes_left,
    }
