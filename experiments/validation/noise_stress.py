"""`+experiment=noise_stress`: detection with recorded noise added throughout, beside peers."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from functools import partial
from itertools import product
from typing import Any

import numpy as np

from experiments.scoring import Counts, count_beats, figures
from experiments.scoring.episodes import episode_figures, tally_beats, tally_rhythms
from experiments.scoring.found import Found
from experiments.training.records import Annotated
from experiments.validation.added_noise import add_noise
from experiments.validation.in_memory import counted_result
from pipeline.document import Document, Section, Table
from pipeline.reading import Annotations, Database, Source
from pipeline.recording import Recording
from pipeline.stages import Floats
from pipeline.study import Study
from pipeline.support.errors import UsageError
from pipeline.support.extras import require

NOTE = (
    "A lead's signal power is its median QRS height squared over 8, and noise power is the mean "
    "variance of one-second pieces. Each lead gets its own channel of the noise record. The peers "
    "take one lead, and are given the first."
)


def _neurokit2(lead: Floats, fs: float) -> Floats:
    library = require("neurokit2", "benchmarks")
    return library.ecg_peaks(library.ecg_clean(lead, fs), fs)[1]["ECG_R_Peaks"]


def _sleepecg(lead: Floats, fs: float) -> Floats:
    return require("sleepecg", "benchmarks").detect_heartbeats(lead, fs)


def _xqrs(lead: Floats, fs: float) -> Floats:
    from wfdb.processing import xqrs_detect

    return xqrs_detect(lead, fs, verbose=False)


PEERS: dict[str, Callable[[Floats, float], Floats]] = {
    "neurokit2": _neurokit2,
    "sleepecg": _sleepecg,
    "xqrs": _xqrs,
}


@dataclass(frozen=True)
class NoiseStress:
    """Scores the run's detector, on all leads and on the first, and each peer at every level."""

    database: str
    noises: Sequence[str]
    levels: Sequence[float]
    peers: Sequence[str]

    def __call__(self, study: Study) -> Document:
        if unknown := set(self.peers) - set(PEERS):
            raise UsageError(f"no peer {', '.join(unknown)}: choose from {', '.join(PEERS)}")
        for library in set(self.peers) - {"xqrs"}:
            require(library, "benchmarks")
        cases = list(product(Database(self.database).sources(list(self.noises)), self.levels))
        found = study.map(partial(self._rows, study), cases, "Adding noise")
        rows = [row for case in found for row in case]
        table = Table("noise_stress", "Se, +P (pp) and F1 in percent, and false episodes", rows)
        return Document("Noise stress test", [Section("Detection", [NOTE, table])])

    def _rows(self, study: Study, case: tuple[Source, float]) -> list[dict[str, Any]]:
        source, level = case
        noise, method = source.open(leads=[1, 2]).read(), study.method()
        counts: dict[str, list[Counts]] = {}
        alarms: dict[str, list[dict[str, int]]] = {}
        for record in map(Annotated.read, study.sources):
            fs, reference = record.fs, record.reference
            signal = np.array(
                [
                    add_noise(lead, np.resize(channel, len(lead)), fs, reference.times, level)
                    for lead, channel in zip(record.signal, noise, strict=False)
                ]
            )
            times = {}
            for name, leads in (("ours", signal), ("ours, first lead", signal[0])):
                ours = Found.of(counted_result(method, Recording.from_array(leads, fs), {}))
                times[name] = ours.times
                alarms.setdefault(name, []).append(_false_alarms(ours, reference))
            times |= {name: PEERS[name](signal[0].astype(float), fs) / fs for name in self.peers}
            for name, found in times.items():
                counts.setdefault(name, []).append(count_beats(reference, found))
        return [
            {"noise": source.name, "snr_db": level, "detector": name}
            | _rates(records)
            | _total(alarms.get(name, []))
            for name, records in counts.items()
        ]


def _false_alarms(found: Found, reference: Annotations) -> dict[str, int]:
    """The records of the test have no VF."""
    tally = episode_figures([tally_rhythms(found, reference, 0) | tally_beats(found, reference)])
    return {
        "false_v_runs": int(tally["v_run_false"]),
        "false_pauses": int(tally["pause_false"]),
        "false_vf": len(found.stretches("vf")),
    }


def _total(alarms: Sequence[dict[str, int]]) -> dict[str, int]:
    return {key: sum(each[key] for each in alarms) for key in alarms[0]} if alarms else {}


def _rates(counts: Sequence[Counts]) -> dict[str, float]:
    total = figures(counts)
    se, pp = total["qrs_se"], total["qrs_pp"]
    return {"se": se, "pp": pp, "f1": round(2 * se * pp / (se + pp), 2) if se else 0.0}
