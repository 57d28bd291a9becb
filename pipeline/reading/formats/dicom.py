"""DICOM waveforms (PS3.3, C.10.9), through pydicom. Of the other fields, only times are read."""

import re
import warnings
import zlib
from collections.abc import Iterator
from dataclasses import replace
from functools import partial
from io import BytesIO
from pathlib import Path
from typing import Any

import numpy as np

from pipeline.reading import limits
from pipeline.reading.channels import Contents, first_bytes
from pipeline.reading.decoding import printable
from pipeline.reading.faults import library, parsing
from pipeline.reading.formats.patchwork import Piece, patch_together
from pipeline.reading.starts import compact_start
from pipeline.reading.vocabulary import Kind, kind_of
from pipeline.stages import Floats
from pipeline.support.errors import RecordError
from pipeline.support.stretches import runs

WAVEFORMS = b"1.2.840.10008.5.1.4.1.1.9."  # how the classes of waveform objects begin
ECG_CLASSES = "1.2.840.10008.5.1.4.1.1.9.1."
DEFLATED = "1.2.840.10008.1.2.1.99"
META_GROUP = 2  # of the elements that are never deflated
_STORED_CLASS = re.compile(rb"(?s)\x02\0\x02\0UI..([\d.]+)")
PADDING_S = 1.0  # a value that the signal also takes is padding only if it stays this long,
END_PADDING_S = 0.1  # or this long at either end
SAMPLE_TYPES = {"SB": "i1", "UB": "u1", "SS": "i2", "US": "u2", "SL": "i4", "UL": "u4"}


def holds_signal(path: Path) -> bool:
    """Tell a waveform, even a broken one, from an image."""
    head = first_bytes(path, 4096)
    own_class = _STORED_CLASS.search(head)  # a DICOMDIR or a report may refer to waveforms
    return WAVEFORMS in (own_class[1] if own_class else head) or b"DICM" not in head


def read(path: Path) -> Contents:
    """Load the groups of recorded channels. Derived ones, such as median beats, are left out."""
    pydicom = library("pydicom")
    with parsing("DICOM file"), warnings.catch_warnings(action="ignore"):
        dataset = _load(pydicom, path.read_bytes())
        groups = list(dataset.get("WaveformSequence") or ())
        if not groups:
            raise RecordError("is a DICOM file that holds no waveform, or is cut short before it")
        groups = [one for one in groups if one.get("WaveformOriginality") != "DERIVED"] or groups
        order = "<" if dataset.original_encoding[1] else ">"
        is_ecg = str(dataset.get("SOPClassUID")).startswith(ECG_CLASSES)
        offsets = [float(group.get("MultiplexGroupTimeOffset") or 0) / 1e3 for group in groups]
        stored = [_samples(group, order) for group in groups]
        pieces = [
            piece
            for group, samples, offset in zip(groups, stored, offsets, strict=True)
            for piece in _pieces(group, samples, offset - min(offsets), is_ecg)
        ]
        cut = any(len(s) < g.NumberOfWaveformSamples for g, s in zip(groups, stored, strict=True))
        content_time = f"{dataset.get('ContentDate') or ''}{dataset.get('ContentTime') or ''}"
        start, notes = compact_start(
            dataset.get("AcquisitionDateTime") or content_time, min(offsets)
        )
    notes += (f"{path.name} is cut short: it holds fewer samples than stated.",) * cut
    return replace(patch_together(pieces), start=start, notes=notes)


def _load(pydicom: Any, content: bytes) -> Any:
    """Parse from memory, where an element that claims gigabytes cannot take them."""
    stream = BytesIO(content)
    pydicom.filereader.read_preamble(stream, force=False)
    meta = pydicom.filereader.read_dataset(
        stream, False, True, stop_when=lambda tag, *_: tag.group != META_GROUP
    )
    if meta.get("TransferSyntaxUID") == DEFLATED:
        allowance, packed = limits.Allowance(len(content)), stream.read()
        unpacker = zlib.decompressobj(-zlib.MAX_WBITS)
        while block := unpacker.decompress(packed, limits.BLOCK):
            allowance.spend(len(block))
            packed = unpacker.unconsumed_tail
    return pydicom.dcmread(BytesIO(content), stop_before_pixels=True)


def _samples(group: Any, order: str) -> np.ndarray:
    """Return the (samples, channels) that are there. pydicom refuses a cut group, and copies."""
    width, coding = group.NumberOfWaveformChannels, group.WaveformSampleInterpretation
    limits.check_channels(width)
    if coding not in SAMPLE_TYPES:
        raise RecordError(f"holds samples coded as {printable(str(coding))}, which are not read")
    dtype = np.dtype(order + SAMPLE_TYPES[coding])
    count = min(group.NumberOfWaveformSamples, len(group.WaveformData) // dtype.itemsize // width)
    return np.frombuffer(group.WaveformData, dtype, count * width).reshape(count, width)


def _pieces(group: Any, samples: np.ndarray, begin: float, is_ecg: bool) -> Iterator[Piece]:
    padding = group.get("WaveformPaddingValue")
    fs, names = float(group.SamplingFrequency), []
    for channel, column in zip(group.ChannelDefinitionSequence, samples.T, strict=True):
        names.append(name := _name(channel))
        step = float(channel.get("ChannelSensitivity") or 0)
        units = channel.get("ChannelSensitivityUnitsSequence") if step else None
        unit = printable(units[0].get("CodeValue", "")) if units else ""
        step = (step or 1) * float(channel.get("ChannelSensitivityCorrectionFactor") or 1)
        missing = _padded(column, padding, fs)
        values = partial(_values, column, step, float(channel.get("ChannelBaseline") or 0), missing)
        kind = Kind.ECG if is_ecg and kind_of(name, unit) is not Kind.OTHER else None
        yield Piece((name, names.count(name)), name, unit, fs, begin, len(column), values, kind)


def _padded(column: np.ndarray, padding: bytes | None, fs: float) -> np.ndarray:
    """Mark the samples that are padding, as opposed to those that only have its value."""
    if not padding:
        return np.broadcast_to(False, column.shape)
    value = np.frombuffer(padding, column.dtype, 1)[0]
    alike = column == value
    if not ((column < value).any() and (column > value).any()):  # beyond the signal's range
        return alike
    padded = np.zeros_like(alike)
    spans = runs(alike)
    at_end = (spans[:, 0] == 0) | (spans[:, 1] == len(column))
    for start, stop in spans[
        np.diff(spans)[:, 0] >= fs * np.where(at_end, END_PADDING_S, PADDING_S)
    ]:
        padded[start:stop] = True
    return padded


def _values(
    column: np.ndarray, step: float, baseline: float, missing: np.ndarray, part: slice
) -> Floats:
    return np.where(missing[part], np.nan, column[part] * step + baseline)


def _name(channel: Any) -> str:
    """Return "II" for "Lead II (Einthoven)"."""
    sources = channel.get("ChannelSourceSequence")
    name = (sources[0].get("CodeMeaning") if sources else "") or channel.get("ChannelLabel") or ""
    return printable(re.sub(r"(?i)^lead[ _]|,.*| \(.*\)", "", str(name)))
