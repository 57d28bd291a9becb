"""`+experiment=train`: writes every model to `OUT/models/`, and cross-validates the labeller."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from pathlib import Path

from experiments.training.corpus import HALVES, Lesson, read_corpus, training_sources
from experiments.training.detector import train_detector
from experiments.training.labeller import validation
from experiments.training.labeller.fitting import train_labeller
from experiments.training.labeller.timelines import Timeline
from experiments.training.labeller.views import BEAT_BY_BEAT, View, views_of
from experiments.training.optimising import jax_numpy
from experiments.training.records import Annotated
from experiments.training.references import REFERENCES, annotations_of
from experiments.training.rhythm.fitting import train_rhythm
from experiments.training.scales import train_scales
from experiments.training.waves import STEPS as WAVE_STEPS
from experiments.training.waves import train_waves
from experiments.validation.labels import label_figures
from pipeline.chain import Method
from pipeline.document import Document, Section, Table
from pipeline.networks.convolution import Weights
from pipeline.networks.files import Model, save_model
from pipeline.reading import Source
from pipeline.reading.record_selection import Records
from pipeline.rhythm import network
from pipeline.rhythm.holter import NETWORK
from pipeline.study import Study
from pipeline.support import console
from pipeline.support.errors import UsageError

DAYS = "ltafdb"  # has no signals: its rhythms are replayed
WAVES = ("qtdb", "ludb")  # have marks on their waves
PACED_RECORDS = ("102", "104")  # of mitdb; the clusterer's scales are fitted without them
TRAINED_FIRST = {  # the models that the labeller and the wave network are trained on top of
    "method.rhythm.model": "rhythm.npz",
    "detector.model": "detector.npz",
    "method.cluster.scales": "cluster_scales.json",
}
# At `effort` 1:
HALF_STEPS = 12_000  # for each rhythm network that sees half of the records,
RHYTHM_STEPS = 35_000  # and for the shipped one, which goes on from the first of those
LABELLER_STEPS = 3_000
SCALE_ROUNDS = 80
LEAST_STEPS = 50


@dataclass(frozen=True)
class Training:
    """Trains each stage on what the stages before it give; see `conf/experiment/train.yaml`.

    The detector and the labeller learn how far to trust the rhythm network from its scores on
    records that it has not seen. So one is first trained on each half of the records.
    """

    databases: Mapping[str, Records]
    unheard: Sequence[str]
    pieces: int
    designs: Sequence[str]
    folds: int
    effort: float = 1.0

    def __call__(self, study: Study) -> Document:
        self._check()
        folder, seed = study.out / "models", study.seed
        folder.mkdir(parents=True, exist_ok=True)
        lessons = read_corpus({k: v for k, v in self._used.items() if k in REFERENCES})
        unheard = {("mitdb", name) for name in self.unheard}
        heard = [each for each in lessons if (each.database, each.name) not in unheard]
        console.warn(f"Training the rhythm network on {len(heard)} records.")
        strangers = self._train_rhythm(heard, folder, seed)
        console.warn("Training the detector.")
        save_model(folder / "detector.npz", train_detector(heard, strangers, seed, self.pieces))
        console.warn("Fitting the clusterer's scales.")
        sources = {name: self._sources(name) for name in BEAT_BY_BEAT}
        self._train_scales([each for found in sources.values() for each in found], folder, seed)
        method = study.method(*(f"{key}='{folder / file}'" for key, file in TRAINED_FIRST.items()))
        console.warn("Training the labeller.")
        views = self._views(lessons, method, strangers, seed)
        rows = self._train_labeller(views, sources, folder, seed)
        if all(name in self._used for name in WAVES):
            console.warn("Training the network that marks waves.")
            train_waves(folder / "waves.npz", method, seed, self._steps(WAVE_STEPS))
        caption = f"Labels on detected beats, in {self.folds} folds of whole records (percent)"
        sections = [Section("Cross-validation", [Table("cross_validation", caption, rows)])]
        return Document("Training", sections if rows else (), [f"Models: {folder}"])

    @property
    def _used(self) -> dict[str, Records]:
        """The databases, but for those whose list of records is empty."""
        return {name: records for name, records in self.databases.items() if records != []}

    def _check(self) -> None:
        if unknown := set(self.designs) - set(validation.DESIGNS):
            known = ", ".join(validation.DESIGNS)
            raise UsageError(f"no design {', '.join(unknown)}: choose from {known}")
        if unknown := set(self.databases) - (usable := {*REFERENCES, DAYS, *WAVES}):
            raise UsageError(f"cannot train on {min(unknown)}: use {', '.join(sorted(usable))}")
        if not set(self._used) & set(BEAT_BY_BEAT):
            raise UsageError(f"training needs beats with classes: {' or '.join(BEAT_BY_BEAT)}")
        if self.folds < 2 or not self.effort > 0:
            raise UsageError("training needs folds of 2 or more, and an effort above 0")
        jax_numpy()

    def _steps(self, full: int) -> int:
        return max(round(self.effort * full), LEAST_STEPS)

    def _sources(self, database: str) -> list[Source]:
        given = database in self._used
        return training_sources(database, self.databases[database]) if given else []

    def _train_rhythm(self, lessons: Sequence[Lesson], folder: Path, seed: int) -> list[Weights]:
        """Save the network, and return for each half of the records one that has not seen it."""
        halves = [[each for each in lessons if each.half == half] for half in range(HALVES)]
        if not all(halves):
            raise UsageError("training needs more records: one half of them is empty")
        by_half = [train_rhythm(half, self._steps(HALF_STEPS), seed) for half in halves]
        weights = train_rhythm(lessons, self._steps(RHYTHM_STEPS), seed, start=by_half[0])
        save_model(folder / "rhythm.npz", Model({NETWORK: weights}, {NETWORK: network.INPUTS}))
        return [*reversed(by_half)]

    def _train_scales(self, sources: Sequence[Source], folder: Path, seed: int) -> None:
        records = [Annotated.read(each) for each in sources if each.name not in PACED_RECORDS]
        rounds = max(round(self.effort * SCALE_ROUNDS), 1)
        train_scales(records, folder / "cluster_scales.json", seed, rounds)

    def _views(
        self, lessons: Sequence[Lesson], method: Method, strangers: Sequence[Weights], seed: int
    ) -> list[View]:
        days = [Timeline.of(annotations_of(source)) for source in self._sources(DAYS)]
        return views_of(lessons, days, method, strangers, self.pieces, seed)

    def _train_labeller(
        self, views: Sequence[View], sources: Mapping[str, list[Source]], folder: Path, seed: int
    ) -> list[dict]:
        """Save the labeller, and return the figures of each design in cross-validation."""
        steps = self._steps(LABELLER_STEPS)
        unseen = {
            name: validation.unseen_outputs(
                validation.DESIGNS[name], views, self.folds, steps, seed
            )
            for name in dict.fromkeys(["single", *self.designs])
        }
        model = train_labeller(views, steps, validation.MEMBERS, seed)
        calibration = validation.calibrate(unseen["single"])
        save_model(folder / "labeller.npz", validation.with_calibration(model, calibration))
        references = {s.name: annotations_of(s) for found in sources.values() for s in found}
        rows = []
        for design in self.designs:
            counts = validation.count_labels(unseen[design], references)
            for name, found in sources.items():
                if scored := [counts[each.name] for each in found if each.name in counts]:
                    rows.append({"design": design, "records": name} | label_figures(scored))
        return rows
