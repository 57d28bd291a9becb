"""Telling which format a file has, and which file stands for a record."""

import os
from contextlib import suppress
from pathlib import Path

from pipeline.errors import RecordError
from pipeline.reading.contents import is_file
from pipeline.reading.decoding import looks_like_text
from pipeline.reading.formats.wfdb_header import record_files

_MAGIC = {
    b"ISHNE1.0": "ishne",
    b"\xffBIOSEMI": "edf",
    b"\x93NUMPY": "arrays",
    b"MATLAB ": "arrays",
}
_EDF_VERSION = b"0       "
_BINARY_SUFFIXES = (".edf", ".bdf", ".rec", ".ecg", ".ishne", ".mat", ".npy", ".npz")
TEXT_SUFFIXES = (".csv", ".tsv", ".txt", ".dat", ".asc", ".lvm", ".tab", ".prn")
READ_SUFFIXES = (".hea", *_BINARY_SUFFIXES, *TEXT_SUFFIXES)
_EXPORT = "export it as EDF or CSV"
UNREAD_RECORDINGS = {
    ".acq": f"an AcqKnowledge file; {_EXPORT}",
    ".adicht": f"a LabChart file; {_EXPORT}",
    ".scp": f"an SCP-ECG file; {_EXPORT}",
    ".gdf": f"a GDF file; {_EXPORT}",
}
_UNREAD = UNREAD_RECORDINGS | {
    **dict.fromkeys((".xlsx", ".xls", ".ods"), "a spreadsheet; save it as CSV"),
    **dict.fromkeys((".zip", ".tar", ".7z"), "an archive; unpack it first"),
    **dict.fromkeys((".h5", ".hdf5", ".dcm", ".xml", ".json"), f"in a format not read; {_EXPORT}"),
    **dict.fromkeys((".pdf", ".png", ".jpg"), "a picture or document, not samples"),
}


def typed_path(text: str | Path) -> Path:
    """Return an absolute path for what the user typed."""
    return Path(os.path.expanduser(text)).absolute()  # noqa: PTH111 (Path's raises for "~x")


def suffix_of(path: Path) -> str:
    """Return a file's extension in lower case, before any .gz."""
    return Path(path.name.lower().removesuffix(".gz")).suffix


def record_name(path: Path) -> str:
    """Return a file's name without its extension, fit to name a folder."""
    name = path.stem if path.suffix.lower() == ".gz" else path.name
    known = suffix_of(path) in READ_SUFFIXES
    name = Path(name).stem if known or is_file(path) else name
    return name.encode(errors="replace").decode().lstrip(".") or "record"


def main_file(path: Path) -> Path:
    """Return the file to open for a path that may lack its extension; for WFDB, the header."""
    if not is_file(path):
        return next(filter(is_file, with_any_suffix(path)), path)
    header = path.with_suffix(".hea")
    if not is_file(header):
        return path
    files = record_files(header)
    broken = path.suffix == ".dat" and len(files) == 1  # opening the header will say how
    return header if path in files or broken or _is_annotation(path) else path


def _is_annotation(path: Path) -> bool:
    """Tell a record's annotation file; some PhysioNet databases name theirs .ecg."""
    if path.suffix == ".ecg":
        with suppress(OSError), path.open("rb") as file:
            return file.read(5) != b"ISHNE"
    return path.suffix == ".atr"


def with_any_suffix(path: Path) -> list[Path]:
    """Return the files that a record's name without an extension could stand for."""
    return [
        Path(f"{path}{case(suffix)}") for suffix in READ_SUFFIXES for case in (str.lower, str.upper)
    ]


def format_of(path: Path) -> str:
    """Name the module of `formats` that reads a file, by its content where that tells."""
    if path.exists() and not path.is_file():
        raise RecordError("is a folder, not one recording" if path.is_dir() else "is not a file")
    with path.open("rb") as file:
        head = file.read(4096)
    suffix = path.suffix.lower()
    if not head:
        raise RecordError("is empty")
    for magic, reader in _MAGIC.items():
        if head.startswith(magic) and (magic != b"MATLAB " or b"MAT-file" in head):
            return reader
    if head.startswith(_EDF_VERSION) and b"\n" not in head[:256]:
        return "edf"
    if suffix == ".hea":
        return "wfdb_record"
    if suffix in (".mat", ".npy", ".npz"):
        return "arrays"
    if suffix in (".edf", ".bdf", ".rec"):
        raise RecordError("is no EDF or BDF file: it does not begin as one")
    if suffix in (".ecg", ".ishne"):
        raise RecordError(f"is no ISHNE file, as it does not begin with ISHNE1.0; {_EXPORT}")
    if suffix in _UNREAD:
        raise RecordError(f"is {_UNREAD[suffix]}")
    if suffix == ".dat" and not looks_like_text(head):
        raise RecordError(f"has no WFDB header: {path.stem}.hea is missing or does not list it")
    return "text"
