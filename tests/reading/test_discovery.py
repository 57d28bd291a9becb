"""Finding recordings in folders and globs."""

import pickle

import numpy as np
import pytest

from pipeline.reading import find_sources
from pipeline.support.errors import RecordError, UsageError


@pytest.fixture
def study(tmp_path, ecg, ishne_bytes):
    """Fill a folder with an awkward name: None stands for a good recording."""
    folder = tmp_path / "étude [2024], a=b"
    table = "time,ecg\n" + "".join(f"{i / 250},{value}\n" for i, value in enumerate(ecg[0, :400]))

    def fill(files):
        for name, content in files.items():
            (folder / name).parent.mkdir(parents=True, exist_ok=True)
            good = table.encode() if name.lower().endswith("csv") else ishne_bytes
            (folder / name).write_bytes(good if content is None else content.encode("latin-1"))
        return folder

    return fill


def names(*arguments):
    return [source.name for source in find_sources(*arguments)]


def numbers(heading, row):
    return heading + "\n" + "".join(row.format(i, 800 + i % 7) + "\n" for i in range(400))


def test_what_is_no_recording_is_skipped(study, caplog):
    clutter = {
        "README.txt": "ECG study, 2024.\nSampling rate: 250 Hz\n",
        "RECORDS": "a\nb\n",
        "notes.pdf": "%PDF",
        "empty.txt": "",
        "people.csv": numbers("id,age,weight", "{0},61,{1}"),
        "visits.csv": "id,ecg\n" + "1,1\n" * 20,
        "strap_RR.txt": numbers("timestamp [ms];RR-interval [ms]", "{0}00;{1}"),
        "strap_ACC.txt": numbers("timestamp [ms];X [mg]", "{0}0;{1}"),
        "._a.ecg": None,
        ".trash/c.ecg": None,
        "out/.holter-run": "",
        "out/summary.csv": None,
        "out/tables/t.csv": None,
        "out/a/beats.csv": None,
        "out/summary.new.csv": None,
        "out/a/episodes.csv": None,
        "scan.dcm": "\0" * 128 + "DICM\2\0",
        "settings.xml": "<settings/>",
        "sub-1_stim.tsv": numbers("time\tx", "{0}0\t{1}"),
        "out/a/result.json": "{}",
        "out/a/arrays.npz": "",
    }
    folder = study({"a.ecg": None, "deep/er/B.CSV": None, "out/c.csv": None, **clutter})
    (folder / "deep/loop").symlink_to(folder)
    with caplog.at_level("INFO"):
        assert names(folder) == ["a", "B", "c"]
    assert "people.csv" in caplog.text


@pytest.mark.parametrize(
    ("name", "content"),
    [
        ("b.edf", ""),
        ("b.csv", ""),
        ("b.csv", "time,ecg\n"),
        ("b.csv", "\0\1\2\3" * 99),
        ("b.txt", numbers("ecg", "{1}")),
        ("b.ecg", "something else"),
        ("b.hea", "b 1 360\nb.dat 16\n"),
        ("b.dat", "\0\1\2\3" * 99),
        ("b.acq", "\0"),
    ],
    ids=lambda value: value[:8],
)
def test_a_broken_recording_is_not_skipped(name, content, study):
    good, broken = find_sources(study({"a.ecg": None, name: content}))
    assert good.open().duration == 12
    with pytest.raises(RecordError, match=name):
        broken.open()


def test_the_files_of_a_wfdb_record_make_one_source(study):
    files = {"r.hea": "r 2 360\nr.dat 16\nr_2.mat 16\n", "r.dat": "\0\0", "r_2.mat": "\0\0"}
    folder = study(files | {"r.atr": "\0\0", "r.ecg": "\0\0"})
    for pattern in ("", "r", "r.dat", "r.atr", "*", "r.*", "[r]"):
        (source,) = find_sources(folder / pattern)
        assert [file.name for file in source.files()] == list(files)


def test_files_of_one_name_are_kept_apart(study):
    files = ["x/a.ecg", "y/a.ecg", "y/a.csv", "z/A.ecg", "x_a.ecg", "tables.csv", "b.ecg"]
    folder = study(dict.fromkeys(files))
    assert names(folder) == ["b", "tables_csv", "x_a", "x_a_2", "y_a_csv", "y_a_ecg", "z_A"]
    assert names(folder, ["a"]) == ["x_a_2", "y_a_csv", "y_a_ecg"]
    assert names(folder, "y_a_csv") == ["y_a_csv"]


def test_globs_and_brackets_as_typed(study):
    folder = study(dict.fromkeys(["a[1].ecg", "a1.ecg", "a2.ecg", "day [1]/b.ecg"]))
    assert (
        names(folder / "a[1].ecg") == names(folder / "a[1]") == names(folder / "a[1]*") == ["a[1]"]
    )
    assert names(folder / "a[12].ecg") == ["a1", "a2"]
    assert (
        names(folder / "day [1]/*.ecg") == names(folder / "d*") == names(folder / "**/b.*") == ["b"]
    )


def test_records_narrow_a_folder(study):
    folder = study(dict.fromkeys(["100.ecg", "101.ecg", "04015.ecg", "118e06.ecg"]))
    assert names(folder, "ds2") == ["100"]
    assert names(folder, ["04015", "118e06", 101]) == ["04015", "101", "118e06"]
    _, absent = find_sources(folder, ["100", "999"])
    with pytest.raises(RecordError, match="999: no such file or record"):
        absent.open()
    with pytest.raises(UsageError, match="matches no recording"):
        find_sources(folder, ["999"])


def test_nothing_to_find(study):
    folder = study({"README.txt": "nothing yet"})
    for empty in (folder, folder / "*.edf"):
        with pytest.raises(UsageError, match="holds no recordings"):
            find_sources(empty)
    for name in ("gone.edf", "x" * 300):
        (missing,) = find_sources(folder / name)
        assert (missing.files(), missing.annotations()) == ((), None)
        with pytest.raises(RecordError, match="no such file"):
            missing.open()


def test_a_source_works_from_another_process_and_folder(study, ecg, monkeypatch):
    folder = study({"a.ecg": None})
    monkeypatch.chdir(folder)
    sent = pickle.dumps(find_sources("a"))
    monkeypatch.chdir(folder.parent)
    np.testing.assert_allclose(pickle.loads(sent)[0].open().read(), ecg, atol=1e-5)
