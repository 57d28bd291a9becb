"""The real records that the models learn from, each with its signal and its answers."""

from collections.abc import Mapping
from dataclasses import replace
from functools import partial

import numpy as np

from experiments.training.lesson import RESTING_LEADS, Lesson
from experiments.training.references import REFERENCES
from experiments.training.resting import TRAINING_FOLDS, statements_of
from experiments.training.sinus_waves import with_p_waves
from experiments.validation.aside import TRAINED_SHARE, set_aside, unseen_afpdb
from pipeline.preprocessing.bandpass import RATE, bandpass
from pipeline.reading import Database, Source
from pipeline.reading.record_selection import Records
from pipeline.recording import Recording
from pipeline.rhythm.scaling import usual_peaks
from pipeline.support.threads import map_chunks

SPLIT_BY_TIME = "wearable"  # it has one record
RESTING = ("ptbxl", "ludb")
FOLDERS = {"ptbxl": "records100", "ludb": "data", "cinc2015": "training", "cinc2017": "training"}


def read_corpus(databases: Mapping[str, Records]) -> list[Lesson]:
    """Read the named records of each database, less what is set aside for validation."""
    lessons = []
    for database, records in databases.items():
        sources = training_sources(database, records)
        lessons += map_chunks(partial(read_lesson, database), sources, f"Reading {database}")
    return [_first_part(each) if each.database == SPLIT_BY_TIME else each for each in lessons]


def training_sources(database: str, records: Records) -> list[Source]:
    """Return the named records of a database, or all, less those that are set aside."""
    sources = Database(database, folder=FOLDERS.get(database, "")).sources(records)
    names = [source.name for source in sources]
    if database == "ptbxl":
        return [source for source in sources if statements_of(source).fold in TRAINING_FOLDS]
    if database in ("mitdb", SPLIT_BY_TIME):  # DS2 is mitdb's part that is set aside
        return sources
    aside = set(unseen_afpdb(names) if database == "afpdb" else set_aside(names))
    return [source for source in sources if source.name not in aside]


def read_lesson(database: str, source: Source) -> Lesson:
    """Read one whole record. A resting ECG keeps its mV, so that its leads can be blended."""
    signal = bandpass(source.open(leads=RESTING_LEADS if database in RESTING else None)).read()
    if database not in RESTING:
        signal = signal / usual_peaks(Recording.from_array(signal, RATE))[:, None]
    signal = np.nan_to_num(signal)
    patient = statements_of(source).patient if database == "ptbxl" else source.name
    return with_p_waves(Lesson(database, patient, signal, REFERENCES[database](source, signal)))


def _first_part(whole: Lesson) -> Lesson:
    return replace(whole.part(0, TRAINED_SHARE * whole.seconds), probes=whole.probes)
