"""Where the modules of earlier releases are now, so that their imports and `_target_`s work."""

import sys
from collections.abc import Sequence
from importlib import import_module
from importlib.abc import Loader
from importlib.machinery import ModuleSpec, PathFinder, SourceFileLoader
from types import ModuleType
from typing import Any

# An old module, and the modules that now hold its names. An old module that still exists keeps its
# own names and is given the others.
MOVED: dict[str, tuple[str, ...]] = {
    "experiments.babikier": ("experiments.papers.babikier",),
    "experiments.baselines": ("experiments.papers.common",),
    "experiments.baselines.ancova": ("experiments.papers.kamath.ancova",),
    "experiments.baselines.baseline": ("experiments.papers.common.baseline",),
    "experiments.baselines.beats": ("experiments.papers.common.beats",),
    "experiments.baselines.contest": ("experiments.papers.common.contest",),
    "experiments.baselines.drawing": ("experiments.papers.common.drawing",),
    "experiments.baselines.kamath_ancova": ("experiments.papers.kamath.covariance",),
    "experiments.baselines.patil_figures": ("experiments.papers.patil.drawings",),
    "experiments.baselines.rates": ("experiments.papers.common.rates",),
    "experiments.chapter": ("experiments.papers.chapter",),
    "experiments.chapter.claims": ("experiments.papers.chapter.claims",),
    "experiments.chapter.experiment": ("experiments.papers.chapter.experiment",),
    "experiments.chapter.figures": ("experiments.papers.chapter.figures",),
    "experiments.chapter.measures": ("experiments.papers.chapter.measures",),
    "experiments.chapter.tables": ("experiments.papers.chapter.tables",),
    "experiments.chapter.trials": ("experiments.papers.chapter.trials",),
    "experiments.compare": ("experiments.papers.compare",),
    "experiments.kamath": ("experiments.papers.kamath.experiment",),
    "experiments.labels": ("experiments.validation.labels",),
    "experiments.noack": ("experiments.papers.noack",),
    "experiments.noise_stress": ("experiments.validation.noise_stress",),
    "experiments.patil": ("experiments.papers.patil.experiment",),
    "experiments.quoted": ("experiments.papers.quoted",),
    "experiments.training.augmentation": ("experiments.validation.added_noise",),
    "experiments.training.fitting": ("experiments.training.optimising",),
    "experiments.training.labeller.replay": ("experiments.training.simulator.real_days",),
    "experiments.training.labeller.timelines": ("experiments.training.simulator.real_days",),
    "experiments.training.noise": ("experiments.training.simulator.noise",),
    "experiments.training.rhythm.made_up": ("experiments.training.simulator.strips",),
    "experiments.training.rhythms": ("experiments.training.simulator.real_days",),
    "experiments.training.validation": ("experiments.training.labeller.validation",),
    "pipeline.detection.multilead.candidates": ("pipeline.compatibility.models.candidates.peaks",),
    "pipeline.detection.multilead.context": ("pipeline.compatibility.models.candidates.context",),
    "pipeline.detection.multilead.cycles": ("features.cycles",),
    "pipeline.detection.multilead.likeness": ("pipeline.compatibility.models.candidates.likeness",),
    "pipeline.detection.multilead.readability": ("pipeline.detection.multilead.judging",),
    "pipeline.detection.multilead.scoring": ("pipeline.compatibility.models.candidates.scoring",),
    "pipeline.detection.multilead.shapes": ("pipeline.compatibility.models.candidates.shapes",),
    "pipeline.deviation": ("pipeline.extraction.deviation",),
    "pipeline.entry.settings": ("pipeline.entry.groups",),
    "pipeline.errors": ("pipeline.support.errors",),
    "pipeline.extractors": ("pipeline.extraction.areas", "pipeline.extraction.segments"),
    "pipeline.extras": ("pipeline.support.extras",),
    "pipeline.findings.gravity": ("pipeline.findings.severity",),
    "pipeline.labelling.fibrillation": ("pipeline.labelling.holter.spells",),
    "pipeline.labelling.holter.atrial_runs": ("pipeline.labelling.holter.spells",),
    "pipeline.labelling.holter.fibrillation": ("pipeline.labelling.holter.spells",),
    "pipeline.labelling.holter.format1": ("pipeline.compatibility.models.labeller_1",),
    "pipeline.labelling.holter.inputs": ("pipeline.compatibility.models.columns",),
    "pipeline.labelling.holter.shape": ("pipeline.compatibility.models.columns",),
    "pipeline.labelling.inputs": ("pipeline.labelling.holter.inputs",),
    "pipeline.labelling.labeller": ("pipeline.labelling.holter.labeller",),
    "pipeline.labelling.rules": ("pipeline.labelling.holter.pacing",),
    "pipeline.name_clashes": ("pipeline.support.name_clashes",),
    "pipeline.network": ("pipeline.compatibility.models.dense", "pipeline.networks.files"),
    "pipeline.networks.dense": ("pipeline.compatibility.models.dense",),
    "pipeline.old_names": ("pipeline.compatibility.old_names",),
    "pipeline.reading.choice": ("pipeline.reading.lead_choice",),
    "pipeline.reading.contents": ("pipeline.reading.channels",),
    "pipeline.reading.faults": ("pipeline.support.temporary",),
    "pipeline.reading.formats.arrays": ("pipeline.reading.formats.numpy_files",),
    "pipeline.reading.formats.text.survey": ("pipeline.reading.formats.text.recording_check",),
    "pipeline.reading.identity": ("pipeline.compatibility.checksums",),
    "pipeline.reading.probe": ("pipeline.reading.ecg_check",),
    "pipeline.reading.selection": ("pipeline.reading.record_selection",),
    "pipeline.reading.survey": ("pipeline.reading.recording_files",),
    "pipeline.review": ("pipeline.review.corrections", "pipeline.findings.corrections"),
    "pipeline.review.corrections": ("pipeline.findings.corrections",),
    "pipeline.review.identity": ("pipeline.compatibility.checksums",),
    "pipeline.review.session": ("pipeline.entry.review_session",),
    "pipeline.review.stored": ("pipeline.entry.apply_labels",),
    "pipeline.rhythm.cycles": ("features.cycles",),
    "pipeline.rhythm.spectrum": ("pipeline.rhythm.holter",),
    "pipeline.rhythm.standstill": ("pipeline.rhythm.holter",),
    "pipeline.running.console": ("pipeline.support.console",),
    "pipeline.running.corrections": ("pipeline.review.assignment",),
    "pipeline.running.extras": ("pipeline.support.extras",),
    "pipeline.running.spool": ("pipeline.support.spool",),
    "pipeline.running.threads": ("pipeline.support.threads",),
    "pipeline.segmentation": ("pipeline.segmentation.fixed",),
    "pipeline.store.columns": ("pipeline.compatibility.results",),
    "pipeline.store.migration": ("pipeline.compatibility.results",),
    "pipeline.stretches": ("pipeline.support.stretches",),
    "pipeline.table2": ("pipeline.extraction.chapter",),
    "pipeline.threads": ("pipeline.support.threads",),
    "pipeline.windows": ("pipeline.segmentation.waves",),
}


