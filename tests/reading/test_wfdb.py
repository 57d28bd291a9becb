"""Our reading of WFDB signals and annotations, against the wfdb package."""

import re
import subprocess
import sys
from concurrent.futures import ThreadPoolExecutor
from datetime import datetime, time
from hashlib import sha256

import numpy as np
import pytest
import wfdb

from pipeline.compatibility.checksums import had_checksum
from pipeline.reading import find_sources, open_recording, read_annotations
from pipeline.support.errors import RecordError

pytestmark = pytest.mark.filterwarnings("ignore:The inplace keyword")  # wfdb's use of pandas
SAMPLES = ["03700181", "041s", "a103l", "mixedsignals", "s0010_re"]


def write(folder, signal, name="r", fmt="16", leads=("II", "V1"), unit="mV"):
    n = len(leads)
    scale = {"adc_gain": [50.0 if fmt in ("80", "508") else 1000.0] * n, "baseline": [3] * n}
    wfdb.wrsamp(
        name, 250, [unit] * n, list(leads), signal.T, fmt=[fmt] * n, write_dir=folder, **scale
    )
    return folder / f"{name}.hea"


def edit(path, old, new):
    assert old in path.read_text()
    path.write_text(path.read_text().replace(old, new), encoding="utf-8")


def assert_as_wfdb_reads(header):
    recording = open_recording(header)
    theirs = wfdb.rdrecord(header.with_suffix(""), smooth_frames=False)
    expected = np.array([theirs.e_p_signal[theirs.sig_name.index(n)] for n in recording.leads])
    np.testing.assert_allclose(recording.read(), expected, rtol=1e-6)
    starts = np.random.default_rng(0).integers(recording.n_samples - 101, size=30).tolist()
    with ThreadPoolExecutor(4) as pool:
        strips = list(pool.map(lambda start: recording.read(start, start + 101), starts))
    np.testing.assert_allclose(strips, [expected[:, s : s + 101] for s in starts], rtol=1e-6)


@pytest.mark.parametrize("fmt", [8, 16, 24, 32, 61, 80, 160, 212, 310, 311])
@pytest.mark.parametrize("n_leads", [1, 3])
def test_random_bytes_decode_as_in_wfdb(fmt, n_leads, tmp_path):
    words = np.frombuffer(np.random.default_rng(fmt).bytes(240_000), "<u4")
    (words >> 2 if fmt == 311 else words).tofile(tmp_path / "r.dat")  # 311 leaves two bits zero
    lines = [f"r.dat {fmt}+12 77.5(-9)/mV 12 0 5 0 0 V{i + 1}" for i in range(n_leads)]
    (tmp_path / "r.hea").write_text("\n".join([f"r {n_leads} 250 19001", *lines]))
    assert_as_wfdb_reads(tmp_path / "r.hea")


@pytest.mark.parametrize("fmt", ["212", "508", "516", "524"])
def test_missing_samples_are_nan(fmt, tmp_path, ecg):
    signal = ecg.copy()
    signal[1, 100:200] = np.nan
    header = write(tmp_path, signal, fmt=fmt)
    assert_as_wfdb_reads(header)
    assert np.isnan(open_recording(header).read()).sum() == 100


@pytest.mark.parametrize("fmt", ["16", "212", "24", "516"])
def test_a_checksum_is_checked_however_the_samples_were_read(fmt, tmp_path, ecg):
    signal = np.tile(ecg, 10)
    header = write(tmp_path, signal, fmt=fmt)
    whole = header.read_text()
    signal[1, 20_000] += 0.001
    for expected in ((), ("The checksum of V1 in r.dat differs",)):
        recording = open_recording(header)
        with ThreadPoolExecutor(3) as pool:
            list(pool.map(recording.read, [9001, 0, 5000, 77], [15_000, 6000, 9500, 99]))
        assert tuple(note[:35] for note in recording.late_notes()) == expected
        write(tmp_path, signal, fmt=fmt).write_text(whole)
    assert open_recording(header, leads="II").late_notes() == ()
    header.write_text(re.sub(r"\d+ 0 V1", "0 0 V1", whole))  # a placeholder
    assert open_recording(header).late_notes() == ()


