"""From a source to a described and scored `Analysis`."""

from collections.abc import Callable, Mapping, Sequence
from concurrent.futures import ThreadPoolExecutor
from dataclasses import dataclass, replace
from functools import cache, partial
from typing import Any

from pipeline.analysis import Analysis, Diary
from pipeline.chain import Method, timed
from pipeline.compatibility.checksums import had_checksum
from pipeline.findings import describe
from pipeline.findings.corrections import Corrections
from pipeline.reading import Annotations, Source, conventions
from pipeline.reading.beats import Asked
from pipeline.reading.diary import diary_file, with_diary, with_kept_entries
from pipeline.reading.periods import periods_of
from pipeline.recording import Recording
from pipeline.review.corrections import apply_corrections
from pipeline.running.beats_alone import analyse_beats, open_either
from pipeline.running.second_look import analyse_leads
from pipeline.stages import Floats
from pipeline.store.provenance import digest_files, versions
from pipeline.store.text import plain
from pipeline.support.allocator import make_room_for
from pipeline.support.errors import RecordError

SHORT_SAMPLES = 1 << 21  # in all leads: 8 MB, or 48 minutes of two leads at 360 Hz
Scorer = Callable[[Analysis | None, Annotations], Mapping[str, Any]]


@dataclass(frozen=True)
class Analyser:
    """All that turns a source into a result: the resolved settings and what they build."""

    settings: Mapping[str, Any]
    method: Method
    scorer: Scorer | None

    @property
    def use_reference(self) -> bool:
        """Whether beat positions come from the annotations."""
        return self.settings["beats"] == "reference"

    def open(self, source: Source) -> Recording:
        """Open a source with the rate, the leads and the diary that were asked for."""
        return self._with_diary(self._open_signal(source), None)[0]

    def _open_signal(self, source: Source) -> Recording:
        with conventions.following(self.settings):
            return _read_once(source.open(self.settings["fs"], self.settings["leads"]))

    def _with_diary(self, own: Recording, kept: Diary | None) -> tuple[Recording, Diary | None]:
        events = self.settings.get("events")
        if kept:
            recording, checksum = with_kept_entries(own, kept.entries), kept.checksum
        elif file := diary_file(events, own.name):
            recording, checksum = with_diary(own, events), digest_files([file])
        else:
            return with_diary(own, events), None
        entries = tuple(event for event in recording.events if event not in own.events)
        return recording, Diary(entries, checksum)

    def annotations(self, source: Source) -> Annotations | None:
        """Return a source's reference annotations, if it has any."""
        return source.annotations(self.settings["fs"], self.settings.get("annotator", "atr"))

    def beat_times(self, annotations: Annotations | None) -> Floats | None:
        """Return the times that replace detection, or None if beats are to be detected."""
        if not self.use_reference:
            return None
        if annotations is None:
            raise RecordError("beats=reference needs an annotation file (.atr), and there is none")
        return annotations.times

    def reference(self, source: Source) -> tuple[Annotations | None, Sequence[str]]:
        """Return the annotations to score against; if they are damaged, a note in their place."""
        try:
            return self.annotations(source), ()
        except RecordError as error:
            if self.use_reference:
                raise
            return None, (f"Not scored: {error}.",)

    def score(self, analysis: Analysis | None, annotations: Annotations | None) -> dict[str, Any]:
        """Return `Analysis.scores`, for a result or for the lack of one."""
        if self.scorer is None or annotations is None or not len(annotations.times):
            return {}
        return plain(self.scorer(analysis, annotations))

    def __call__(
        self,
        source: Source,
        corrections: Corrections | None = None,
        checksum: str = "",
        made_for: Analysis | None = None,
        kept_diary: Diary | None = None,
    ) -> Analysis:
        """Analyse a source. Its checksum, if not yet known, is worked out meanwhile.

        `made_for` is the earlier result, if any, for which the corrections were made.
        `kept_diary` is an earlier result's, and takes the place of `events=`.
        """
        before: dict[str, float] = {}
        after: dict[str, float] = {}
        with timed(before, "open"), conventions.following(self.settings):
            signal = partial(self._open_signal, source)
            recording, beats = open_either(source, Asked.of(self.settings), signal)
            recording, diary = self._with_diary(recording, kept_diary)
            periods, on_periods = periods_of(recording, self.settings.get("periods"))
            annotations, notes = (None, ()) if beats else self.reference(source)
        if _is_short(recording):  # a thread would take longer
            checksum = checksum or source.checksum()
        with ThreadPoolExecutor(1) as beside:
            digest = None if checksum else beside.submit(source.checksum)
            if beats:
                analysis = analyse_beats(beats, recording)
            else:
                analyse = partial(_analyse, self.method, self.beat_times(annotations))
                recording, analysis = analyse_leads(recording, analyse)
        notes = (*analysis.notes, *notes, *on_periods)
        settings = {**self.settings, "source": source.path and str(source.path.absolute())}
        checksum = digest.result() if digest else checksum
        analysis = replace(analysis, checksum=checksum, settings=settings, notes=notes)
        analysis = replace(analysis, diary=diary, version=versions().get("holter", ""))
        analysis = replace(analysis, named_periods=periods)
        if corrections is not None:
            checksum = corrections.checksum
            if checksum != analysis.checksum and had_checksum(source, checksum):
                corrections = replace(corrections, checksum=analysis.checksum)
            analysis = apply_corrections(analysis, corrections, made_for)
        make_room_for(analysis.n_beats)
        with timed(after, "describe"):
            analysis = describe(analysis, None if beats else recording)
        with timed(after, "score"):
            scores = self.score(analysis, annotations)
        return replace(analysis, scores=scores, seconds={**before, **analysis.seconds, **after})


def _is_short(recording: Recording) -> bool:
    return recording.n_samples * len(recording.leads) <= SHORT_SAMPLES


def _read_once(recording: Recording) -> Recording:
    """Have a short recording keep its samples, which the stages would fetch thirty times."""
    if not _is_short(recording):
        return recording
    whole = cache(recording.read)
    return replace(recording, fetch=lambda start, stop: whole()[:, start:stop].copy())


def _analyse(method: Method, times: Floats | None, leads: Recording) -> Analysis:
    return method(leads, times)
