"""Databases in $HOLTER_DATA, and their download from a server on loopback."""

import hashlib
from http.server import BaseHTTPRequestHandler, HTTPServer
from pathlib import Path
from threading import Thread

import platformdirs
import pytest
import yaml

from pipeline.reading import SPLITS, Database, fetching
from pipeline.support.errors import RecordError, UsageError

LISTS = {"SHA256SUMS.txt", "RECORDS"}
FILES = {"RECORDS": b"1\n2\n", "notes/1.hea": b"", "../outside.hea": b""}
for name in ("1", "2"):
    FILES |= {f"{name}.hea": f"{name} 1 360\n{name}.dat 16\n".encode(), f"{name}.atr": b"\0\0"}
    FILES[f"{name}.dat"] = name.encode() * 720


def served(files):
    lines = (f"{hashlib.sha256(files[name]).hexdigest()} {name}\n" for name in sorted(files))
    return files | {"SHA256SUMS.txt": "".join(lines).encode()}


class Handler(BaseHTTPRequestHandler):
    def do_GET(self):
        name = self.path.removeprefix("/db/1.0.0/")
        self.server.asked.append(name)
        if self.server.busy:
            self.server.busy -= 1
            self.send_error(503)
            return
        if name not in self.server.files:
            self.send_error(404)
            return
        self.send_response(200)
        self.send_header("Content-Length", len(self.server.files[name]) + (name == self.server.cut))
        self.end_headers()
        self.wfile.write(self.server.files[name])

    def log_message(self, *_):
        pass


@pytest.fixture
def server(tmp_path, monkeypatch):
    monkeypatch.delenv("HOLTER_DATA", raising=False)
    monkeypatch.setenv("no_proxy", "*")
    monkeypatch.setattr(platformdirs, "user_cache_path", lambda name: tmp_path / name)
    monkeypatch.setattr(fetching, "BACKOFF_S", 0)
    with HTTPServer(("127.0.0.1", 0), Handler) as http:
        http.files, http.asked, http.cut = served(FILES), [], None
        http.busy = 0
        http.database = Database("db", url=f"http://127.0.0.1:{http.server_port}")
        Thread(target=http.serve_forever, args=[0.01], daemon=True).start()
        yield http
        http.shutdown()


def stored(tmp_path):
    return {path.name for path in tmp_path.rglob("*") if path.is_file()}


def test_each_file_is_downloaded_once_and_only_when_needed(server, tmp_path, capsys):
    (source,) = server.database.sources([2])
    assert source.open().duration == 1
    assert stored(tmp_path) == {"SHA256SUMS.txt", "RECORDS", "2.hea", "2.dat", "2.atr"}
    assert "Downloading 3 files" in capsys.readouterr().err
    for _ in range(2):
        assert [source.name for source in server.database.sources()] == ["1", "2"]
    assert len(server.asked) == len(set(server.asked)) == 8


@pytest.mark.parametrize(
    ("spoil", "cause"),
    [
        (lambda server: server.files.pop("2.dat"), "404 for 2.dat"),
        (lambda server: setattr(server, "cut", "2.dat"), "2.dat broke off"),
    ],
)
def test_a_failed_download_leaves_only_whole_files_and_resumes(spoil, cause, server, tmp_path):
    spoil(server)
    with pytest.raises(UsageError, match=cause):
        server.database.sources()
    assert stored(tmp_path) - LISTS == {"1.hea", "1.dat", "1.atr", "2.atr"}
    server.files, server.asked, server.cut = served(FILES), [], None
    assert len(server.database.sources()) == 2
    assert set(server.asked) - LISTS == {"2.dat", "2.hea"}


