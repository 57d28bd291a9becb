"""Databases in $HOLTER_DATA, and their download from a server on loopback."""

import hashlib
from http.server import BaseHTTPRequestHandler, HTTPServer
from threading import Thread

import platformdirs
import pytest

from pipeline.errors import RecordError, UsageError
from pipeline.reading import SPLITS, Database

FILES = {"notes/1.hea": b"", "../outside.hea": b""}
for name in ("1", "2"):
    FILES |= {f"{name}.hea": f"{name} 1 360\n{name}.dat 16\n".encode(), f"{name}.atr": b"\0\0"}
    FILES[f"{name}.dat"] = name.encode() * 720
SUMS = "".join(f"{hashlib.sha256(data).hexdigest()} {name}\n" for name, data in FILES.items())


class Handler(BaseHTTPRequestHandler):
    def do_GET(self):
        name = self.path.removeprefix("/db/1.0.0/")
        self.server.asked.append(name)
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
    with HTTPServer(("127.0.0.1", 0), Handler) as http:
        http.files, http.asked, http.cut = FILES | {"SHA256SUMS.txt": SUMS.encode()}, [], None
        http.database = Database("db", url=f"http://127.0.0.1:{http.server_port}")
        Thread(target=http.serve_forever, args=[0.01], daemon=True).start()
        yield http
        http.shutdown()


def stored(tmp_path):
    return {path.name for path in tmp_path.rglob("*") if path.is_file()}


def test_each_file_is_downloaded_once_and_only_when_needed(server, tmp_path, capsys):
    (source,) = server.database.sources([2])
    assert source.open().duration == 1
    assert stored(tmp_path) == {"SHA256SUMS.txt", "2.hea", "2.dat", "2.atr"}
    assert "Downloading 3 files" in capsys.readouterr().err
    for _ in range(2):
        assert [source.name for source in server.database.sources()] == ["1", "2"]
    assert len(server.asked) == len(set(server.asked)) == 7


@pytest.mark.parametrize(
    ("spoil", "cause"),
    [
        (lambda server: server.files.update({"2.dat": b"3" * 720}), "2.dat does not match"),
        (lambda server: server.files.pop("2.dat"), "404 for 2.dat"),
        (lambda server: setattr(server, "cut", "2.dat"), "2.dat broke off"),
    ],
)
def test_a_failed_download_leaves_only_whole_files_and_resumes(spoil, cause, server, tmp_path):
    spoil(server)
    with pytest.raises(UsageError, match=cause):
        server.database.sources()
    assert stored(tmp_path) == {"SHA256SUMS.txt", "1.hea", "1.dat", "1.atr", "2.atr"}
    server.files, server.asked, server.cut = FILES, [], None
    assert len(server.database.sources()) == 2
    assert server.asked == ["2.dat", "2.hea"]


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
