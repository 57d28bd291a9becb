"""The four papers, the chapter and `method=holter` on the same records and the same beats."""

from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass
from functools import partial
from typing import Any

import numpy as np
from matplotlib.ticker import LogLocator

from experiments.papers.common.baseline import FEWEST_BEATS, Baseline, clocked, train
from experiments.papers.common.beats import BeatTable, draw, need, need_any, origin_of_beats
from experiments.papers.common.contest import Contest, Entry, RecordResult
from experiments.papers.common.drawing import panels, style
from experiments.papers.common.rates import AllClasses
from experiments.scoring import Counts, aami_classes, count_beats, figures
from pipeline.document import Document, Figure, Section, Table
from pipeline.reading import SPLITS
from pipeline.study import Study
from pipeline.support.errors import UsageError

Row = dict[str, Any]
ACROSS, OWN = "DS1 → DS2", "the paper's own"
TIMES = "Times are seconds of one processor: the median over records, without reading the file."
DETECTORS = (
    "Whole records without flutter episodes, with a 150 ms window. holter uses every lead and the "
    "others one. Noack et al. give no detector. Settings were chosen, and holter's detector "
    "trained, on records that include DS1, so the DS2 columns are the ones to trust."
)
CLUSTERERS = (
    "Every clusterer gets the same beats, from {origin}. Purity is the share of beats whose "
    "cluster's majority class is their own. It uses the reference labels and rises with the number "
    "of clusters, so compare it at equal numbers. Se and +P (pp) also name each cluster by its "
    "majority. online counts every cluster that it created, though at most ten live at once."
)
CLASSIFIERS = (
    "Every classifier gets the same beats, from {origin}; a missed or false beat counts as an "
    "error. The papers' classifiers learn the AAMI classes from at most {caps} beats "
    "of each DS1 record, and are tested on all of DS2, whose patients they have not seen. "
    "holter's labels come from its shipped model, which was trained on DS1, the "
    "supraventricular database (svdb) and others, so it has had far more to learn from. The "
    "chapter and Noack et al. have no classifier."
)
PROTOCOLS = (
    "Under each paper's own protocol the same patients are learnt and tested, and the mix of "
    "classes is the paper's. Those rows show its answers in the AAMI classes, so bundle branch "
    "blocks count as N; a class that the protocol lacks is empty."
)


@dataclass(frozen=True)
class Compare:
    """See conf/experiment/compare.yaml for the options."""

    baselines: Mapping[str, Baseline]
    detectors: Sequence[str]
    curves: Mapping[str, Mapping[str, Any]]
    caps: Mapping[str, int]

    def __call__(self, study: Study) -> Document:
        contest = Contest.of(study, self.detectors, self.curves, self.baselines)
        records = study.map(partial(contest, study), study.sources, "Comparing")
        need_any(records)
        origin = origin_of_beats(study)
        clusterers: list[str | Table | Figure] = [CLUSTERERS.format(origin=origin)]
        clusterers += [*self._clusterers(records), TIMES]
        caps = ", ".join(f"{cap} {letter}" for letter, cap in self.caps.items())
        classifiers: list[str | Table] = [CLASSIFIERS.format(origin=origin, caps=caps)]
        messages = []
        try:
            classifiers += self._classifiers(records, study)
        except UsageError as error:
            messages.append(f"No classifiers: {error}.")
            classifiers = [*messages]
        sections = [
            Section("Detectors", [DETECTORS, *_detectors(records), TIMES]),
            Section("Clusterers", clusterers),
            Section("Classifiers", classifiers),
        ]
        return Document("Six methods on equal terms", sections, messages)

    def _clusterers(self, records: Sequence[RecordResult]) -> tuple[Figure, Table, Table]:
        defaults, points = [], []
        for name, curve in self.curves.items():
            own = {record.name: record.clusterers[name] for record in records}
            defaults.append({"method": name} | _purity(own.values()))
            defaults[-1] |= _on_ds2(own, ("clusters", "purity")) | {
                "seconds": _seconds(own.values())
            }
            for i, value in enumerate(curve["values"]):
                entries = [record.curves[name][i] for record in records]
                points.append({"method": name, "setting": curve["setting"], "value": value})
                points[-1] |= _purity(entries)
        return (
            _purity_curves(defaults, points),
            Table("clusterers", "Each method as it is configured, in percent", defaults),
            Table("purity_curves", "The points of the curves", points, folded=True),
        )

    def _classifiers(self, records: Sequence[RecordResult], study: Study) -> list[str | Table]:
        learnt, tested = ([r for r in records if r.name in SPLITS[ds]] for ds in ("ds1", "ds2"))
        need(learnt and tested, "a record of DS1 and a record of DS2")
        ours = [record.labelled for record in tested]
        rows = [_labels("holter", "shipped model", [entry.counts for entry in ours])]
        rows[0] |= {"protocol": "DS1 and more → DS2", "learning_s": None, "seconds": _seconds(ours)}
        papers = [
            _Paper(name, baseline, BeatTable.join([r.measured[name][0] for r in records]))
            for name, baseline in self.baselines.items()
        ]
        test = partial(_test_paper, tested, self.caps, study.seed)
        headlines: list[Row] = []
        for found, quoted in study.map(test, papers, "Training"):
            rows, headlines = rows + found, headlines + quoted
        rows.append(
            dict.fromkeys(rows[0]) | _labels("none", "always N", [r.always_normal for r in tested])
        )
        parts: list[str | Table] = [
            Table("classifiers", "Se and +P (pp) in percent", rows),
            PROTOCOLS,
            f"{TIMES} They run from the beats' positions to their labels. Learning includes the "
            "choice of templates and the cross-validation.",
        ]
        if headlines:
            parts.append(Table("printed", "Each paper's own protocol and measure", headlines))
        return parts


