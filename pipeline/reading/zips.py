"""Opening zip files, which archives, workbooks and NumPy's .npz all are."""

from pathlib import Path
from zipfile import ZIP_DEFLATED, ZIP_STORED, ZipFile

from pipeline.support.errors import RecordError

ENCRYPTED = 1  # a bit of a member's flags


def open_zip(path: Path) -> ZipFile:
    """Open a zip file whose members can be unpacked a bounded piece at a time."""
    archive = ZipFile(path)
    members = archive.infolist()
    if any(member.flag_bits & ENCRYPTED for member in members):
        archive.close()
        raise RecordError("is protected by a password; unpack it first")
    if any(member.compress_type not in (ZIP_STORED, ZIP_DEFLATED) for member in members):
        archive.close()
        raise RecordError("is packed by another method than deflate; unpack it first")
    return archive
