"""The paragraph that opens a report: what is urgent, then the rest in the usual order."""

import numpy as np

from pipeline.analysis import Rows
from pipeline.findings.conduction import block_unjudged
from pipeline.findings.ectopy import MIN_RUN
from pipeline.findings.episodes import EVENT_REACH_S, NO_EPISODE
from pipeline.findings.headlines import finding_lines, line
from pipeline.findings.rhythm import Json, Rhythm
from pipeline.findings.severity import FINDINGS
from pipeline.findings.wording import counted, in_a_sentence, in_words, listed, share
from pipeline.stages import BLOCKS, BUNDLE_BRANCH, FIRST_DEGREE
from pipeline.support.stretches import runs, shared_seconds

PREVAILING = {  # where a finding's own words do not name the rhythm
    "sinus": "Sinus rhythm",
    "v_run": "A ventricular rhythm",
    "s_run": "A supraventricular rhythm",
    "pause": "Standstill",
}
DELAYS = {FIRST_DEGREE: "first-degree AV block", BUNDLE_BRANCH: "bundle-branch block"}
ECTOPIC_NAMES = {"V": "ventricular", "S": "supraventricular"}
RARE_PERCENT, OCCASIONAL_PERCENT = 1.0, 5.0  # of the beats: under the one, and up to the other
NOTABLE_PERCENT = 1.0  # fewer paced, fusion or unclassified beats than this get no sentence
MAX_UNKNOWN_PERCENT = 5.0  # with more paced or unclassified beats, ectopy is not called absent
LONG_QTC_MS = 470.0  # of the median
VERY_LONG_QTC_MS = 500.0  # of the highest
WIDE_QRS_MS = 120.0
MAX_SYMPTOMS = 6
MAX_SYMPTOM_CHARACTERS = 60


def opening_lines(rhythm: Rhythm, episodes: Rows, summary: Json) -> list[Json]:
    """Return the sentences in order; see `line`. `episodes` are those that are not retold."""
    found = finding_lines(rhythm, episodes, summary)
    fused = _fused_runs(rhythm)
    return [
        *(each for each in found if each["urgent"]),
        *_lines(time=_on_time(summary), rhythm=_on_rhythm(summary)),
        *_lines(conduction=_on_conduction(summary), paced=_on_pacing(summary)),
        *(each for each in found if not each["urgent"]),
        *_lines(
            af_brief=_on_brief(summary),
            ventricular=_on_ectopy(summary, "ventricular"),
            supraventricular=_on_ectopy(summary, "supraventricular"),
            other_beats=_on_other_beats(summary),
            fused_runs=_on_fused_runs(fused),
            qtc=_on_qtc(summary),
            symptoms=_on_symptoms(rhythm, episodes),
            none=_none_found(summary, fused),
            unlabelled=_on_unlabelled(summary),
            ectopy_unjudged=_on_unjudged_ectopy(summary),
            suspect=_on_suspect(summary),
            vf_unjudged="" if summary["vf"] else "Ventricular fibrillation was not looked for.",
            af_unjudged=_on_unjudged_af(summary),
            block_unjudged=_on_unjudged_block(summary),
            quality=_on_quality(summary) if rhythm.analysis.has_signal else _on_no_signal(summary),
        ),
    ]


def _lines(**texts: str) -> list[Json]:
    return [line(topic, text) for topic, text in texts.items() if text]


def _on_time(summary: Json) -> str:
    recorded, analysed = in_words(summary["duration_s"]), in_words(summary["analysed_s"])
    if not summary["unreadable"]["count"]:
        analysed = "all of it"
    elif analysed == recorded:
        analysed = f"all but {in_words(summary['unreadable']['seconds'])}"
    return f"{recorded} recorded, {analysed} analysed."


def _on_rhythm(summary: Json) -> str:
    kind, rate = summary["rhythm"], summary["heart_rate"]
    if not summary["beats"]:
        return "No heartbeat was found."
    prevails = f"{PREVAILING.get(kind) or FINDINGS[kind].words} prevails" if kind else ""
    if not rate["lowest"]:
        return prevails and f"{prevails}."
    extremes = f"lowest {rate['lowest']['bpm']:.0f}, highest {rate['highest']['bpm']:.0f}"
    start = f"{prevails}, with a mean rate of" if prevails else "The mean rate is"
    return f"{start} {rate['mean_bpm']:.0f} bpm ({extremes})."


def _on_conduction(summary: Json) -> str:
    delays = [DELAYS[name] for name in (summary["conduction"] or "").split()]
    return f"Conducted beats mostly show {' and '.join(delays)}." if delays else ""


def _on_pacing(summary: Json) -> str:
    percent = summary["paced"] and summary["paced"]["burden_percent"]
    notable = (percent or 0) >= NOTABLE_PERCENT
    return f"{share(percent).capitalize()} of the beats are paced." if notable else ""