@dataclass(frozen=True)
class _Paper:
    name: str
    baseline: Baseline
    beats: BeatTable


def training_beats(beats: BeatTable, caps: Mapping[str, int], seed: int) -> BeatTable:
    """Return each class's beats up to its cap from each DS1 record; none of too rare a class."""
    beats, rng = beats.of_records(SPLITS["ds1"]), np.random.default_rng(seed)
    classes, rows = aami_classes(beats["symbol"]), []
    for letter, cap in caps.items():
        members = classes == letter
        drawn = [draw(members & (beats["record"] == name), cap, rng) for name in beats.records]
        rows += drawn if sum(map(len, drawn)) >= FEWEST_BEATS else []
    need(rows, f"{FEWEST_BEATS} beats of one class in DS1")
    return beats.take(np.sort(np.concatenate(rows)))


def _test_paper(
    tested: Sequence[RecordResult], caps: Mapping[str, int], seed: int, paper: _Paper
) -> tuple[list[Row], list[Row]]:
    """Return a paper's rows of the classifiers' table, and of the table of printed figures."""
    learn = training_beats(paper.beats, caps, seed)
    classes = aami_classes(learn["symbol"])
    try:
        reproduced = paper.baseline.reproduce(paper.beats, seed)
    except UsageError:  # these records lack what the protocol needs, so it gets no rows
        reproduced = {}
    rows: list[Row] = []
    headlines: list[Row] = []
    for name, classifier in paper.baseline.classifiers(seed).items():
        model, learning = clocked(train, classifier, learn["features"], classes)
        entries = []
        for record in tested:
            beats, measuring = record.measured[paper.name]
            labels, labelling = clocked(model.predict, beats["features"])
            counts = count_beats(record.annotations, beats["time"], labels=labels)
            entries.append(Entry(counts, measuring + labelling))
        rows.append(_labels(paper.name, name, [entry.counts for entry in entries]))
        rows[-1] |= {"learning_s": round(learning, 1), "seconds": _seconds(entries)}
        if own := reproduced.get(name):
            names = {"method": paper.name, "classifier": name}
            row = names | {"protocol": OWN} | _class_figures(own.answers.by_aami_class())
            rows.append(dict.fromkeys(rows[-1]) | row)
            headlines.append(
                names | {"measure": own.measure, "ours": own.ours, "printed": own.printed}
            )
    return rows, headlines


def _labels(method: str, classifier: str, counts: Sequence[Counts]) -> Row:
    names = {"method": method, "classifier": classifier, "protocol": ACROSS}
    return names | _class_figures(AllClasses.of_counts(counts))


def _class_figures(comparison: AllClasses) -> Row:
    return {"accuracy": comparison.accuracy(), **comparison.rates()}


def _seconds(entries: Iterable[Entry]) -> float:
    return round(float(np.median([entry.seconds for entry in entries])), 3)


def _on_ds2(entries: Mapping[str, Entry], keys: Sequence[str]) -> Row:
    """Return some figures of the DS2 records among the entries by record."""
    counts = [entry.counts for name, entry in entries.items() if name in SPLITS["ds2"]]
    found = figures(counts) if counts else dict.fromkeys(keys)
    return {f"ds2_{key}": found[key] for key in keys}


def _detectors(records: Sequence[RecordResult]) -> tuple[Table, Table]:
    keys, totals = ("qrs_se", "qrs_pp"), []
    by_record: dict[str, Row] = {record.name: {"record": record.name} for record in records}
    for name in records[0].detectors:
        entries = {record.name: record.detectors[name] for record in records}
        found = figures([entry.counts for entry in entries.values()])
        totals.append({"detector": name} | {key: found[key] for key in ("records", *keys)})
        totals[-1] |= _on_ds2(entries, keys) | {"seconds": _seconds(entries.values())}
        for record, entry in entries.items():
            found = figures([entry.counts])
            by_record[record] |= {key.replace("qrs", name): found[key] for key in keys}
    return (
        Table("detectors", "Se and +P (pp) in percent", totals),
        Table("detectors_by_record", "Each record", list(by_record.values()), folded=True),
    )


def _purity(entries: Iterable[Entry]) -> Row:
    found = figures([entry.counts for entry in entries])
    rates = {f"{c}_{m}": found[f"cluster_{c}_{m}"] for c in "NSVF" for m in ("se", "pp")}
    return {"clusters": found["clusters"], "purity": found["purity"], **rates}


def _purity_curves(defaults: Sequence[Row], points: Sequence[Row]) -> Figure:
    drawing, axes = panels(1, 3, 3.4, sharex=True)
    titles = {"purity": "Purity (%)", "S_se": "Se of S (%)", "V_se": "Se of V (%)"}
    for panel, (key, title) in zip(axes[0], titles.items(), strict=True):
        for series, default in enumerate(defaults):
            name = default["method"]
            curve = sorted((row["clusters"], row[key]) for row in points if row["method"] == name)
            panel.semilogx(*zip(*curve, strict=True), label=name, markersize=3, **style(series))
            panel.plot(default["clusters"], default[key], markersize=8, **style(series))
        panel.set(xlabel="Clusters a record", ylabel=title)
        panel.xaxis.set_major_locator(LogLocator(subs=(1, 2, 5)))
        panel.xaxis.set_major_formatter("{x:g}")
        panel.xaxis.set_minor_formatter("")
    axes[0, 0].legend(frameon=False)
    caption = "Purity against the mean number of clusters; a large mark is the method's default"
    return Figure("purity", caption, drawing)
