"""Philips Sierra XML. Of the fields beside the rhythm strip, only the time of acquisition is read.

sierraecg unpacks the samples. Its own reader of files is not used, as that knows no limits and
takes every file to have twelve leads.
"""

import struct
from collections.abc import Iterator
from dataclasses import replace
from itertools import islice
from pathlib import Path
from xml.etree.ElementTree import Element

import numpy as np

from pipeline.reading import limits
from pipeline.reading.channels import Contents
from pipeline.reading.decoding import printable
from pipeline.reading.faults import library, parsing
from pipeline.reading.formats import resting_ecg
from pipeline.reading.formats.resting_ecg import LIMB_LEADS, Strip
from pipeline.reading.formats.text.dates import parse_start
from pipeline.stages import Floats
from pipeline.support.errors import RecordError

STANDARD_LEADS = (*LIMB_LEADS, "V1", "V2", "V3", "V4", "V5", "V6")
STANDARD_TYPES = ("STD-12", "10-WIRE")  # of acquisition, whose leads need no labels
MAX_PACKED_SAMPLES = 1 << 20  # three minutes of twelve leads; unpacking is slow
CHUNK_HEADER = struct.Struct("<i2xh")  # a packed lead's bytes, and its first difference
LZW_BITS = 10
PULSE_S = 1.0  # a strip may end with so much of a square wave, for calibration
PULSE_STEPS = 0.05  # the share of its samples at which a square wave may change


def read(path: Path) -> Contents:
    """Load the rhythm strip, packed or not."""
    root = resting_ecg.read_resting_tree(path)
    with parsing("Philips Sierra file"):
        waves = root.find("waveforms/parsedwaveforms")
        if waves is None or not (waves.text or "").strip():
            raise RecordError("is a Philips Sierra file that holds no rhythm strip")
        fields = {e.tag: e.text or "" for e in root.findall("*/signalcharacteristics/*")}
        fields |= waves.attrib  # version 1.04 repeats them here
        fs = float(fields.get("samplespersecond") or fields.get("samplingrate") or 0)
        limits.check_rate(fs)
        step = float(fields.get("resolution") or fields.get("signalresolution") or 0)
        names = _names(fields)
        stated = round(float(fields["durationperchannel"]) * fs / 1000)
        counts = _counts(waves.text or "", fields, len(names), stated)
        if tuple(names[: len(LIMB_LEADS)]) == LIMB_LEADS:
            _restore_limb_leads(counts)
        pulse = _pulse_length(counts, fs)
        values = counts[:, : counts.shape[1] - pulse] * (step or 1)
        unit = "µV" if step else ""
        strips = [Strip(name, own, unit, fs) for name, own in zip(names, values, strict=True)]
        contents = resting_ecg.as_contents(strips, parse_start(_written_start(root)))
    note = "The last second holds a calibration pulse, and was left out."
    return replace(contents, notes=contents.notes + (note,) * bool(pulse))


def _names(fields: dict[str, str]) -> list[str]:
    labels = fields.get("leadlabels", "").split(maxsplit=limits.MAX_CHANNELS)
    stated = fields.get("numberofleads") or len(labels) or fields.get("numberchannelsvalid")
    limits.check_channels(count := int(stated or fields["numberchannelsallocated"]))
    if not labels and fields.get("acquisitiontype", "").strip() in STANDARD_TYPES:
        labels = list(STANDARD_LEADS)
    labels += [f"channel {number + 1}" for number in range(len(labels), count)]
    return [resting_ecg.lead_name(label) for label in labels[:count]]


def _counts(text: str, fields: dict[str, str], n_leads: int, stated: int) -> Floats:
    """Return the (leads, samples) that are stored."""
    flagged = "XLI" if fields.get("compressflag", "").lower() == "true" else "Uncompressed"
    packing = fields.get("compressmethod") or fields.get("compression") or flagged
    if fields.get("compressflag", "").lower() == "false" or packing == "Uncompressed":
        if fields.get("dataencoding") == "Plain":
            stored = np.fromstring(text, sep=" ")
        else:
            stored = np.frombuffer(resting_ecg.from_base64(text), "<i2").astype(float)
        resting_ecg.check_length("its strip", len(stored), n_leads * stated)
        if stated < 1 or len(stored) % stated:  # else the leads would be mixed up
            raise RecordError("is damaged: its samples do not fit its stated duration")
        return stored.reshape(-1, stated)[:n_leads]
    if packing != "XLI":
        raise RecordError(f"holds samples packed as {printable(packing)}, which are not read")
    if n_leads * stated > MAX_PACKED_SAMPLES:
        claimed = f"claims {n_leads * stated:,} packed samples"
        raise RecordError(f"{claimed}; the limit is {MAX_PACKED_SAMPLES:,}")
    leads = list(islice(_unpack(resting_ecg.from_base64(text), stated), n_leads))
    resting_ecg.check_length("its strip", sum(map(len, leads)), n_leads * stated)
    return np.array(leads, float)


def _unpack(packed: bytes, stated: int) -> Iterator[np.ndarray]:
    """Yield each lead, and refuse one that unpacks to over twice its `stated` samples."""
    lzw, xli, at, most = library("sierraecg.lzw"), library("sierraecg.xli"), 0, 4 * stated
    while at + CHUNK_HEADER.size <= len(packed):
        size, first = CHUNK_HEADER.unpack_from(packed, at)
        at += CHUNK_HEADER.size
        if not 0 < size <= len(packed) - at:
            raise RecordError("is cut short or damaged within its packed samples")
        decoder = lzw.LzwDecoder(packed[at : at + size], bits=LZW_BITS)
        unpacked = list(islice(iter(decoder.read, -1), most + 1))
        if len(unpacked) > most:
            raise RecordError("is damaged: a lead unpacks to far more than its stated duration")
        yield xli.xli_decode_deltas(unpacked + [0] * (len(unpacked) % 2), first)
        at += size


def _restore_limb_leads(counts: Floats) -> None:
    """Packed files store what III to aVF lack of their values by I and II; some others do too."""
    first, second, third, avr, avl, avf = counts[: len(LIMB_LEADS)]
    if abs(third - (second - first)).sum() <= abs(third).sum():
        return
    third[:] = second - first - third
    avr[:] = -avr - (first + second) // 2
    avl[:] = (first - third) // 2 - avl
    avf[:] = (second + third) // 2 - avf


def _pulse_length(counts: Floats, fs: float) -> int:
    """Return the samples of the square wave at the strip's end, or 0 if it has none."""
    length = round(PULSE_S * fs)
    if counts.shape[1] <= 2 * length:
        return 0
    before, last = (np.diff(part) != 0 for part in np.hsplit(counts[:, -2 * length :], 2))
    return length * bool(0 < last.mean() < PULSE_STEPS < before.mean() / 2)


def _written_start(root: Element) -> str:
    acquisition = root.find("dataacquisition")
    fields = {} if acquisition is None else acquisition.attrib
    return " ".join(fields.get(name, "")[:80] for name in ("date", "time"))