def _on_brief(summary: Json) -> str:
    count = summary["fibrillation"] and summary["fibrillation"]["brief"]["count"]
    if not count:
        return ""
    spells, verb = counted(count, "brief spell"), "is" if count == 1 else "are"
    return f"{spells} of atrial fibrillation {verb} not counted in the burden."


def _on_ectopy(summary: Json, part: str) -> str:
    ectopy = summary[part]
    if not ectopy or not ectopy["beats"]:
        return ""
    percent = ectopy["burden_percent"]
    often = "Occasional" if percent <= OCCASIONAL_PERCENT else "Frequent"
    often = "Rare" if percent < RARE_PERCENT else often
    on_a_limit = round(percent, 1) in (RARE_PERCENT, OCCASIONAL_PERCENT)  # no "rare, 1.0%"
    burden = f"{percent:.3g}%" if on_a_limit else share(percent)
    size = f"{counted(ectopy['beats'], 'beat')} ({burden})"
    if part == "ventricular" and ectopy["beats"] > 1 and summary["v_shapes"]:
        size += f" of {counted(summary['v_shapes'], 'shape')}"
    forms = [counted(ectopy[f"{f}s"], f) for f in ("couplet", "run") if ectopy[f"{f}s"]]
    if ectopy["runs"]:
        longest, fastest = ectopy["longest_run"]["beats"], ectopy["fastest_run"]["bpm"]
        most = "up to " if ectopy["runs"] > 1 else ""
        forms[-1] += f" ({most}{longest:,} beats, {most}{fastest:.0f} bpm)"
    forms += [name for name in ("bigeminy", "trigeminy") if ectopy[name]["episodes"]]
    return f"{often} {part} ectopy: {size}{f', with {listed(forms)}' if forms else ''}."


def _fused_runs(rhythm: Rhythm) -> int:
    """Count the runs of V and F beats that hold both. Cardiologists may read them as VT."""
    is_fusion = rhythm.labels == "F"
    first, stop = runs(is_fusion | (rhythm.labels == "V")).T
    fusions = np.r_[0, np.cumsum(is_fusion)]
    fusions, beats = fusions[stop] - fusions[first], stop - first
    return int(np.count_nonzero((beats >= MIN_RUN) & (fusions > 0) & (fusions < beats)))


def _on_fused_runs(count: int) -> str:
    return f"Ventricular and fusion beats together make {counted(count, 'run')}." if count else ""


def _unclassified(summary: Json) -> int:
    """Count the Q beats that are not known to be paced."""
    return summary["unclassified"] if summary["paced"] else summary["classes"]["Q"]


def _on_other_beats(summary: Json) -> str:
    unclassified = _unclassified(summary)
    counts = {
        "are fusion beats": summary["classes"]["F"],
        "are unclassified" if summary["paced"] else "are paced or unclassified": unclassified,
    }
    percents = {words: 100 * n / summary["beats"] for words, n in counts.items() if n}
    parts = [f"{share(p)} {words}" for words, p in percents.items() if p >= NOTABLE_PERCENT]
    return f"Of all beats, {listed(parts)}." if parts else ""


def _on_qtc(summary: Json) -> str:
    intervals = summary.get("intervals") or {}
    qtc, qrs = intervals.get("qtc_ms"), intervals.get("qrs_ms")
    if not qtc:
        return ""
    median, highest = qtc["median"], qtc["highest"]["value"]
    width = qrs["median"] if qrs else 0
    wide = f" A wide QRS of {width:.0f} ms adds to it." if width >= WIDE_QRS_MS else ""
    if median >= LONG_QTC_MS:
        return f"The QTc is long: {median:.0f} ms, and {highest:.0f} ms at its longest.{wide}"
    if highest >= VERY_LONG_QTC_MS:
        return f"The QTc is long at times: up to {highest:.0f} ms (median {median:.0f} ms).{wide}"
    return ""


def _on_symptoms(rhythm: Rhythm, episodes: Rows) -> str:
    """Give the rhythm at each event; of many, at those beside an episode first."""
    events = episodes[episodes.columns["kind"] == "event"]
    order = [finding.words for finding in FINDINGS.values()] + [NO_EPISODE]
    ranks = [order.index(words) for words in events.columns["rhythm"]]
    told = events[np.sort(np.argsort(ranks, kind="stable")[:MAX_SYMPTOMS])]
    parts = []
    for event in told:
        text = " ".join(event["text"].split())
        text = text[:MAX_SYMPTOM_CHARACTERS] + "…" * (len(text) > MAX_SYMPTOM_CHARACTERS)
        rate = f" at {event['bpm']:.0f} bpm" if event["bpm"] else ""
        seen = in_a_sentence(event["rhythm"]) + rate
        if event["rhythm"] == NO_EPISODE:
            seen = _without_episode(rhythm, episodes, event["start_s"], rate)
        parts.append(f"At {f'“{text}”' if text else 'an event'}: {seen}.")
    if rest := len(events) - len(told):
        parts.append(f"The episodes list {counted(rest, 'more event')}.")
    return " ".join(parts)


