"""Signals and checks that the tests of reading share."""

import io
import struct
from datetime import date, time

import edfio
import numpy as np
import pytest

from pipeline.reading import open_recording, simulate
from pipeline.support.errors import RecordError


@pytest.fixture(scope="session")
def ecg():
    """Give 12 s of two leads at 250 Hz as (leads, samples), in mV and whole µV."""
    return simulate(seconds=12, fs=250).read().astype(float).round(3)


@pytest.fixture(scope="session")
def refusal():
    """Give the message with which a file is refused; it must be one line that names the file."""

    def message(path, **options):
        with pytest.raises(RecordError) as caught:
            open_recording(path, **options).read()
        text = str(caught.value)
        assert path.name in text
        assert "\n" not in text
        return text

    return message


@pytest.fixture(scope="session")
def assert_signal():
    """Check a recording's rate, samples and missing samples."""

    def check(recording, expected, fs=250, tolerance=1e-5):
        assert recording.fs == fs
        np.testing.assert_allclose(recording.read(), np.atleast_2d(expected), atol=tolerance)

    return check


@pytest.fixture
def save(tmp_path):
    """Write a file, with `patch` in place of its bytes from `patch_at` on."""

    def file(name, content, patch_at=0, patch=b""):
        (tmp_path / name).parent.mkdir(parents=True, exist_ok=True)
        (tmp_path / name).write_bytes(content[:patch_at] + patch + content[patch_at + len(patch) :])
        return tmp_path / name

    return file


@pytest.fixture(scope="session")
def ishne_bytes(ecg):
    """Give an ISHNE file of the two leads, with a patient's name in its header."""
    header = bytearray(522)
    struct.pack_into("<8sh4ih40s", header, 0, b"ISHNE1.0", 0, 0, 3000, 522, 522, 1, b"Ann Doe")
    struct.pack_into("<12h3h", header, 132, 1, 1, 1970, 5, 3, 2024, 6, 3, 2024, 9, 30, 15, 2, 6, 11)
    struct.pack_into("<2h", header, 206, 1000, 500)
    struct.pack_into("<h", header, 272, 250)
    return bytes(header) + np.rint(ecg.T * [1000, 2000]).astype("<i2").tobytes()


@pytest.fixture(scope="session")
def edf_bytes(ecg):
    """Write EDF+ or BDF+ with edfio: breathing, the two leads in µV and mV, and a patient."""

    def content(kind="Edf"):
        signal = getattr(edfio, f"{kind}Signal")
        signals = [
            signal(np.sin(np.arange(120)), 10, label="Resp", physical_dimension="mV"),
            signal(ecg[0] * 1000, 250, label="ECG II", physical_dimension="uV"),
            signal(ecg[1], 250, label="ECG V1", physical_dimension="mV"),
        ]
        file = io.BytesIO()
        getattr(edfio, kind)(
            signals,
            patient=edfio.Patient(name="Ann_Doe"),
            recording=edfio.Recording(startdate=date(2024, 3, 5)),
            starttime=time(9, 30, 15),
            annotations=[edfio.EdfAnnotation(1.5, None, "Ann Doe stands")],
        ).write(file)
        return file.getvalue()

    return content
