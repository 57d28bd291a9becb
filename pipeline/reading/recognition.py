"""Telling which format a file has, and which files make a recording."""

import gzip
import os
import re
from contextlib import suppress
from pathlib import Path

from pipeline.reading.channels import beside, first_bytes, is_file
from pipeline.reading.decoding import looks_like_text
from pipeline.reading.faults import parsing
from pipeline.reading.formats.wfdb_header import record_files
from pipeline.reading.formats.xml_tree import root_name
from pipeline.support.errors import RecordError

HEAD_BYTES = 4096
GZIP = b"\x1f\x8b\x08"
ZIPPED, GZIPPED = "zip", "gzip"  # in place of a format
_MAGIC = {  # how a file begins, and the module of `formats` that reads it
    rb"ISHNE1\.0": "ishne",
    rb"\xffBIOSEMI|0 {7}[^\n]{248}": "edf",
    rb"\x93NUMPY": "numpy_files",
    rb"MATLAB 7\.3 MAT-file|(?:.{512})?\x89HDF\r\n": "hdf5",
    rb"MATLAB .{0,20}MAT-file": "matlab",
    rb"PAR1": "parquet",
    rb"(?:RIFF|RIFX|RF64)....WAVE": "wav",
    rb".{128}DICM\x02\0": "dicom",
    rb"(?:\xef\xbb\xbf)?Brain ?Vision [^\n]*Header File": "brainvision",
}
WORKBOOK_SUFFIXES = (".xlsx", ".xlsm", ".xls")
_BY_SUFFIX = {  # where the content did not tell
    ".hea": "wfdb_record",
    ".vhdr": "brainvision",
    ".mat": "matlab",
    ".acq": "acqknowledge",
    ".parquet": "parquet",
    ".wav": "wav",
    ".dcm": "dicom",
    **dict.fromkeys((".edf", ".bdf", ".rec"), "edf"),
    **dict.fromkeys((".ecg", ".ishne"), "ishne"),
    **dict.fromkeys((".npy", ".npz"), "numpy_files"),
    **dict.fromkeys((".h5", ".hdf5", ".hdf"), "hdf5"),
    **dict.fromkeys(WORKBOOK_SUFFIXES, "excel"),
    **dict.fromkeys((".zip", ".unisens"), ZIPPED),
}
UNISENS = "unisens.xml"  # what the header of every such data set is called
XML_ROOTS = {"annotatedecg": "aecg", "unisens": "unisens"}
XML_ROOTS |= {"restingecg": "muse", "restingecgdata": "sierra"}
UNREAD_XML_ROOTS = ("cardiologyxml", "sapphire")  # makers' own
TEXT_SUFFIXES = (".csv", ".tsv", ".txt", ".dat", ".asc", ".lvm", ".tab", ".prn")
POLAR = ".hrm"
BEAT_SUFFIXES = (POLAR, ".rr", ".rri", ".ibi")
READ_SUFFIXES = (*_BY_SUFFIX, ".xml", *TEXT_SUFFIXES, *BEAT_SUFFIXES)
_UID_END = re.compile(r"(\.\d+){3}$")  # no extension, but the end of a DICOM object's name
_EXPORT = "export it as EDF or CSV"
UNREAD_RECORDINGS = {
    ".adicht": "a LabChart file; export it for MATLAB or as text",
    ".scp": f"an SCP-ECG file; {_EXPORT}",
    ".gdf": f"a GDF file; {_EXPORT}",
}
_UNREAD = UNREAD_RECORDINGS | {
    **dict.fromkeys((".ods", ".xlsb"), "a kind of spreadsheet that is not read; save it as .xlsx"),
    **dict.fromkeys((".tar", ".tgz", ".7z", ".rar"), "an archive but no .zip; unpack it first"),
    **dict.fromkeys((".pdf", ".png", ".jpg"), "a picture or document, not samples"),
    **dict.fromkeys((".eeg", ".vmrk"), f"without its BrainVision header (.vhdr); else {_EXPORT}"),
    ".json": f"in a format not read; {_EXPORT}",
    ".xml": "damaged or is no XML file",
}


def typed_path(text: str | Path) -> Path:
    """Return an absolute path for what the user typed."""
    return Path(os.path.expanduser(text)).absolute()  # noqa: PTH111 (Path's raises for "~x")


def suffix_of(path: Path) -> str:
    """Return a file's extension in lower case, before any .gz."""
    return Path(path.name.lower().removesuffix(".gz")).suffix


def record_name(path: Path) -> str:
    """Return a file's name without its extension, fit to name a folder."""
    if path.name.lower() == UNISENS:
        return record_name(path.parent) if is_file(path.parent) else path.parent.name or "record"
    name = path.stem if path.suffix.lower() == ".gz" else path.name
    known = suffix_of(path) in READ_SUFFIXES
    name = Path(name).stem if known or (is_file(path) and not _UID_END.search(name)) else name
    return name.encode(errors="replace").decode().lstrip(".") or "record"


