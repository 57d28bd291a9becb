"""`+experiment=train`: writes every model to `OUT/models/`, and cross-validates the labeller."""

from collections.abc import Mapping, Sequence
from dataclasses import asdict, dataclass, replace
from functools import cached_property, partial
from itertools import chain
from pathlib import Path

import numpy as np

from experiments.training.corpus import read_corpus, training_sources
from experiments.training.detector import marked, train_detector
from experiments.training.labeller import validation
from experiments.training.labeller.fitting import train_labeller
from experiments.training.labeller.views import view_of
from experiments.training.lesson import Lesson
from experiments.training.long_lessons import (
    DETECTOR_LENGTHS,
    LABELLER_LENGTHS,
    drawn_lessons,
    in_workers,
    whole_lessons,
)
from experiments.training.optimising import jax_numpy
from experiments.training.recorder import record
from experiments.training.records import Annotated
from experiments.training.references import BEAT_BY_BEAT, REFERENCES, annotations_of
from experiments.training.rhythm.fitting import train_rhythm
from experiments.training.rhythm.pieces import Material
from experiments.training.scales import train_scales
from experiments.training.simulator.hearts import WaveBank
from experiments.training.simulator.noise import NoiseBank
from experiments.training.simulator.real_days import Day
from experiments.training.simulator.scenes import SCENES
from experiments.training.simulator.sheet import sheet
from experiments.training.simulator.strips import SMALL, Simulator
from experiments.training.waves import STEPS as WAVE_STEPS
from experiments.training.waves import train_waves
from experiments.training.workshop import Workshop, origin_of
from experiments.validation.labels import label_figures
from pipeline.chain import Method
from pipeline.document import Document, Figure, Section, Table
from pipeline.networks.files import Model, load_model, save_model
from pipeline.reading import Source
from pipeline.reading.record_selection import Records
from pipeline.rhythm import network
from pipeline.rhythm.holter import NETWORK
from pipeline.running.workers import usable_cores
from pipeline.study import Study
from pipeline.support import console, threads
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
RHYTHM_STEPS = 36_000
DETECTOR_STEPS = 16_000
LABELLER_STEPS = 5_000
SCALE_ROUNDS = 80
LEAST_STEPS = 50
NOISES_PER_PIECE = 84
SHEET_S = 18.0


@dataclass(frozen=True)
class Training:
    """Trains each stage on what the stages before it give; see `conf/experiment/train.yaml`."""

    databases: Mapping[str, Records]
    unheard: Sequence[str]
    pieces: int
    designs: Sequence[str]
    folds: int
    effort: float = 1.0

    def __call__(self, study: Study) -> Document:
        self._check()
        names = {name: [s.name for s in self.sources(name)] for name in self.used}
        origin = origin_of(study.seed, asdict(self), names)
        shop = Workshop(study.out, origin, study.settings["resume"])
        run = Run(self, shop, study.seed, usable_cores(study.settings["n_jobs"]))
        shop.make("rhythm.npz", run.rhythm)
        shop.make("detector.npz", run.detector)
        shop.make("cluster_scales.json", run.scales)
        method = study.method(*(f"{key}='{shop.models / f}'" for key, f in TRAINED_FIRST.items()))
        rows = shop.make("labeller.npz", partial(run.labeller, method))
        if all(name in self.used for name in WAVES):
            shop.make("waves.npz", partial(run.waves, method))
        caption = f"Labels on detected beats, in {self.folds} folds of whole records (percent)"
        sections = [Section("Cross-validation", [Table("cross_validation", caption, rows)])]
        sections = [*sections * bool(rows), Section("The simulator", [run.sheet()])]
        return Document("Training", sections, [f"Models: {shop.models}"])

    @property
    def used(self) -> dict[str, Records]:
        """The databases, but for those whose list of records is empty."""
        return {name: records for name, records in self.databases.items() if records != []}

    def steps(self, full: int) -> int:
        """Return the steps of a fit that takes `full` at an effort of 1."""
        return max(round(self.effort * full), LEAST_STEPS)

    def sources(self, database: str) -> list[Source]:
        """Return the records of a database that train."""
        return training_sources(database, self.databases[database]) if database in self.used else []

    def _check(self) -> None:
        if unknown := set(self.designs) - set(validation.DESIGNS):
            known = ", ".join(validation.DESIGNS)
            raise UsageError(f"no design {', '.join(unknown)}: choose from {known}")
        if unknown := set(self.databases) - (usable := {*REFERENCES, DAYS, *WAVES}):
            raise UsageError(f"cannot train on {min(unknown)}: use {', '.join(sorted(usable))}")
        if not set(self.used) & set(BEAT_BY_BEAT):
            raise UsageError(f"training needs beats with classes: {' or '.join(BEAT_BY_BEAT)}")
        if self.folds < 2 or not self.effort > 0:
            raise UsageError("training needs folds of 2 or more, and an effort above 0")
        jax_numpy()