def test_a_file_that_differs_fails_its_record_alone_until_it_is_accepted(server, tmp_path, caplog):
    server.files |= {"1.dat": b"3" * 1440, "RECORDS": b"2\n1\n"}
    bad, good = server.database.sources()
    assert good.open().duration == 1
    with pytest.raises(RecordError, match=r"^1\.dat does not match .*data\.accept=\[1\.dat\]"):
        bad.open()
    assert stored(tmp_path) - LISTS == {"1.atr", "2.hea", "2.dat", "2.atr"}
    lenient = Database("db", url=server.database.url, accept=["*.dat"])
    assert [source.open().duration for source in lenient.sources()] == [2, 1]
    assert "1.dat differs from its checksum" in caplog.text


def test_a_stale_list_in_the_cache_is_renewed(server):
    server.database.sources("1")
    server.files = served(FILES | {"2.dat": b"3" * 1440})
    assert [source.open().duration for source in server.database.sources()] == [1, 2]


@pytest.mark.parametrize("has_records", [True, False])
def test_a_list_in_any_order_is_whole_or_is_known_to_be_cut(has_records, server):
    files = {k: v for k, v in FILES.items() if has_records or k != "RECORDS"} | {"1-0.atr": b""}
    server.files = served(files)
    lines = server.files["SHA256SUMS.txt"].splitlines(keepends=True)
    lines.sort(key=lambda line: (b".hea" not in line, b"1-0" in line, line[65:]))
    server.files["SHA256SUMS.txt"] = b"".join(lines[:6])  # all headers, and the files of 1
    with pytest.raises(UsageError, match="is cut short"):
        server.database.sources()
    server.files["SHA256SUMS.txt"] = b"".join(lines)
    assert [source.open().duration for source in server.database.sources()] == [1, 1]


def test_a_busy_server_is_asked_again(server):
    server.busy = 3
    assert len(server.database.sources()) == 2
    server.busy = 99
    with pytest.raises(UsageError, match="answered 503"):
        Database("db", "2.0.0", server.database.url).sources()


@pytest.mark.parametrize("has_records", [True, False])
@pytest.mark.parametrize("end", [b" 1.hea\n", b" 2.a", b" 2.dat\n"])
def test_a_cut_list_of_checksums_is_not_believed_for_good(end, has_records, server):
    whole = served({k: v for k, v in FILES.items() if has_records or k != "RECORDS"})
    server.files = whole | {"SHA256SUMS.txt": whole["SHA256SUMS.txt"].partition(end)[0] + end}
    if has_records or end != b" 1.hea\n":  # else nothing can show it
        with pytest.raises(UsageError, match="is cut short"):
            server.database.sources()
    else:
        server.database.sources()
    server.files = whole
    assert [source.open().duration for source in server.database.sources()] == [1, 1]


def test_each_version_has_its_own_cache_and_the_old_cache_is_taken_over(server, tmp_path):
    (tmp_path / "holter/db").mkdir(parents=True)
    (tmp_path / "holter/db/1.dat").write_bytes(FILES["1.dat"])
    longer = served(FILES | {"1.dat": b"1" * 1440})
    server.files |= {f"/db/2.0.0/{name}": content for name, content in longer.items()}
    versions = [Database("db", version, server.database.url) for version in ("1.0.0", "2.0.0")]
    assert [database.sources("1")[0].open().duration for database in versions] == [1, 2]
    assert "1.dat" not in server.asked


