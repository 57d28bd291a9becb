"""Choosing the ECG leads among a file's channels."""

import re
from collections.abc import Sequence
from typing import NamedTuple

from pipeline.reading import agreement, ecg_check, limits
from pipeline.reading.channels import Contents
from pipeline.reading.ecg_check import AS_CLEAR, Sight
from pipeline.reading.vocabulary import Kind, fold, kind_of, may_carry_ecg, words
from pipeline.support.errors import RecordError

Leads = str | int | Sequence[str | int] | None  # names, or positions from 1

LAST_LEAD = {"d": 3, "v": 9}  # D1 and V1 are leads, unless the file counts on beyond these
_NUMBERED = re.compile(r"([a-h]|v) (\d+)")
_SCALP = re.compile(r"(fp|af|f|fc|ft|t|tp|cp|p|po|o|c) ?(z|\d\d?)\b.*")  # the 10-20 system
MIN_SCALP = 3  # a file with this many scalp electrodes, other than C1 to C6, is an EEG
# How the notes begin that lower the trust in a result
DISAGREE = "The leads disagree"
MIXED = "The leads that were asked for disagree"
UNCLEAR = "No channel shows clear heartbeats"


class Choice(NamedTuple):
    """The numbers of the channels to analyse, and what casts doubt on them."""

    chosen: list[int]
    notes: tuple[str, ...] = ()


def channel_names(contents: Contents) -> list[str]:
    """Return each channel's name, or its position if it has none."""
    return [channel.name or f"channel {i + 1}" for i, channel in enumerate(contents.channels)]


def asked_for(leads: Leads, names: Sequence[str]) -> list[int]:
    """Return the numbers of the channels that `leads` names. A name that repeats is the next."""
    wanted = [leads] if isinstance(leads, str | int) else leads or []
    chosen: list[int] = []
    for lead in wanted:
        chosen += [index for index in _positions(str(lead), names) if index not in chosen][:1]
    return chosen


def _positions(lead: str, names: Sequence[str]) -> list[int]:
    for spell in (str, fold):
        if found := [index for index, name in enumerate(names) if spell(name) == spell(lead)]:
            return found
    if lead.isdecimal() and 1 <= int(lead) <= len(names):
        return [int(lead) - 1]
    raise RecordError(
        f"has no channel {lead}; leads= takes a position from 1, or any of {', '.join(names)}"
    )


def rate_of(contents: Contents, index: int, fs: float | None) -> float:
    """Return the rate that was given, or else the channel's own."""
    rate = contents.channels[index].fs if fs is None else fs
    if rate is None:
        raise RecordError(f"{contents.why_no_rate}; give the rate in Hz with fs=")
    return float(rate)


def find_ecg(contents: Contents, fs: float | None) -> Choice:
    """Take the channels named as ECG; failing that, those that hold one; then the unnamed."""
    channels, kinds = contents.channels, _kinds(contents)

    def of_kind(*wanted: Kind) -> list[int]:
        sound = (i for i, one in enumerate(channels) if one.n_samples and not one.fault)
        return [index for index in sound if kinds[index] in wanted]

    faults: dict[Kind, str] = {}
    for channel, kind in zip(channels, kinds, strict=True):
        if channel.fault:
            faults.setdefault(kind, channel.fault)
    if Kind.ECG in faults and not of_kind(Kind.ECG):
        raise RecordError(faults[Kind.ECG])
    if named := _fastest(contents, of_kind(Kind.ECG)):
        return _among_named(contents, named, fs)
    if rows := of_kind(Kind.PRESUMED):
        return _among_rows(contents, rows, fs)
    unnamed, likely = of_kind(Kind.GENERIC), of_kind(Kind.GENERIC, Kind.UNKNOWN)
    scalp = of_kind(Kind.SCALP)
    if len(unnamed) == len(likely + scalp) == 1:
        return Choice(unnamed)
    for indices in (likely, scalp):
        if choice := _by_content(contents, _sights(contents, indices, fs)):
            return choice
    if not unnamed:
        fault = faults.get(Kind.GENERIC) or faults.get(Kind.UNKNOWN)
        raise RecordError(fault or _why_no_ecg(contents, fs))
    note = f"{UNCLEAR}, so those without a telling name were taken for ECG; leads= chooses."
    return Choice(_fastest(contents, unnamed), (note,))


def as_asked(contents: Contents, asked: list[int], fs: float | None) -> Choice:
    """Take all the leads that the user names, which are of one rate and length."""
    if not (found := _disagreement(contents, asked, fs)):
        return Choice(asked)
    note = f"{MIXED}: {_conflict(contents, found[0])}. Beats may be lost or counted twice."
    return Choice(asked, (note,))


def other_ecg(contents: Contents, tried: Sequence[int], fs: float | None) -> Choice | None:
    """Choose among the channels, apart from those tried, that hold an ECG whatever their name."""
    left = [
        index
        for index, one in enumerate(contents.channels)
        if index not in tried and one.n_samples and not one.fault and (fs or one.fs)
    ]
    electrical = [
        i for i in left if may_carry_ecg(contents.channels[i].name, contents.channels[i].unit)
    ]
    kinds = _kinds(contents)
    likelier = [index for index in electrical if kinds[index] not in (Kind.SCALP, Kind.OTHER)]
    for indices in (likelier, [index for index in electrical if index not in likelier]):
        if choice := _by_content(contents, _sights(contents, indices, fs)):
            return choice
    return None