def test_the_checksum_takes_no_second_pass(tmp_path, ecg):
    recording = open_recording(write(tmp_path, np.tile(ecg, 10)))
    recording.read(0, 20_000), recording.read(19_000)
    (tmp_path / "r.dat").unlink()
    assert recording.late_notes() == ()


def test_a_gain_of_0_is_uncalibrated(tmp_path, ecg):
    header = write(tmp_path, ecg)
    assert open_recording(header).calibrated
    edit(header, "1000.0(3)", "0(3)")
    assert_as_wfdb_reads(header)
    assert not open_recording(header).calibrated
    assert "gain of 0" in open_recording(header).notes[0]


@pytest.mark.parametrize("line", ["gone.dat 16 9 12 0", "r.hea 17 9 12 0", "r.hea 16 1,5 12 0"])
def test_a_fault_in_an_unused_signal_refuses_nothing(line, tmp_path, ecg, assert_signal, refusal):
    header = write(tmp_path, ecg)
    header.write_text(header.read_text().replace("r 2", "r 3") + f"{line} 0 0 0 Resp\n")
    assert_signal(open_recording(header), ecg)
    assert refusal(header, leads="Resp").split(": ")[1] in " ".join(open_recording(header).notes)


def test_a_comment_leaves_the_identity_of_a_record(tmp_path, ecg):
    header = write(tmp_path, ecg)
    header.write_text(header.read_text() + "# 69 M\n")
    (source,) = find_sources(header)
    today, over_all_bytes = (
        source.checksum(),
        sha256(b"".join(f.read_bytes() for f in source.files())),
    )
    header.write_text(f"{header.read_text()}# seen again\n\n# and again")
    assert source.checksum() == today
    assert had_checksum(source, over_all_bytes.hexdigest())
    edit(header, "1000.0", "999.0")
    assert source.checksum() != today
    assert not had_checksum(source, over_all_bytes.hexdigest())


def test_annotations_in_upper_case_and_by_another_annotator(tmp_path, ecg):
    write(tmp_path, ecg)
    wfdb.wrann("r", "atr", np.array([5]), ["+"], aux_note=["(AFIB"], write_dir=tmp_path)
    wfdb.wrann("r", "qrs", np.array([250, 500]), ["N", "N"], write_dir=tmp_path)
    for file in list(tmp_path.iterdir()):
        file.rename(file.with_name(file.name.upper()))
    (source,) = find_sources(tmp_path)
    assert source.open().duration == 12
    assert source.annotations().rhythms == ((0.02, 12, "AFIB"),)
    beats = source.annotations(annotator="qrs")
    assert (beats.times.tolist(), beats.rhythms) == ([1, 2], ((0.02, 12, "AFIB"),))
    with pytest.raises(RecordError, match=r"no annotation file R\.ari"):
        source.annotations(annotator="ari")


def test_a_skewed_lead_is_aligned(tmp_path, ecg):
    header = write(tmp_path, ecg)
    header.write_text(header.read_text().replace("r.dat 16", "r.dat 16:7", 1))
    assert_as_wfdb_reads(header)


@pytest.mark.parametrize(
    "record", ["mitdb/100", "svdb/800", *(f"formats/wfdb/{s}" for s in SAMPLES)]
)
def test_real_records_read_as_in_wfdb(record, data):
    folder, name = record.split("/", 1)
    assert_as_wfdb_reads(data(folder) / f"{name}.hea")
    assert open_recording(data(folder) / name).late_notes() == ()