@pytest.mark.parametrize(
    ("name", "top", "record", "others"),
    [
        ("cinc2015", "challenge-2015/1.0.0", "training/a103l", ["training/ALARMS"]),
        ("cinc2017", "challenge-2017/1.0.0", "training/A00/A00001", ["REFERENCE-v3.csv"]),
        ("ludb", "ludb/1.0.1", "data/1", ["data/1.ii", "data/1.v6"]),
        ("ptbxl", "ptb-xl/1.0.3", "records100/00000/00001_lr", ["ptbxl_database.csv"]),
        ("afpdb", "afpdb/1.0.0", "p01c", ["p01c.qrs"]),
        ("qtdb", "qtdb/1.0.0", "sel100", ["sel100.q1c"]),
        ("vfdb", "vfdb/1.0.0", "418", ["418.atr"]),
    ],
)
def test_the_layouts_of_physionet(name, top, record, others, server, tmp_path, monkeypatch):
    stem, kind = Path(record).name, "mat" if "cinc" in name else "dat"
    files = {"RECORDS": f"{record}\n".encode(), f"{record}.{kind}": b"1" * 744}
    files[f"{record}.hea"] = f"{stem} 1 360\n{stem}.{kind} 16+24\n".encode()
    files = served(files | dict.fromkeys([*others, "old/9.hea", f"{record}.xws"], b"other"))
    server.files = {f"/{top}/{file}": content for file, content in files.items()}
    fields = yaml.safe_load((Path(__file__).parents[2] / f"conf/data/{name}.yaml").read_text())
    del fields["_target_"]
    database = Database(**fields | {"url": server.database.url})
    (source,) = database.sources()
    assert (source.name, source.open().duration) == (stem, 1)
    assert all((source.path.parent / Path(file).name).is_file() for file in others)
    assert not {"9.hea", f"{stem}.xws"} & stored(tmp_path)

    for file, content in files.items():  # a copy that a user made
        (tmp_path / name / file).parent.mkdir(parents=True, exist_ok=True)
        (tmp_path / name / file).write_bytes(content)
    monkeypatch.setenv("HOLTER_DATA", str(tmp_path))
    assert [source.open().duration for source in database.sources()] == [1]
    assert all(database.file(extra).is_file() for extra in database.extras)


def test_ptbxl_is_fetched_without_its_500_hz_version(server, tmp_path):
    records = ["records100/00000/00001_lr", "records500/00000/00001_hr"]
    files = {f"{record}.{kind}": b"" for record in records for kind in ("hea", "dat")}
    server.files = served(files | {"RECORDS": "\n".join(records).encode()})
    database = Database("db", url=server.database.url, folder="records100")
    assert [source.name for source in database.sources()] == ["00001_lr"]
    assert stored(tmp_path) - LISTS == {"00001_lr.hea", "00001_lr.dat"}


def test_a_database_that_is_on_no_server(server):
    with pytest.raises(UsageError, match="is on no server"):
        Database("wearable", url=None).sources()


def test_a_login_page_is_not_kept_as_the_checksums(server, tmp_path):
    server.files["SHA256SUMS.txt"] = b"<html>Please log in</html>"
    with pytest.raises(UsageError, match="lists no records"):
        server.database.sources()
    assert not stored(tmp_path)


def test_without_a_server_the_cache_serves_and_the_rest_gets_advice(server):
    server.database.sources("1")
    server.shutdown()
    server.server_close()
    assert server.database.sources("1")[0].open().duration == 1
    with pytest.raises(
        UsageError, match=r"^Cannot download db: .*/db/1\.0\.0/.*HOLTER_DATA=DIR\.$"
    ):
        server.database.sources()


def test_holter_data_is_never_filled(server, tmp_path, monkeypatch):
    monkeypatch.setenv("HOLTER_DATA", str(tmp_path))
    with pytest.raises(UsageError, match="holds no records"):
        server.database.sources()
    assert not server.asked
    assert not list(tmp_path.iterdir())


def test_a_database_works_with_the_records_it_has(data):
    present = sorted(path.stem for path in data("svdb").glob("*.hea"))
    assert [source.name for source in Database("svdb").sources()] == present
    good, absent = Database("svdb").sources([present[0], "999"])
    assert good.open().fs == good.annotations().fs == 128
    with pytest.raises(RecordError, match="999"):
        absent.open()


def test_the_splits_are_all_of_mitdb_but_the_paced_records(data):
    everything = {path.stem for path in data("mitdb").glob("*.hea")}
    both = [source.name for source in Database("mitdb").sources(["ds1", "DS2"])]
    assert len(SPLITS["ds1"]) == len(SPLITS["ds2"]) == 22
    assert everything - set(both) == {"102", "104", "107", "217"}
