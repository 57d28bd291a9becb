"""Running the chapter's variants over the records, and putting its page together."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from functools import partial

from experiments.papers.chapter import figures, tables
from experiments.papers.chapter.claims import ONE_FRAME, PLAIN, claims
from experiments.papers.chapter.measures import class_measures, confusions, known_mean
from experiments.papers.chapter.tables import WEIGHTINGS, Records
from experiments.papers.chapter.trials import try_record
from pipeline.document import Document, Figure, Section
from pipeline.grouping.chapter import ChapterClusterer
from pipeline.stages import CLASSES
from pipeline.study import Study
from pipeline.support.errors import UsageError

TITLE = "The chapter's results, reproduced"
Variants = Mapping[str, ChapterClusterer]


@dataclass(frozen=True)
class ChapterExperiment:
    """Tables 3 and 4, figures 7 to 10 and the claims; conf/experiment/chapter.yaml has the keys."""

    admissible_clusters: int
    eta: float
    resamples: int
    projection_record: str
    relevance_record: str
    readings: Mapping[str, Sequence[str]]

    def __call__(self, study: Study) -> Document:
        variants = self._variants(study)
        drawn = (str(self.projection_record), str(self.relevance_record))
        each = partial(try_record, study, variants, WEIGHTINGS, drawn)
        records = study.map(each, study.sources, "Clustering")
        study.outcomes.update({record.outcome.record: record.outcome for record in records})
        if not records:
            return Document(TITLE)
        sections, messages = [tables.table3(records)], []
        if annotated := [record for record in records if record.annotated]:
            messages.append(_headline(annotated))
            sections += [
                tables.table4(annotated, self.admissible_clusters, self.eta),
                claims(annotated, variants["alpha"].frames, self.resamples, study.seed),
                tables.readings(annotated, self.readings),
            ]
        if others := [record.outcome.record for record in records if not record.annotated]:
            messages.append(
                "Analysed, but left out of the supervised tables for want of annotations: "
                f"{', '.join(others)}."
            )
        return Document(TITLE, [*sections, _figures(records, variants, *drawn)], messages)

    def _variants(self, study: Study) -> Variants:
        overrides = {name: [f"relevance={name}"] for name in (*WEIGHTINGS, PLAIN)}
        for name, changes in {ONE_FRAME: ["method.cluster.frames=1"], **self.readings}.items():
            overrides[name] = ["relevance=alpha", *changes]
        return {name: clusterer_of(study, changes) for name, changes in overrides.items()}


def clusterer_of(study: Study, overrides: Sequence[str]) -> ChapterClusterer:
    """Return the chapter's clustering stage under further overrides."""
    stage = study.method(*overrides).cluster
    if not isinstance(stage, ChapterClusterer):
        raise UsageError("this experiment needs method=chapter")
    return stage


def _headline(records: Records) -> str:
    se = known_mean(class_measures(confusions(records, "alpha"))["Se"])
    by_class = ", ".join(f"{c} {x:.2f}%" for c, x in zip(CLASSES, se, strict=True) if x >= 0)
    clusters = tables.cluster_counts(records, "alpha").mean()
    return f"With α, mean Se over records is {by_class}, at {clusters:.1f} clusters."


def _figures(records: Records, variants: Variants, projected: str, segmented: str) -> Section:
    by_name = {record.outcome.record: record for record in records}
    pcas = {name: stage.projection for name, stage in variants.items()}
    drawn: dict[int, Figure | str] = {
        7: f"Figures 7, 8 and 10 need record {projected}, which was not analysed.",
        9: f"Figure 9 needs record {segmented}, which was not analysed.",
    }
    if (record := by_name.get(projected)) and record.example:
        drawn[7] = figures.projections(projected, record.example, pcas)
        drawn[8] = figures.relevance_by_weighting(projected, record.example, pcas)
        drawn[10] = figures.clustered_beats(
            projected, record.example, record.trials["alpha"].clusters
        )
    if (record := by_name.get(segmented)) and record.example:
        drawn[9] = figures.relevance_by_segment(segmented, record.example, pcas["alpha"])
    return Section("Figures", [drawn[number] for number in sorted(drawn)])
