"""A cut or corrupted file gives a recording or one line, never a crash or a flood of memory."""

import io
import tracemalloc

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from scipy.io import savemat

from pipeline.reading import find_sources
from pipeline.support.errors import RecordError

pytestmark = pytest.mark.filterwarnings("error")
KINDS = ["r.hea", "r.dat", "r.atr", "m.hea", "a.edf", "d.edf", "a.ecg", "a.npy", "a.csv", "b.csv"]
PIECES = [b"9" * 12, b"-", b"0", b" ", b"\n", b",", b'"', b":", b"e99", b"\0", b"\xff\x7f", b"nan"]
CHANGES = st.lists(
    st.tuples(
        st.integers(0, 120) | st.integers(0, 1400) | st.integers(0, 20_000),
        st.sampled_from(PIECES) | st.binary(min_size=1, max_size=4),
    ),
    min_size=1,
    max_size=4,
)


@pytest.fixture(scope="module")
def originals(ecg, edf_bytes, ishne_bytes):
    array = io.BytesIO()
    np.save(array, ecg)
    rows = list(enumerate(ecg[0, :500]))
    signal_lines = b"r.dat 16x1:0+0 1000(0)/mV 16 0 0 0 0 II\nr.dat 16 1000 16 0 0 0 0 V1\n"
    return {
        "r.hea": b"r 2 250 3000 9:30:15 05/03/2024\n" + signal_lines,
        "r.dat": ishne_bytes[522:],
        "r.atr": b"\x05\x70\x02\xfc(N" + b"\xc8\x04" * 9 + b"\0\xec\0\0\0\1\0\x14\0\0",
        "m.hea": b"m/3 2 250 6100\nr 3000\n~ 100\nr 3000\n",
        "a.edf": edf_bytes(),
        "d.edf": edf_bytes("Bdf").replace(b"DF+C", b"DF+D"),
        "a.ecg": ishne_bytes,
        "a.npy": array.getvalue(),
        "a.csv": (
            "fs: 250 Hz\nt [ms];ecg [mV]\n" + "".join(f"{4 * i};{v}\n" for i, v in rows)
        ).encode(),
        "b.csv": "".join(f"2024-03-05 09:30:{i / 250:06.3f},{v}\n" for i, v in rows).encode(),
    }


@pytest.fixture(scope="module")
def attempt(originals, tmp_path_factory):
    """Put `content` in place of one file, and return its recording's start or None if refused."""
    folder = tmp_path_factory.mktemp("damaged")

    def read(name, content):
        for file, original in (originals | {name: content}).items():
            (folder / file).write_bytes(original)
        (source,) = find_sources(folder / name)
        try:
            source.annotations()
            recording = source.open(fs=250 if name == "a.npy" else None)
            recording.read(recording.n_samples - 10)
            return recording.read(0, min(recording.n_samples, 7000))
        except RecordError as error:
            assert str(error).isprintable()
            assert str(error).startswith(name[:2])
            return None

    return read


@pytest.mark.parametrize("name", KINDS)
@given(share=st.floats(0, 1))
def test_a_cut_file_gives_the_start_of_the_whole_or_is_refused(name, share, attempt, originals):
    whole = attempt(name, originals[name])
    part = attempt(name, originals[name][: int(share * len(originals[name]))])
    assert whole is not None
    if part is not None and not name.endswith(".hea"):  # a header's last fields may be left out
        kept = part.shape[1] - 1  # the last number of a text may itself be cut
        np.testing.assert_allclose(part[:, :kept], whole[:, :kept], atol=1e-6)


@pytest.mark.parametrize("name", KINDS)
@settings(max_examples=50)
@given(changes=CHANGES)
def test_a_corrupted_file_is_read_or_refused(name, changes, attempt, originals):
    content = bytearray(originals[name])
    for at, piece in changes:
        at %= len(content)
        content[at : at + len(piece)] = piece
    samples = attempt(name, bytes(content))
    assert samples is None or (samples.dtype == np.float32 and not np.isinf(samples).any())


def test_a_matlab_file_that_claims_too_much_takes_no_memory(tmp_path, refusal):
    path = tmp_path / "a.mat"
    savemat(path, {"ecg": np.zeros((1, 777))})
    path.write_bytes(path.read_bytes().replace((777).to_bytes(4, "little"), b"\xff\xff\xff\x7f"))
    tracemalloc.start()
    message = refusal(path, fs=250)
    _, peak = tracemalloc.get_traced_memory()
    tracemalloc.stop()
    assert "claims 2,147,483,647 values" in message
    assert peak < 50e6