def files_of(path: Path) -> tuple[Path, ...]:
    """Return a file and those that it leads to, whether or not they exist."""
    if path.suffix.lower() == ".hea":
        return record_files(path)
    if path.suffix.lower() == ".vhdr":
        from pipeline.reading.formats import brainvision

        return brainvision.files_of(path)
    if path.name.lower() == UNISENS:
        from pipeline.reading.formats import unisens

        return unisens.files_of(path)
    if suffix_of(path) in TEXT_SUFFIXES and is_file(path):
        from pipeline.reading.formats.text.sidecar import sidecar_files

        return (path, *sidecar_files(path))
    return (path,)


def main_file(path: Path) -> Path:
    """Return the file to open for a path that may lack its extension; for WFDB, the header."""
    if not is_file(path):
        return next(filter(is_file, [*with_any_suffix(path), path / UNISENS]), path)
    plain = path.with_suffix("") if path.suffix.lower() == ".gz" else path
    for header in (beside(plain, ".vhdr"), path.with_name(UNISENS)):
        if is_file(header) and plain in files_of(header):
            return header
    header = beside(plain, ".hea")
    if not is_file(header):
        packed = beside(plain, ".hea.gz")
        return packed if is_file(packed) and plain.suffix.lower() in (".dat", ".atr") else path
    files = record_files(header)
    broken = plain.suffix.lower() == ".dat" and len(files) == 1  # opening the header will say how
    return header if plain in files or broken or _is_annotation(path) else path


def _is_annotation(path: Path) -> bool:
    """Tell a record's annotation file; some PhysioNet databases name theirs .ecg."""
    if path.suffix.lower() == ".ecg":
        with suppress(OSError):
            return first_bytes(path, 5) != b"ISHNE"
    return suffix_of(path) in (".atr", ".qrs")


def with_any_suffix(path: Path) -> list[Path]:
    """Return the files that a record's name without an extension could stand for."""
    return [
        Path(f"{path}{case(suffix)}{packing}")
        for packing in ("", ".gz")
        for suffix in READ_SUFFIXES
        for case in (str.lower, str.upper)
    ]


def format_of(path: Path) -> str:
    """Name the module of `formats` that reads a file, or say that it must be unpacked first."""
    if path.exists() and not path.is_file():
        raise RecordError("is a folder, not one recording" if path.is_dir() else "is not a file")
    head = first_bytes(path, HEAD_BYTES)
    if not head.startswith(GZIP):
        return _format_of(head, path)
    with parsing("gzip file"), gzip.open(path) as packed:
        inner = _format_of(packed.read(HEAD_BYTES), path)
    return "text" if inner == "text" and path.suffix.lower() == ".gz" else GZIPPED  # text streams


def shows_format(path: Path) -> bool:
    """Tell whether a file's first bytes are those of a format that is read, whatever its name."""
    try:
        head = first_bytes(path, HEAD_BYTES) if is_file(path) else b""
        if head.startswith(GZIP):
            with parsing("gzip file"), gzip.open(path) as packed:
                head = packed.read(HEAD_BYTES)
    except (RecordError, OSError):
        return False
    return _shown_by(head) is not None


def _shown_by(head: bytes) -> str | None:
    for magic, reader in _MAGIC.items():
        if re.match(magic, head, re.DOTALL):
            return reader
    return XML_ROOTS.get(root_name(head) or "") if looks_like_text(head) else None


def _format_of(head: bytes, path: Path) -> str:
    suffix = suffix_of(path)
    if not head:
        raise RecordError("is empty")
    if suffix == ".hea":
        return "wfdb_record"
    if shown := _shown_by(head):
        return shown
    is_text = looks_like_text(head)
    if is_text and suffix == ".xml" and root_name(head):
        read = "HL7 aECG nor Unisens, GE MUSE or Philips Sierra"
        raise RecordError(f"is XML, but neither {read}; {_EXPORT}")
    reader = _BY_SUFFIX.get(suffix, ZIPPED if head.startswith(b"PK\3\4") else "text")
    if reader == "edf" and not head.startswith(b"0       "):
        raise RecordError("is no EDF or BDF file: it does not begin as one")
    if reader == "ishne":
        raise RecordError(f"is no ISHNE file, as it does not begin with ISHNE1.0; {_EXPORT}")
    if suffix in _UNREAD:
        raise RecordError(f"is {_UNREAD[suffix]}")
    if suffix == ".dat" and not is_text:
        raise RecordError(
            f"has no WFDB header: {record_name(path)}.hea is missing or does not list it"
        )
    return "text" if suffix == ".xls" and is_text else reader  # many devices call their text so
