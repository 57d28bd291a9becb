"""The quick ways of writing small results, against the plain ones."""

import io
import zipfile

import numpy as np
from hypothesis import given, settings
from hypothesis import strategies as st
from hypothesis.extra import numpy as drawn

from pipeline.store import archive, columns

TYPES = st.sampled_from(["?", "u1", ">i4", "f2", "f8", "c8", "U3", "S2", "M8[s]", "i2,f4"])
SHAPES = drawn.array_shapes(min_dims=0, max_dims=3, min_side=0, max_side=3)
ARRAYS = drawn.arrays(TYPES.map(np.dtype), SHAPES)


@settings(max_examples=40, derandomize=True, deadline=None)
@given(st.dictionaries(st.text("aé/#", min_size=1, max_size=4), ARRAYS.map(np.transpose)))
def test_numpy_reads_an_archive_back(arrays):
    content = archive.encode_archive(arrays)
    assert zipfile.ZipFile(io.BytesIO(content)).testzip() is None
    read = np.load(io.BytesIO(content))
    assert list(read) == list(arrays)
    for name, values in arrays.items():
        assert (read[name].dtype, read[name].shape) == (values.dtype, values.shape)
        assert read[name].tobytes() == values.tobytes()


def test_an_archive_too_large_for_a_plain_zip_file_is_left_to_numpy(monkeypatch):
    arrays = {"a": np.arange(5)}
    plain = archive.encode_archive(arrays)
    monkeypatch.setattr(archive, "MOST_BYTES", 8)
    large = archive.encode_archive(arrays)
    assert large != plain and np.load(io.BytesIO(large))["a"].tolist() == [0, 1, 2, 3, 4]


def test_a_short_table_is_written_as_a_long_one_is(monkeypatch):
    table = {
        "wide": np.array([-12345.678, np.nan, 0.00005]),
        "count": np.array([0, 7, -120]),
        "narrow": np.array([0.5, 1.0, np.inf]),
        "single": np.array([0.1, 2.5, 3.0], np.float32),
        "label": np.array(["N", "", "V"]),
        "other": np.array([1, 2, 3]),
    }
    short = columns.encode_columns(table)
    monkeypatch.setattr(columns, "FEW_ROWS", 0)
    assert short == columns.encode_columns(table)
    assert short.splitlines()[1] == b"-12345.6780,0,0.5000,0.1000,N,1"