@dataclass
class Run:
    """One training. Each public method but the last writes one model to a path."""

    settings: Training
    shop: Workshop
    seed: int
    n_jobs: int

    @cached_property
    def lessons(self) -> list[Lesson]:
        """The real records."""
        with console.progress() as progress, threads.using(1, progress):
            return read_corpus({k: v for k, v in self.settings.used.items() if k in REFERENCES})

    @cached_property
    def material(self) -> Material:
        """The real records, the simulator and the noises."""
        rng = np.random.default_rng(self.seed)
        bank = WaveBank.of(self.lessons, rng)
        if not bank.resting and not bank.holter:
            raise UsageError("training needs a record in sinus rhythm whose P waves show")
        noises = NoiseBank.of(self.lessons, NOISES_PER_PIECE * self.settings.pieces, rng)
        days = [Day.of(annotations_of(source)) for source in self.settings.sources(DAYS)]
        return Material.of(self.lessons, Simulator(bank, days), noises)

    def rhythm(self, path: Path) -> None:
        """The `unheard` records teach the later stages how far to trust it on a new patient."""
        unheard = {(database, name) for database in BEAT_BY_BEAT for name in self.settings.unheard}
        heard = [each for each in self.lessons if (each.database, each.patient) not in unheard]
        material = Material.of(heard, self.material.simulator, self.material.noises)
        steps = self.settings.steps(RHYTHM_STEPS)
        weights = train_rhythm(material, steps, self.seed, self.shop.scratch)
        self._save(path, Model({NETWORK: weights}, {NETWORK: network.INPUTS}))

    def detector(self, path: Path) -> None:
        weights = load_model(self.shop.models / "rhythm.npz").quick.weights[NETWORK]
        drawn = drawn_lessons(self.material, DETECTOR_LENGTHS, self.settings.pieces, [self.seed, 1])
        lessons = chain(drawn, whole_lessons(self.lessons))
        examples = in_workers(partial(marked, weights), lessons, "Marking beats", self.n_jobs)
        self._save(path, train_detector(examples, self.settings.steps(DETECTOR_STEPS), self.seed))

    def scales(self, path: Path) -> None:
        sources = [source for name in BEAT_BY_BEAT for source in self.settings.sources(name)]
        records = [Annotated.read(each) for each in sources if each.name not in PACED_RECORDS]
        rounds = max(round(self.settings.effort * SCALE_ROUNDS), 1)
        train_scales(records, path, self.seed, rounds, self.shop.origin)

    def labeller(self, method: Method, path: Path) -> list[dict]:
        """Return the figures of each design in cross-validation."""
        settings, view, task = self.settings, partial(view_of, method), "Describing beats"
        whole = in_workers(view, iter(whole_lessons(self.lessons)), task, self.n_jobs)
        drawn = drawn_lessons(self.material, LABELLER_LENGTHS, settings.pieces, [self.seed, 2])
        views = [replace(each, whole=True) for each in whole]
        views += in_workers(view, drawn, task, self.n_jobs)
        fit = validation.Fit(settings.steps(LABELLER_STEPS), self.seed, settings.unheard)
        unseen = {
            name: validation.unseen_outputs(validation.DESIGNS[name], views, settings.folds, fit)
            for name in dict.fromkeys(["single", *settings.designs])
        }
        model = train_labeller(views, fit.steps, validation.MEMBERS, fit.seed, fit.strangers)
        self._save(path, validation.with_calibration(model, validation.calibrate(unseen["single"])))
        rows = []
        for design in settings.designs:
            for database in BEAT_BY_BEAT:
                references = {s.name: annotations_of(s) for s in settings.sources(database)}
                if counts := validation.count_labels(unseen[design], database, references):
                    rows.append({"design": design, "records": database} | label_figures(counts))
        return rows

    def waves(self, method: Method, path: Path) -> None:
        train_waves(path, method, self.seed, self.settings.steps(WAVE_STEPS), self.shop.origin)

    def sheet(self) -> Figure:
        """Return a strip of each of the simulator's scenes."""
        rng, material, scenes = np.random.default_rng(self.seed), self.material, [*SCENES, SMALL]
        clean = {name: material.simulator.strip(SHEET_S, 1, rng, name) for name in scenes}
        strips = [(name, record(each, material.noises, rng, True)) for name, each in clean.items()]
        caption = "Simulated strips, with the P waves, beats and rhythms that the program gave them"
        return Figure("simulated_strips", caption, sheet(strips))

    def _save(self, path: Path, model: Model) -> None:
        save_model(path, replace(model, origin=self.shop.origin))