def _without_episode(rhythm: Rhythm, episodes: Rows, time: float, rate: str) -> str:
    """Name sinus rhythm where P waves show it, and the single ectopic beats that one may feel."""
    reach = EVENT_REACH_S / rhythm.analysis.clock_scale
    around = np.array([[time - reach, time + reach]])
    labels = rhythm.labels[rhythm.beats_in(around)]
    unseen = shared_seconds(around, block_unjudged(rhythm, episodes))[0]
    is_sinus = rhythm.knows_p_waves and unseen < reach and 2 * (labels == "N").sum() > len(labels)
    counts = {name: int((labels == letter).sum()) for letter, name in ECTOPIC_NAMES.items()}
    ectopic = listed([counted(count, f"{name} beat") for name, count in counts.items() if count])
    return f"{'sinus rhythm' if is_sinus else 'no episode'}{rate}{ectopic and f', with {ectopic}'}"


def _none_found(summary: Json, fused_runs: int) -> str:
    """Name what was looked for, would have shown, and is absent."""
    if not summary["beats"]:
        return ""
    v, s, af = (summary[key] for key in ("ventricular", "supraventricular", "fibrillation"))
    labelled, blocks = v and _judges_ectopy(summary), [summary[kind] for kind in BLOCKS]
    no_run = labelled and not (v["runs"] or fused_runs or _any(summary["vf"]))
    absent = {
        "ventricular ectopy": no_run and not v["beats"],
        "ventricular run": no_run and v["beats"],
        "supraventricular ectopy": labelled and not s["beats"] and not _any(af),
        "atrial fibrillation": af and af["judged"] and not _any(af) and not _any(af["brief"]),
        "second- or third-degree AV block": all(blocks) and not any(map(_any, blocks)),
        "pause": not summary["pauses"]["count"] and not _any(summary["silent"]),
    }
    names = [name for name, is_absent in absent.items() if is_absent]
    where = " in the readable signal" if summary["unreadable"]["count"] else ""
    return f"No {listed(names, 'or')} was found{where}." if names else ""


def _judges_ectopy(summary: Json) -> bool:
    """A ventricular beat can pass for a paced one, and a paced beat hides what the atria do."""
    unknown = summary["unlabelled"] + summary["classes"]["Q"]
    return 100 * unknown < MAX_UNKNOWN_PERCENT * summary["beats"]


def _on_unjudged_ectopy(summary: Json) -> str:
    if not summary["classes"]["Q"] or _judges_ectopy(summary):
        return ""
    which = "paced" if not _unclassified(summary) else "paced or unclassified"
    return f"Ectopic beats and runs can hide among the {which} beats."


def _any(total: Json | None) -> bool:
    return bool(total and total["count"])


def _on_unlabelled(summary: Json) -> str:
    if not summary["unlabelled"]:
        return ""
    which = "The beats" if summary["ventricular"] is None else "Some beats"
    return f"{which} have no labels, so their rhythm was not assessed."


def _on_suspect(summary: Json) -> str:
    suspect = summary.get("suspect")
    if not suspect:
        return ""
    counts = listed([f"{suspect[kind]:,} {kind}" for kind in ("missed", "extra", "early")])
    return f"The intervals show {counts} beats, which variability leaves out."


def _on_no_signal(summary: Json) -> str:
    gaps = summary["unreadable"]
    lacking = f", and no beats for {in_words(gaps['seconds'])}" if gaps["count"] else ""
    return f"The input has no signal{lacking}."


def _on_unjudged_af(summary: Json) -> str:
    af = summary["fibrillation"]
    if not af or af["judged"]:
        return ""
    percent = share(af["unjudged_percent"])
    return f"Atrial fibrillation cannot be judged in {percent} of the analysed time."


def _on_unjudged_block(summary: Json) -> str:
    block = summary["block"]
    if not block:
        return "AV block was not looked for."
    if block["judged"]:
        return ""
    percent = share(block["unjudged_percent"])
    return f"AV block could not be judged in {percent} of the analysed time."


def _on_quality(summary: Json) -> str:
    parts = [
        f"{name} for {in_words(summary[name]['seconds'])} ({share(summary[name]['percent'])})"
        for name in ("unreadable", "doubtful")
        if _any(summary[name])
    ]
    return f"The signal was {' and '.join(parts)}." if parts else ""