def test_segments_with_a_gap_and_changing_leads(tmp_path, ecg, assert_signal):
    write(tmp_path, ecg[:, :1000], "a")
    write(tmp_path, ecg[1:, 1500:], "b", leads=["V1"])
    edit(tmp_path / "b.hea", "1000.0(3)/mV", "1(3)/µV")
    (tmp_path / "l.hea").write_text("l 2 250 0\n~ 0 1/mV 16 0 0 0 0 II\n~ 0 1/mV 16 0 0 0 0 V1\n")
    (tmp_path / "r.hea").write_text("r/4 2 250 3000\nl 0\na 1000\n~ 500\nb 1500\n")
    expected = ecg.copy()
    expected[0, 1000:] = expected[1, 1000:1500] = np.nan
    (source,) = find_sources(tmp_path)
    assert_signal(source.open(), expected)
    assert source.open().gaps == ((1000, 1500),)
    assert source.open(leads="II").gaps == ((1000, 3000),)
    assert "a gap in time, 2 s" in " ".join(source.open().notes)
    assert {file.name for file in source.files()} == {
        "r.hea",
        "l.hea",
        "a.hea",
        "a.dat",
        "b.hea",
        "b.dat",
    }


@pytest.mark.parametrize("fmt", ["16", "212", "516"])
def test_a_cut_file_gives_what_it_holds_and_says_so(fmt, tmp_path, ecg, assert_signal):
    signal = np.tile(ecg, 10)
    header, dat = write(tmp_path, signal, fmt=fmt), tmp_path / "r.dat"
    dat.write_bytes(dat.read_bytes()[: dat.stat().st_size // 2 + 1])
    recording = open_recording(header)
    assert 12_000 < recording.n_samples <= 15_000
    assert_signal(recording, signal[:, : recording.n_samples])
    assert "r.dat is cut short" in " ".join(recording.notes)


@pytest.mark.parametrize(
    ("text", "start"),
    [
        ("8:26:04 26/10/1994", datetime(1994, 10, 26, 8, 26, 4)),
        ("10:05:00.250", time(10, 5, 0, 250_000)),
        ("0:0:0 0/0/0", None),
        ("0:0:0 01/02/2020", datetime(2020, 2, 1)),
        ("12:00:00 31/02/2020", time(12)),
        ("12:00:00 2020-02-03", time(12)),
        ("25:61:00 01/01/2000", None),
    ],
)
def test_odd_dates_do_not_stop_the_reading(text, start, tmp_path, ecg):
    header = write(tmp_path, ecg)
    edit(header, "250 3000", f"250 3000 {text}")
    recording = open_recording(header)
    dropped = text in ("12:00:00 31/02/2020", "12:00:00 2020-02-03", "25:61:00 01/01/2000")
    assert (recording.start, any("start" in note for note in recording.notes)) == (start, dropped)


@pytest.mark.parametrize("encoding", ["utf-8-sig", "utf-16", "cp1252"])
def test_a_header_saved_on_windows(encoding, tmp_path, ecg, assert_signal):
    header = write(tmp_path, ecg)
    text = header.read_text().replace("1000.0(3)/mV", "1(3)/µV").replace(" 3000", "")
    header.write_text(f"# Zoë Doe\n{text}", encoding, newline="\r\n")
    assert_signal(open_recording(header), ecg)


def test_a_renamed_record_opens_by_any_of_its_names(tmp_path, ecg, assert_signal):
    write(tmp_path, ecg).rename(tmp_path / "Zoë [1], a=b.v2.hea")
    (tmp_path / "r.dat").rename(tmp_path / "Zoë [1], a=b.v2.dat")
    for suffix in ("", ".hea", ".dat"):
        recording = open_recording(tmp_path / f"Zoë [1], a=b.v2{suffix}")
        assert recording.name == "Zoë [1], a=b.v2"
        assert_signal(recording, ecg)


@pytest.mark.parametrize(
    ("old", "new", "cause"),
    [
        ("250 3000", "250 9999999999999", "days; the limit is 60"),
        ("r 2", "r 1000000", "1,000,000 channels; the limit is 512"),
        ("r 2", "r 3", "announces 3 signals but describes 2"),
        ("2 250", "2 0", "sampling rate of 0 Hz"),
        ("2 250", "2 fast", "record line is not valid"),
        ("r.dat 16", "r.dat 17", "no signal format 17"),
        ("r.dat 16", "r.dat 516", "no FLAC file"),
        ("r.dat", "other.dat", "other.dat is missing"),
        ("1000.0", "1000,5", "signal line 1 is not valid"),
    ],
)
def test_a_bad_header_is_refused_with_the_cause(old, new, cause, tmp_path, ecg, refusal):
    header = write(tmp_path, ecg)
    edit(header, old, new)
    assert cause in refusal(header)


def test_thirty_days_of_64_channels_open_without_being_loaded(tmp_path):
    frames = 30 * 86_400 * 128
    lines = [f"r.dat 80 200 8 0 0 0 0 ECG{i}" for i in range(64)]
    (tmp_path / "r.hea").write_text("\n".join([f"r 64 128 {frames}", *lines]))
    with (tmp_path / "r.dat").open("wb") as file:
        file.seek(64 * (frames - 1))  # leaves a hole, which takes no space
        file.write(bytes([228] * 64))
    recording = open_recording(tmp_path / "r")
    assert recording.duration == 30 * 86_400
    assert recording.read(frames - 1).tolist() == [[0.5]] * 64


def test_a_record_is_read_without_the_slow_imports(data):
    code = (
        "import sys; from pipeline.reading import find_sources;"
        "(source,) = find_sources(sys.argv[1]); source.open().read(); source.annotations();"
        "print({'wfdb', 'pandas', 'soundfile', 'urllib.request'} & set(sys.modules))"
    )
    output = subprocess.check_output([sys.executable, "-c", code, data("mitdb") / "100"], text=True)
    assert output.strip() == "set()"


@pytest.mark.parametrize("record", ["mitdb/104", "mitdb/207", "mitdb/222", "svdb/800"])
def test_annotations_read_as_in_wfdb(record, data):
    folder, name = record.split("/")
    ours, theirs = (
        read_annotations(data(folder) / name),
        wfdb.rdann(str(data(folder) / name), "atr"),
    )
    symbols, times = np.array(theirs.symbol), theirs.sample / theirs.fs
    beats = np.isin(symbols, list("NLRBejAaJSnVErF/fQ"))
    assert ours.symbols.tolist() == symbols[beats].tolist()
    assert ours.times.tolist() == times[beats].tolist()
    assert ours.flutter.tolist() == np.c_[times[symbols == "["], times[symbols == "]"]].tolist()
    notes = [(t, note.strip("(\0")) for t, note in zip(times, theirs.aux_note, strict=True)]
    assert [(t, name) for t, _, name in ours.rhythms] == [
        notes[i] for i in np.flatnonzero(symbols == "+")
    ]


def test_annotations_with_long_steps_episodes_and_their_own_rate(tmp_path, ecg):
    write(tmp_path, ecg)
    marks = [(5, "+"), (10, "N"), (20, "~"), (3000, "V"), (4000, "|"), (90_000, "["), (91_000, "!")]
    samples, symbols = zip(*marks, strict=True)
    extras = {"subtype": np.array([0, 0, -1, 0, 0, 0, 0]), "aux_note": ["(AFIB", *[""] * 6]}
    wfdb.wrann("r", "atr", np.array(samples), [*symbols], fs=1000, write_dir=tmp_path, **extras)
    (source,) = find_sources(tmp_path)
    found = source.annotations()
    assert (found.times.tolist(), found.symbols.tolist()) == ([0.01, 3], ["N", "V"])
    assert (found.flutter.tolist(), found.unreadable.tolist()) == ([[90, 91]], [[0.02, 3]])
    assert found.rhythms == ((0.005, 91, "AFIB"),)
    assert source.annotations(fs=500).times.tolist() == [0.005, 1.5]
    (tmp_path / "r.atr").write_bytes((tmp_path / "r.atr").read_bytes()[:-4])
    with pytest.raises(RecordError, match=r"r\.atr: is cut short"):
        source.annotations()
