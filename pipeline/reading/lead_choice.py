"""Choosing the ECG leads among a file's channels."""

import re
from collections.abc import Sequence

from pipeline.reading import ecg_check, limits
from pipeline.reading.channels import Contents
from pipeline.reading.vocabulary import Kind, fold, kind_of, may_carry_ecg, words
from pipeline.support.errors import RecordError

Leads = str | int | Sequence[str | int] | None  # names, or positions from 1

LAST_LEAD = {"d": 3, "v": 9}  # D1 and V1 are leads, unless the file counts on beyond these
_NUMBERED = re.compile(r"([a-h]|v) (\d+)")
_SCALP = re.compile(r"(fp|af|f|fc|ft|t|tp|cp|p|po|o|c) ?(z|\d\d?)\b.*")  # the 10-20 system
MIN_SCALP = 3  # a file with this many scalp electrodes, other than C1 to C6, is an EEG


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


def find_ecg(contents: Contents, fs: float | None) -> list[int]:
    """Take the channels named as ECG; failing that, those that look it; then the unnamed."""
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
    found = (
        of_kind(Kind.ECG)
        or _looking_like_ecg(contents, of_kind(Kind.GENERIC, Kind.UNKNOWN), fs)
        or _looking_like_ecg(contents, of_kind(Kind.SCALP), fs)
        or of_kind(Kind.GENERIC)
    )
    if not found:
        fault = faults.get(Kind.GENERIC) or faults.get(Kind.UNKNOWN)
        raise RecordError(fault or _why_no_ecg(contents, fs))
    return _fastest(contents, found)


def other_ecg(contents: Contents, tried: Sequence[int], fs: float | None) -> list[int]:
    """Return the channels, apart from those tried, that look like an ECG whatever their name."""
    left = [
        index
        for index, one in enumerate(contents.channels)
        if index not in tried and one.n_samples and not one.fault and (fs or one.fs)
    ]
    electrical = [
        i for i in left if may_carry_ecg(contents.channels[i].name, contents.channels[i].unit)
    ]
    found, kinds = _looking_like_ecg(contents, electrical, fs), _kinds(contents)
    likelier = [index for index in found if kinds[index] not in (Kind.SCALP, Kind.OTHER)]
    return _fastest(contents, likelier or found)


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


def _looking_like_ecg(contents: Contents, indices: list[int], fs: float | None) -> list[int]:
    timed = [index for index in indices if fs or contents.channels[index].fs]
    rates = {index: rate_of(contents, index, fs) for index in timed or indices}
    return [
        index
        for index, rate in rates.items()
        if limits.MIN_FS <= rate <= limits.MAX_FS
        and ecg_check.looks_like_ecg(ecg_check.sample_strips(contents, index, rate), rate)
    ]


def _fastest(contents: Contents, indices: list[int]) -> list[int]:
    """Keep the channels with the most samples, which are those of the highest rate."""
    sizes = [(contents.channels[i].n_samples, contents.channels[i].fs or 0) for i in indices]
    return [index for index, size in zip(indices, sizes, strict=True) if size == max(sizes)]


def _why_no_ecg(contents: Contents, fs: float | None) -> str:
    names = channel_names(contents)
    alike = [names[index] for index in other_ecg(contents, (), fs)]
    hint = f" ({listed(alike)} may hold one)" if alike else ""
    return f"has no ECG channel among {listed(names, 40)}{hint}; choose one with leads="


def listed(names: Sequence[str], most: int = 12) -> str:
    """Return the first names, and how many more there are."""
    more = f" and {len(names) - most} more" if len(names) > most else ""
    return ", ".join(names[:most]) + more
