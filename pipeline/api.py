"""Analysing one recording from Python."""

import sys
from collections.abc import Sequence
from dataclasses import replace
from functools import lru_cache
from os import PathLike, fspath
from typing import TYPE_CHECKING, Any

from numpy.typing import ArrayLike
from threadpoolctl import ThreadpoolController

from pipeline.analysis import Analysis
from pipeline.chain import Method
from pipeline.entry.building import build_analyser, configure
from pipeline.reading import Source, conventions, find_sources
from pipeline.reading.beats import Asked
from pipeline.reading.diary import check_diaries
from pipeline.reading.periods import check_periods
from pipeline.recording import Recording
from pipeline.review.assignment import assign_corrections
from pipeline.running.in_memory import InMemory, beats_in_memory
from pipeline.running.patients import read_patients
from pipeline.running.workers import usable_cores
from pipeline.support import threads
from pipeline.support.errors import UsageError

if TYPE_CHECKING:
    import mne
    import pandas as pd


def analyze(
    recording: "str | PathLike | ArrayLike | Recording | pd.DataFrame | mne.io.BaseRaw",
    fs: float | None = None,
    *,
    method: str | Method | None = None,
    overrides: Sequence[str] = (),
    **keys: Any,
) -> Analysis:
    """Analyse one recording as the command line would, and write nothing.

    Args:
        recording: A file or WFDB record, a `Recording`, a DataFrame, an MNE `Raw`, or samples in
            mV: one lead, or a matrix whose longer side is time. Or beats alone: a vector or a
            DataFrame of RR intervals or of times, whose kind `numbers="rr_ms"` can settle.
        fs: The sampling rate in Hz. Samples need it; for a file it overrules what the file says.
        method: A method's name, or a `Method` of your own.
        overrides: Overrides as on the command line, such as "method.cluster.frames=3".
        **keys: Top-level keys of the command line, such as `leads=["II"]` or `beats="reference"`.

    Raises:
        RecordError: The recording cannot be read or analysed.
        UsageError: An argument is wrong.
    """
    keys |= {"fs": fs, "method": method if isinstance(method, str) else None}
    if isinstance(recording, str | PathLike):
        keys["input"] = fspath(recording)
    given = [f"{key}={_as_text(value)}" for key, value in keys.items() if value is not None]
    settings = configure([*overrides, *given])
    analyser = build_analyser(settings | {"data": None})
    if not isinstance(method, str | None):
        own = {**analyser.settings, "method": repr(method)}
        analyser = replace(analyser, method=method, settings=own)
    if isinstance(recording, str | PathLike):
        source = _one_source(keys["input"])
    else:
        with conventions.following(settings):
            source = beats_in_memory(recording, Asked.of(settings)) or InMemory.of(recording, fs)
    check_diaries(settings["events"], [source.name])
    check_periods(settings["periods"], [source.name])
    corrections = assign_corrections(settings["labels"], [source]).get(source.name)
    patient = read_patients(settings["patients"]).row_of(source.name) or {}
    one_blas_thread = _thread_pools(len(sys.modules)).limit(limits=1)
    with one_blas_thread, threads.using(usable_cores(settings["n_jobs"])):
        return replace(analyser(source, corrections), patient=patient)


@lru_cache(maxsize=1)
def _thread_pools(_modules: int) -> ThreadpoolController:
    """Find the loaded libraries' thread pools, which is slow, again only after an import."""
    return ThreadpoolController()


def _as_text(value: Any) -> str:
    if isinstance(value, list | tuple):
        return "[" + ",".join(f'"{item}"' for item in value) + "]"
    return str(value)


def _one_source(path: str) -> Source:
    sources = find_sources(path)
    if len(sources) != 1:
        raise UsageError(f"{path} holds {len(sources)} recordings, and analyze takes one")
    return sources[0]
