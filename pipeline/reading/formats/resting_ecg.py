"""What the XML files of makers' resting ECGs share: their size, their samples and their leads."""

import base64
from collections.abc import Sequence
from dataclasses import dataclass, replace
from pathlib import Path
from xml.etree.ElementTree import Element

import numpy as np

from pipeline.reading import limits
from pipeline.reading.channels import Contents
from pipeline.reading.decoding import printable
from pipeline.reading.formats.patchwork import Piece, patch_together
from pipeline.reading.formats.xml_tree import read_tree
from pipeline.reading.starts import Start
from pipeline.reading.vocabulary import Kind, kind_of
from pipeline.stages import Floats
from pipeline.support.errors import RecordError

MAX_BYTES = 1 << 25  # ten seconds take a hundredth of this
LIMB_LEADS = ("I", "II", "III", "aVR", "aVL", "aVF")
_SPELLINGS = {name.upper(): name for name in LIMB_LEADS}


@dataclass(frozen=True)
class Strip:
    """One lead's rhythm strip. It begins `begin` seconds into the recording."""

    name: str
    values: Floats
    unit: str
    fs: float
    begin: float = 0.0


def read_resting_tree(path: Path) -> Element:
    """Parse a file, unless it is far too large for a resting ECG."""
    if (size := path.stat().st_size) > MAX_BYTES:
        raise RecordError(f"has {size >> 20} MB; the limit for a resting ECG is {MAX_BYTES >> 20}")
    return read_tree(path)


def lead_name(written: str) -> str:
    """Return "aVR" for "AVR"."""
    return _SPELLINGS.get(written.strip().upper(), printable(written))


def from_base64(text: str) -> bytes:
    """Decode text that may be wrapped. Any other stray character would shift the samples."""
    return base64.b64decode("".join(text.split()), validate=True)


def check_length(name: str, held: int, stated: int) -> None:
    """Refuse a lead that lacks samples."""
    if held < stated:
        raise RecordError(f"is cut short: {name} holds {held:,} of the {stated:,} samples stated")


def as_contents(strips: Sequence[Strip], start: Start) -> Contents:
    """Lay the strips on one time line."""
    limits.check_channels(len(strips))
    pieces = []
    for one in strips:
        kind = None if kind_of(one.name, one.unit) is Kind.OTHER else Kind.ECG
        size, values = len(one.values), one.values.astype(np.float32).__getitem__
        pieces.append(Piece(one.name, one.name, one.unit, one.fs, one.begin, size, values, kind))
    return replace(patch_together(pieces), start=start[0], notes=start[1])