def _among_named(contents: Contents, named: list[int], fs: float | None) -> Choice:
    found = _disagreement(contents, named, fs)
    return _choice_of(contents, *found) if found else Choice(named)


def _among_rows(contents: Contents, rows: list[int], fs: float | None) -> Choice:
    """Choose as among unnamed channels, but take a blank row for a lead that is off."""
    rate = rate_of(contents, rows[0], fs)
    if not _is_ecg_rate(rate) or agreement.in_step(contents, rows, rate):
        return Choice(rows)
    sights = _sights(contents, rows, fs)
    chosen, notes = _by_content(contents, sights) or Choice(rows)
    return Choice([row for row in rows if row in chosen or sights[row].blank], notes)


def _disagreement(
    contents: Contents, leads: list[int], fs: float | None
) -> tuple[agreement.Group, str] | None:
    """Return the best group of the leads and why it is, if any lead shows other beats."""
    rate = rate_of(contents, leads[0], fs)
    if not _is_ecg_rate(rate) or agreement.in_step(contents, leads, rate):
        return None
    found = agreement.best_group(ecg_check.look_at(contents, leads, rate), named=True)
    return found if found and found[0].strangers else None


def _by_content(contents: Contents, sights: dict[int, Sight]) -> Choice | None:
    """Choose the clearest ECG and those that show its beats, at the highest rate that is clear."""
    ecg = {index: sight for index, sight in sights.items() if sight.holds_ecg}
    if not ecg:
        return None
    least = AS_CLEAR * max(sight.clarity for sight in ecg.values())
    clear = [index for index, sight in ecg.items() if sight.clarity >= least]
    size = max(_size(contents, index) for index in clear)
    alike = {index: sight for index, sight in ecg.items() if _size(contents, index) == size}
    found = agreement.best_group(alike, named=False)
    return found and _choice_of(contents, *found)


def _choice_of(contents: Contents, group: agreement.Group, why: str) -> Choice:
    if not group.strangers:
        return Choice(group.members)
    note = (
        f"{DISAGREE}: {_conflict(contents, group)}, as with another heart, motion or a delay. "
        f"Analysed: {_told_apart(contents, group.members)}, as {why}; leads= chooses another."
    )
    return Choice(group.members, (note,))


def _conflict(contents: Contents, group: agreement.Group) -> str:
    strangers, lead = (_told_apart(contents, each) for each in (group.strangers, [group.lead]))
    return f"the beats in {strangers} are not those in {lead}"


def _told_apart(contents: Contents, indices: list[int]) -> str:
    """List channels by name, and by position too where a name repeats."""
    names = channel_names(contents)
    return listed([names[i] + f" (channel {i + 1})" * (names.count(names[i]) > 1) for i in indices])


def _kinds(contents: Contents) -> list[Kind]:
    """Judge each channel by its name and unit, and by the names around it."""
    names = [words(channel.name) for channel in contents.channels]
    numbered = [match.groups() for name in names if (match := _NUMBERED.fullmatch(name))]
    letters = {letter for letter, _ in numbered}
    counted_on = {letter for letter, number in numbered if int(number) > LAST_LEAD.get(letter, 99)}
    banks = set("abcdefgh") if "d" in counted_on or set("abd") <= letters else set()  # BioSemi's
    scalp = [name for name in names if _SCALP.fullmatch(name)]
    is_eeg = sum(not name.startswith("c ") for name in scalp) >= MIN_SCALP
    kinds = []
    for channel, name in zip(contents.channels, names, strict=True):
        kind = channel.kind or kind_of(channel.name, channel.unit)
        letter = name[0] if _NUMBERED.fullmatch(name) else ""
        if not channel.kind and kind is not Kind.OTHER:
            if letter in banks or (is_eeg and name in scalp and kind is not Kind.ECG):
                kind = Kind.SCALP
            elif letter in counted_on:
                kind = Kind.GENERIC
        kinds.append(kind)
    return kinds


def _sights(contents: Contents, indices: list[int], fs: float | None) -> dict[int, Sight]:
    """Look at those of the channels whose rate an ECG can have."""
    timed = [index for index in indices if fs or contents.channels[index].fs]
    alike: dict[tuple[int, float], list[int]] = {}
    for index in timed or indices:
        alike.setdefault(_size(contents, index), []).append(index)
    sights: dict[int, Sight] = {}
    for some in alike.values():
        if _is_ecg_rate(rate := rate_of(contents, some[0], fs)):
            sights |= ecg_check.look_at(contents, some, rate)
    return sights


def _is_ecg_rate(fs: float) -> bool:
    return limits.MIN_FS <= fs <= limits.MAX_FS


def _size(contents: Contents, index: int) -> tuple[int, float]:
    return contents.channels[index].n_samples, contents.channels[index].fs or 0


def _fastest(contents: Contents, indices: list[int]) -> list[int]:
    """Keep the channels with the most samples, which are those of the highest rate."""
    sizes = [_size(contents, index) for index in indices]
    return [index for index, size in zip(indices, sizes, strict=True) if size == max(sizes)]


def _why_no_ecg(contents: Contents, fs: float | None) -> str:
    names, others = channel_names(contents), other_ecg(contents, (), fs)
    alike = [names[index] for index in others.chosen] if others else []
    hint = f" ({listed(alike)} may hold one)" if alike else ""
    return f"has no ECG channel among {listed(names, 40)}{hint}; choose one with leads="


def listed(names: Sequence[str], most: int = 12) -> str:
    """Return the first names, and how many more there are."""
    more = f" and {len(names) - most} more" if len(names) > most else ""
    return ", ".join(names[:most]) + more
