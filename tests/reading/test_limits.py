"""Small files that claim or unpack to too much, and faults that are the machine's."""

import errno
import gzip
import json
import struct
import subprocess
import sys
import zipfile
import zlib
from pathlib import Path

import h5py
import numpy as np
import openpyxl
import pyarrow as pa
import pyarrow.parquet as pq
import pydicom
import pytest
from scipy.io import matlab, savemat

from pipeline.reading import open_recording
from pipeline.reading.formats import frames, spool

MB = 1 << 20
# Opens each file with room for 400 MB beyond the libraries, and prints its time and message.
UNDER_A_CAP = """
import json, resource, sys, time
import h5py, pandas, psutil, pyarrow.parquet, pydicom, python_calamine, scipy.io
from pipeline.reading import find_sources
from pipeline.support.errors import RecordError
resource.setrlimit(resource.RLIMIT_DATA, (psutil.Process().memory_info().data + (400 << 20),) * 2)
for source in find_sources(sys.argv[1]):
    began = time.process_time()
    try:
        message = repr(source.open(fs=50))
    except RecordError as error:
        message = str(error)
    print(json.dumps([source.path.name, time.process_time() - began, message]))
"""


def deflated(head, megabytes, filler=b"\0"):
    """Return raw deflate data of `head` and a filler, from one block that is packed once."""
    packer = zlib.compressobj(wbits=-15)
    start = packer.compress(head) + packer.flush(zlib.Z_FULL_FLUSH)
    block = packer.compress(filler * (MB // len(filler))) + packer.flush(zlib.Z_FULL_FLUSH)
    return start + block * megabytes + packer.flush()


def within_a_structure(path, value, old, new):
    """Return the one variable of a MATLAB file, with another count in place of `old`."""
    savemat(path, {"study": {"inner": {"ecg": value}}})
    content = path.read_bytes()
    return content[:128], content[128:].replace(struct.pack("<i", old), struct.pack("<i", new))


def write_matlab_files(folder):
    for name, count in (("values.mat", 1 << 30), ("fewer.mat", 1 << 28)):
        header, variable = within_a_structure(folder / name, np.zeros(776, "u1"), 776, count)
        packed = b"\x78\x9c" + deflated(variable, count // MB)
        (folder / name).write_bytes(header + struct.pack("<ii", 15, len(packed)) + packed)
    cells = within_a_structure(folder / "cells.mat", np.full(333, "a", object), 333, 1 << 30)
    (folder / "cells.mat").write_bytes(b"".join(cells))


def write_zip_files(folder):
    with zipfile.ZipFile(folder / "table.zip", "w", zipfile.ZIP_DEFLATED) as archive:
        archive.writestr("a.csv.gz", (folder / "days.csv.gz").read_bytes())
    with zipfile.ZipFile(folder / "arrays.npz", "w") as archive, archive.open("a.npy", "w") as file:
        described = {"descr": "<f8", "fortran_order": False, "shape": (1 << 28,)}
        np.lib.format.write_array_header_1_0(file, described)
    book = openpyxl.Workbook()
    book.active["A1"] = book.active["XFD1048576"] = 1
    book.save(folder / "corners.xlsx")


def write_dicom(path):
    dataset = pydicom.dcmread(Path(pydicom.__file__).parent / "data/test_files/waveform_ecg.dcm")
    dataset.file_meta.TransferSyntaxUID = pydicom.uid.DeflatedExplicitVRLittleEndian
    dataset.save_as(path)
    end = 144 + pydicom.filereader.read_file_meta_info(path).FileMetaInformationGroupLength
    path.write_bytes(path.read_bytes()[:end] + deflated(b"", 1024))


@pytest.mark.skipif(sys.platform != "linux", reason="the cap on memory is Linux's")
def test_bombs_are_refused_within_seconds_under_a_cap_on_memory(tmp_path, edf_bytes):
    gzip_head = gzip.compress(b"")[:10]
    (tmp_path / "days.csv.gz").write_bytes(gzip_head + deflated(b"ecg\n", 2048, b"0\n"))
    (tmp_path / "night.edf.gz").write_bytes(gzip_head + deflated(edf_bytes()[:1280], 1024))
    (tmp_path / "nested.xml").write_text("<AnnotatedECG>" + "<a/>" * 600_000)
    write_matlab_files(tmp_path)
    write_zip_files(tmp_path)
    write_dicom(tmp_path / "deflated.dcm")
    with h5py.File(tmp_path / "unwritten.h5", "w") as file:
        file.create_dataset("study/ecg", (1 << 30,), "f4", chunks=(MB,), compression="gzip")
    flat = pa.table({"ecg": np.zeros(MB, "i4")})
    with pq.ParquetWriter(tmp_path / "flat.parquet", flat.schema) as writer:
        for _ in range(20):
            writer.write_table(flat)
    output = subprocess.check_output([sys.executable, "-c", UNDER_A_CAP, tmp_path], text=True)
    outcomes = [json.loads(line) for line in output.splitlines()]
    assert len(outcomes) == len(list(tmp_path.iterdir()))
    assert [one for one in outcomes if one[1] > 5 or "limit" not in one[2]] == []


def failing(error):
    def fail(*_, **__):
        raise error

    return fail


def test_a_full_temporary_folder_is_named(save, monkeypatch, refusal):
    full = OSError(errno.ENOSPC, "No space left on device")
    monkeypatch.setattr(spool.SpooledTemporaryFile, "write", failing(full))
    message = refusal(save("a.csv", b"ecg\n" + b"0.1\n" * 500), fs=250)
    assert "temporary folder" in message
    assert "TMPDIR" in message
    assert "cannot be read" not in message


def test_a_lack_of_memory_or_of_room_for_kernels_is_not_the_files_fault(
    tmp_path, ecg, monkeypatch, save, ishne_bytes
):
    savemat(tmp_path / "a.mat", {"ecg": ecg})
    monkeypatch.setattr(matlab, "loadmat", failing(MemoryError()))
    with pytest.raises(MemoryError):
        open_recording(tmp_path / "a.mat", fs=250)
    monkeypatch.setattr(frames, "_convert", failing(OSError(errno.ENOSPC, "No space left")))
    with pytest.raises(OSError, match="No space left"):
        open_recording(save("a.ecg", ishne_bytes)).read()
