"""Time lines on which only some stretches hold samples."""

from bisect import bisect_right
from collections.abc import Iterable, Iterator, Sequence

import numpy as np

from pipeline.reading.channels import Fetch, Gaps
from pipeline.recording import Samples


def overlaps(
    starts: Sequence[int], lengths: Sequence[int], start: int, stop: int
) -> Iterator[tuple[int, slice, slice]]:
    """Find the pieces of a time line with gaps that reach into `start` to `stop`.

    Yields each piece's number, and the shared stretch as a slice of the piece and of the request.
    """
    for piece in range(max(bisect_right(starts, start) - 1, 0), bisect_right(starts, stop - 1)):
        origin = starts[piece]
        first, last = max(start, origin), min(stop, origin + lengths[piece])
        if first < last:
            yield piece, slice(first - origin, last - origin), slice(first - start, last - start)


class Runs:
    """`total` stored samples, spread over a time line with gaps between the runs.

    Run i is stored from sample `rows[i]` on, and begins at `places[i]` on the time line.
    """

    def __init__(self, rows: Sequence[int], places: Sequence[int], total: int) -> None:
        self.rows, self.places = rows, places
        self.lengths: list[int] = np.diff(rows, append=total).tolist()
        held = [(at, at + length) for at, length in zip(places, self.lengths, strict=True)]
        self.n_samples = held[-1][1]
        self.gaps = uncovered(held, self.n_samples)

    def place(self, row: int) -> int:
        """Return where a stored sample lies on the time line."""
        run = max(bisect_right(self.rows, row) - 1, 0)
        return self.places[run] + row - self.rows[run]

    def spread(self, fetch: Fetch) -> Fetch:
        """Turn a way to the stored samples into one to the time line, with NaN in the gaps."""

        def with_gaps(chosen: Sequence[int], start: int, stop: int) -> Samples:
            values = np.full((len(chosen), stop - start), np.nan, np.float32)
            for run, inside, place in overlaps(self.places, self.lengths, start, stop):
                row = self.rows[run]
                values[:, place] = fetch(chosen, row + inside.start, row + inside.stop)
            return values

        return with_gaps if self.gaps else fetch


def uncovered(spans: Iterable[tuple[int, int]], total: int) -> Gaps:
    """Return the stretches of `range(total)` that lie in none of the (start, stop) spans."""
    found, reached = [], 0
    for start, stop in [*sorted(span for span in spans if span[0] < span[1]), (total, total)]:
        if reached < min(start, total):
            found.append((reached, min(start, total)))
        reached = max(reached, stop)
    return tuple(found)


def shared_gaps(gaps: Sequence[Gaps], total: int) -> Gaps:
    """Return the stretches that are a gap in each of several channels."""
    return uncovered((span for own in set(gaps) for span in uncovered(own, total)), total)


def gaps_note(gaps: Gaps, fs: float) -> tuple[str, ...]:
    """Say that the time line has gaps, if it has."""
    if not gaps:
        return ()
    count = "a gap" if len(gaps) == 1 else f"{len(gaps)} gaps"
    seconds = sum(stop - start for start, stop in gaps) / fs
    return (f"The recording has {count} in time, {round(seconds, 3):.10g} s in all.",)


def joins_note(count: int) -> tuple[str, ...]:
    """Say that parts were put end to end, as the file does not say when each began."""
    note = (
        f"The file holds {count} parts and does not say when each began. They were joined, so the "
        "interval across a join, and clock times after it, are not true."
    )
    return (note,) if count > 1 else ()