class OldNames:
    """The finder of the modules in `MOVED`.

    It goes first in `sys.meta_path`: after a `git pull`, a moved package's `__pycache__` stays
    behind, and Python would import that folder as an empty package.
    """

    @staticmethod
    def find_spec(
        name: str, path: Sequence[str] | None, target: ModuleType | None = None
    ) -> ModuleSpec | None:
        if name not in MOVED:
            return None
        spec = PathFinder.find_spec(name, path)
        if spec is not None and spec.origin is not None:
            spec.loader = _Extended(name, spec.origin)
            return spec
        is_package = any(other.startswith(f"{name}.") for other in MOVED)
        return ModuleSpec(name, _Gone(), is_package=is_package)


class _Extended(SourceFileLoader):
    """Loads a module that still exists, though some of its names have moved."""

    def exec_module(self, module: ModuleType) -> None:
        super().exec_module(module)
        _forward(module)


class _Gone(Loader):
    """Loads a module that has no file any more."""

    def exec_module(self, module: ModuleType) -> None:
        homes = MOVED[module.__name__]
        if len(homes) == 1 and not hasattr(module, "__path__"):
            sys.modules[module.__name__] = import_module(homes[0])  # one module, by two names
        else:
            _forward(module)


def _forward(module: ModuleType) -> None:
    """Let a module fetch the names that it lacks from their new homes, when they are asked for."""
    own_lookup = vars(module).get("__getattr__")

    def lookup(name: str) -> Any:
        if not name.startswith("__") and not _is_submodule(module, name):
            for home in map(import_module, MOVED[module.__name__]):
                if hasattr(home, name):
                    return getattr(home, name)
        if own_lookup is not None:
            return own_lookup(name)
        raise AttributeError(f"module {module.__name__!r} has no attribute {name!r}")

    vars(module)["__getattr__"] = lookup


def _is_submodule(package: ModuleType, name: str) -> bool:
    """Tell whether `from package import name` means a file, which Python then imports itself."""
    return PathFinder.find_spec(name, vars(package).get("__path__", [])) is not None
