"""How wrong the network is about a batch of pieces."""

from experiments.training.optimising import cross_entropy, jax_numpy, surprise
from pipeline.networks.convolution import Array
from pipeline.rhythm import network
from pipeline.rhythm.network import CELLS, WAVE_CELLS

# What each part counts, by frame
WEIGHTS = {
    "states": 1.0,
    "somewhere": 0.4,
    "rhythms": 1.0,
    "kinds": 3.0,
    "signs": 0.25,
    "beats": 3.0,
    "p_waves": 1.5,
}
PLACE_WEIGHT = 0.3  # of a wave's place, beside that it is there at all


def losses(out: Array, batch: dict[str, Array]) -> dict[str, Array]:
    """Return each of `WEIGHTS`, summed over the frames of (pieces, frames, outputs)."""
    from jax import lax, nn

    xp, signs = jax_numpy(), batch["signs"]
    states, beats = out[..., network.STATE_COLUMNS], out[..., network.BEAT_COLUMNS]
    # Where no beats are listed, the kinds are asked of those that the network sees itself.
    seen = lax.stop_gradient(nn.sigmoid(nn.logsumexp(beats, axis=-1)))
    at_beat = xp.maximum(batch["at_beat"], batch["uncounted"] * seen)
    return {
        "states": surprise(states, batch["states"]).sum(),
        "somewhere": _somewhere(states, batch).sum() * out.shape[1],
        "rhythms": surprise(out[..., network.RHYTHM_COLUMNS], batch["rhythms"]).sum(),
        "kinds": (surprise(out[..., network.KIND_COLUMNS], batch["kinds"]) * at_beat).sum(),
        "signs": (cross_entropy(out[..., network.SIGN_COLUMNS], signs) * (signs >= 0)).sum(),
        "beats": _waves(beats, batch["beats"]),
        "p_waves": _waves(out[..., network.P_COLUMNS], batch["p_waves"]),
    }


def _waves(log_odds: Array, marks: Array) -> Array:
    """A wave's odds are the sum of those of the cells about it, so its place may be unsure."""
    xp = jax_numpy()
    cells = log_odds.reshape(len(log_odds), log_odds.shape[1] * CELLS)
    present, absent, bells = marks[:, 0], marks[:, 1], marks[:, 2]

    def summed(values: Array) -> Array:
        padded = xp.pad(values, ((0, 0), (WAVE_CELLS, WAVE_CELLS)))
        return sum(padded[:, k : k + values.shape[1]] for k in range(2 * WAVE_CELLS + 1))

    pooled = xp.log(summed(xp.exp(xp.minimum(cells, 30))) + 1e-20)
    misplaced = (present * summed(bells) * pooled).sum() - (bells * cells).sum()
    missed, invented = present * xp.logaddexp(0, -pooled), absent * xp.logaddexp(0, cells)
    return (missed + invented).sum() + PLACE_WEIGHT * misplaced


def _somewhere(states: Array, batch: dict[str, Array]) -> Array:
    """Ask for an answer without a place in those frames that fit it best."""
    xp = jax_numpy()
    wrong = xp.where(batch["among"], surprise(states, batch["shown"][:, None]), 99.0)
    ranks = (wrong[:, :, None] > wrong[:, None, :]).sum(axis=-1)
    best = (ranks < batch["least"][:, None]) & batch["among"]
    return (wrong * best).sum(axis=1) / (best.sum(axis=1) + 1)
