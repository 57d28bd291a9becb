"""What counts for how much when beats are clustered, and the file that holds the fitted values."""

import json
from collections.abc import Mapping
from dataclasses import asdict, dataclass
from pathlib import Path

from pipeline.support.errors import UsageError

FORMAT_VERSION = 1
SHIPPED_SCALES = Path(__file__).parents[1] / "networks" / "weights" / "cluster_scales.json"


@dataclass(frozen=True)
class Scales:
    """All are above 0. The defaults are rough guesses, from which `+experiment=train` searches."""

    # A lead's weight is halved at this noise, as a share of its QRS size.
    qrs_noise: float = 0.06
    wave_noise: float = 0.05
    # Changes of shape are compressed beyond these, as shares of the QRS size.
    qrs_knee: float = 0.4
    p_knee: float = 0.1
    t_knee: float = 0.2
    # The share of a mere change of gain or of alignment that is forgiven.
    gain: float = 0.4
    shift: float = 0.5
    # Weights beside that of the change of QRS shape.
    drift: float = 0.2
    qrs_size: float = 0.8
    p: float = 0.2
    p_run: float = 0.3
    t: float = 0.2
    t_size: float = 0.4
    rr_to_previous: float = 0.5
    rr_to_next: float = 0.25
    rr_to_local: float = 0.6
    rr_to_minute: float = 0.9
    rr_to_overall: float = 0.7
    rr_to_held: float = 0.3
    # Timing has a soft step where a beat is this early, a slope, and a lesser slope for late beats.
    early: float = 0.15
    softness: float = 0.07
    slope: float = 1.7
    late_slope: float = 0.2
    # Timing counts less in an irregular rhythm, and for a beat of another shape.
    jitter: float = 1.7
    reshaped: float = 0.8
    # The P wave's change in scatters: its weight, and the length below which it fades away.
    p_scatters: float = 0.1
    p_scatters_knee: float = 10.0
    # Soft steps, each with its height and the level at which it lies: for a P wave that is absent,
    # one that is unlike the sinus wave, and one that is like those of the early beats.
    p_absent: float = 0.6
    p_absent_level: float = 0.5
    p_odd: float = 0.3
    p_odd_level: float = 2.0
    p_like_early: float = 0.3
    p_like_early_level: float = 2.5
    # A P wave can be missed only where the sinus wave is this clear.
    p_clarity_level: float = 2.5
    # The P wave counts less for a beat of another shape.
    p_reshaped: float = 2.0
    # The power of the clusters' sizes in the cost of a merge, and the cost at which merging ends.
    damping: float = 0.45
    threshold: float = 0.9


def save_scales(path: Path, scales: Scales, origin: Mapping | None = None) -> None:
    """Write the scales as JSON, to three digits, with what their training says of itself."""
    values = {name: float(f"{value:.3g}") for name, value in asdict(scales).items()}
    text = json.dumps(
        {"format_version": FORMAT_VERSION, "scales": values, "origin": origin or {}}, indent=1
    )
    path.write_text(text + "\n", encoding="utf-8")


def load_scales(path: Path = SHIPPED_SCALES) -> Scales:
    """Read what `save_scales` wrote."""
    try:
        stored = json.loads(path.read_bytes())
        if stored["format_version"] > FORMAT_VERSION:
            raise UsageError(f"{path}: these scales need a newer version of this program")
        values = {name: float(stored["scales"][name]) for name in vars(Scales())}
    except (OSError, ValueError, KeyError, TypeError) as error:
        cause = error.strerror if isinstance(error, OSError) else "it is damaged or holds none"
        raise UsageError(f"{path}: cannot read the scales: {cause}") from error
    if wrong := [name for name, value in values.items() if not 0 < value < float("inf")]:
        raise UsageError(f"{path}: {wrong[0]} must be a number above 0")
    return Scales(**values)
