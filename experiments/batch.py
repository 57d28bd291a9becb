"""The plain run, which scores the records that have annotations, and the comparison of a sweep."""

from collections.abc import Sequence
from typing import Any

from experiments.scoring import figures, score_sections
from experiments.scoring.tables import saved_counts
from pipeline.document import Document, Section, Table
from pipeline.running.outcome import Outcome, SweepJob
from pipeline.study import Study

TITLE = "Holter analysis"
HEADLINE = (
    "Against the reference: QRS Se {qrs_se:.2f}%, +P {qrs_pp:.2f}%; "
    "purity {purity:.2f}% at {clusters:g} clusters."
)
SWEEP_FIGURES = (
    *("qrs_se", "qrs_pp", "purity", "adjusted_rand_index"),
    *("cluster_S_se", "cluster_V_se", "cluster_F_se"),
    *("label_S_se", "label_S_pp", "label_V_se", "label_V_pp"),
)


class Batch:
    """Analyse, save and report each record, and tabulate the scores of the annotated ones."""

    def __call__(self, study: Study) -> Document:
        return self.overview(study.run())

    def overview(self, outcomes: Sequence[Outcome]) -> Document:
        """Return the tables of any records, such as all that a folder has gathered."""
        scores = {outcome.record: outcome.scores for outcome in outcomes if outcome.scores}
        if not scores:
            return Document(TITLE)
        total = figures([saved_counts(record) for record in scores.values()])
        messages = [HEADLINE.format(**total)] if total["results"] else []
        if unscored := [each.record for each in outcomes if each.ok and not each.scores]:
            messages.append(f"Not scored, for want of annotations: {', '.join(unscored)}.")
        return Document(TITLE, score_sections(scores), messages)


def compare_jobs(jobs: Sequence[SweepJob]) -> Document:
    """Return one table with a row for each job of a sweep."""
    rows = [_job_row(job) for job in jobs]
    columns = dict.fromkeys(key for row in sorted(rows, key=len, reverse=True) for key in row)
    rows = [{key: row.get(key) for key in columns} for row in rows]  # even if the first job failed
    table = Table("sweep", "A row a job; Se, +P (pp) and purity in percent", rows)
    note = "Clusters are a mean over records, and seconds a sum. Purity rises with the clusters."
    return Document("Sweep", [Section("Jobs", [table, note])])


def _job_row(job: SweepJob) -> dict[str, Any]:
    analysed = [outcome.row for outcome in job.outcomes if "beats" in outcome.row]
    row: dict[str, Any] = {"job": job.name, **job.swept, "records": len(job.outcomes)}
    row["failed"] = sum(not outcome.ok for outcome in job.outcomes)
    if analysed:
        row["beats"] = sum(record["beats"] for record in analysed)
        clusters = [record["clusters"] for record in analysed if record["clusters"] is not None]
        row["clusters"] = round(sum(clusters) / len(clusters), 1) if clusters else None
        row["seconds"] = round(sum(record["seconds"] for record in analysed), 1)
    if counts := [saved_counts(outcome.scores) for outcome in job.outcomes if outcome.scores]:
        total = figures(counts)
        labelled = any(record.by_label.any() for record in counts)
        row |= {key: total[key] for key in SWEEP_FIGURES if labelled or "label" not in key}
    return row | {"report": job.page}
