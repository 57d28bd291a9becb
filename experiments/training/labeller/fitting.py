"""Fitting the labeller's networks on windows of consecutive beats."""

from collections.abc import Collection, Sequence
from functools import partial

import numpy as np

from experiments.training.labeller.views import A_RUN, NO_RUN, View
from experiments.training.optimising import Plan, initial_weights, jax_numpy, minimise, surprise
from experiments.training.truth import ANY_KIND, ANY_RHYTHM, UNKNOWN, bits
from experiments.training.windows import Blur, Rows, Standard
from pipeline.labelling.holter import sequence
from pipeline.labelling.holter.inputs import CUE, MARK
from pipeline.networks.convolution import Array, Weights, log_softmax
from pipeline.networks.files import Model
from pipeline.rhythm.classes import AF, KINDS, SINUS, F, N, V
from pipeline.stages import Floats

WINDOW = 48  # beats
BATCH = 32  # windows
RATE, DECAY = 3e-3, 0.1
# The share of the windows that each source gives
SHARES = {
    **{"simulated": 0.42, "mitdb": 0.11, "svdb": 0.14, "ptbxl": 0.2, "cinc2017": 0.07},
    **{"afpdb": 0.04, "nsrdb": 0.035, "cinc2015": 0.045, "vfdb": 0.015, "wearable": 0.01},
    **{"ludb": 0.003, "no_heart": 0.005},
}
RARE = 6.0  # a beat that is not normal, or in a rare rhythm, draws this many more windows,
FUSION = 20.0  # a fusion beat this many more again,
AT_ALARM = 30.0  # and one at a true alarm of VT this many
PATIENT_POWER = 0.6  # a view's share grows with its interest to this power, so that none dominates
STRANGER_SHARE = 2.5  # a factor on the share of a patient whom the rhythm network has not seen
# The rhythm network is too sure of the records that it learnt from. So windows go without its
# cues on the kinds of beat, or without any, in these shares; and its cues get noise.
WITHOUT_KIND_CUES, WITHOUT_CUES, CUE_NOISE = 0.25, 0.04, 0.15
BLUR = Blur(jitter=0.2, dropped=0.08)  # so that the columns' levels give no patient away
RHYTHM_WEIGHT = 0.6
RUN_BEATS = 4  # what a monitor calls VT: this many ventricular beats,
RUN_RR = 0.63  # at most this far apart
RUN_WEIGHT = 0.03


def train_labeller(
    views: Sequence[View], steps: int, members: int, seed: int, strangers: Collection[str] = ()
) -> Model:
    """Return an ensemble of networks, not yet calibrated."""
    names, weights = views[0].names, {}
    standard = Standard.of([view.inputs for view in views])
    arrays = {
        k: [getattr(view, k) for view in views] for k in ("inputs", "kinds", "rhythms", "run")
    }
    draw = partial(_batch, Rows(arrays, _chances(views, strangers)), names)
    for member in range(members):
        start = initial_weights(sequence.layers(len(names)), np.random.default_rng([seed, member]))
        plan = Plan(f"Training labeller {member + 1}", steps, RATE, DECAY, members * seed + member)
        fitted = minimise(partial(_loss, standard), start, draw, plan)
        weights[f"{sequence.MEMBER}{member}"] = standard.folded_into(fitted)
    return Model(weights, dict.fromkeys(weights, names))


def _batch(rows: Rows, names: Sequence[str], rng: np.random.Generator) -> dict[str, np.ndarray]:
    batch = rows.draw(BATCH, WINDOW, rng) | BLUR.draw(BATCH, len(names), rng)
    is_cue, is_kind = np.char.startswith(names, CUE), np.char.startswith(names, f"{CUE}_kind")
    uncued = (rng.random((BATCH, 1, 1)) < WITHOUT_CUES) & is_cue
    kindless = (rng.random((BATCH, 1, 1)) < WITHOUT_KIND_CUES) & is_kind
    unmarked = uncued.any(axis=2, keepdims=True) & np.char.startswith(names, MARK)
    return batch | {
        "rr": np.exp(batch["inputs"][..., names.index("log_rr")].astype(np.float32)),
        "cued": ~uncued,
        "kept": batch["kept"] & ~kindless & ~unmarked,
        "shift": batch["shift"]
        + CUE_NOISE * is_cue.astype("f4") * rng.standard_normal((BATCH, WINDOW, 1), np.float32),
    }


def _chances(views: Sequence[View], strangers: Collection[str]) -> list[Floats]:
    """Return how likely each beat of each view is to be drawn."""
    interests = [_interest(view) for view in views]
    shares = np.array([each.sum() for each in interests]) ** PATIENT_POWER
    shares *= np.where([view.patient in strangers for view in views], STRANGER_SHARE, 1)
    databases = np.array([view.database for view in views])
    for database in set(databases.tolist()):
        among = databases == database
        shares[among] *= SHARES[database] / shares[among].sum()
    return [share * each / each.sum() for share, each in zip(shares, interests, strict=True)]


def _interest(view: View) -> Floats:
    rare = (view.kinds & bits(N) == 0) | (view.rhythms & bits(SINUS, AF) == 0)
    interest = 1 + RARE * rare + FUSION * (view.kinds == bits(F)) + AT_ALARM * (view.run == A_RUN)
    silent = (view.kinds & ANY_KIND == ANY_KIND) & (view.rhythms == ANY_RHYTHM)
    return np.where(silent & (view.run == UNKNOWN), 0.01, interest)


def _loss(standard: Standard, weights: Weights, batch: dict[str, Array]) -> dict[str, Array]:
    xp, exists = jax_numpy(), batch["exists"]
    inputs = BLUR(standard(batch["inputs"] * batch["cued"]), batch)
    out = sequence.run(weights, inputs, xp, exists[..., None])
    ventricular = xp.exp(log_softmax(out[..., :KINDS], xp))[..., V]
    return {
        "kinds": (surprise(out[..., :KINDS], batch["kinds"]) * exists).mean(),
        "rhythms": RHYTHM_WEIGHT * (surprise(out[..., KINDS:], batch["rhythms"]) * exists).mean(),
        "runs": RUN_WEIGHT * _run_loss(ventricular * exists, batch),
    }


def _run_loss(ventricular: Array, batch: dict[str, Array]) -> Array:
    """A bedside alarm's verdict says whether a window holds a VT, but not of which beats."""
    xp = jax_numpy()

    def each_run(values: Array) -> Array:
        return xp.stack([values[:, k : WINDOW - RUN_BEATS + 1 + k] for k in range(RUN_BEATS)])

    fast = each_run(batch["rr"])[1:].mean(axis=0) < RUN_RR
    chance, said = each_run(ventricular).min(axis=0) * fast, each_run(batch["run"])
    false = (chance * (said == NO_RUN).all(axis=0)).max(axis=1)
    alarmed = (said == A_RUN).all(axis=0) & fast
    true = xp.where(alarmed.any(axis=1), (chance * alarmed).max(axis=1), 1)
    return -(xp.log(1 - false + 1e-3) + xp.log(true + 1e-3)).mean()
