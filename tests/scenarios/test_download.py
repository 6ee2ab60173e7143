import hashlib
import threading
from concurrent.futures import ThreadPoolExecutor
from contextlib import contextmanager
from email.utils import formatdate
from functools import partial
from http.server import SimpleHTTPRequestHandler, ThreadingHTTPServer
from types import SimpleNamespace

import pytest

from te_gym import load_scenario
from te_gym.errors import DownloadError
from te_gym.scenarios import download
from te_gym.scenarios.download import Source, fetch, is_cached

from cases import MIRROR, needs_folder

pytestmark = pytest.mark.usefixtures("cold_cache")

FILES = {"owner/repo/commit/a.txt": b"first\n", "owner/repo/commit/b.txt": b"second\n"}
SOURCE = Source(tuple(FILES), hashlib.sha256(b"first\nsecond\n").hexdigest())


@contextmanager
def serving(folder, monkeypatch):
    """A loopback mirror of `folder`. It logs requests, and first plays out any `faults`."""
    server_state = SimpleNamespace(folder=folder, requests=[], faults=[], peers=set())

    class Handler(SimpleHTTPRequestHandler):
        protocol_version, disable_nagle_algorithm = "HTTP/1.1", True

        def do_GET(self):
            server_state.peers.add(self.client_address)
            server_state.requests.append(self.path)
            fault = server_state.faults.pop() if server_state.faults else None
            if fault == "busy":
                self.send_error(503)
            elif fault == "cut off":
                self.send_response(200)
                self.send_header("Content-Length", "100")
                self.end_headers()
                self.wfile.write(b"fir")
                self.close_connection = True
            elif fault is not None:
                self.send_response(429)
                for header in {"Content-Length": "0", **fault}.items():
                    self.send_header(*header)
                self.end_headers()
            else:
                super().do_GET()

        def log_message(self, *_):
            pass

    with ThreadingHTTPServer(("127.0.0.1", 0), partial(Handler, directory=folder)) as server:
        server.socket.listen(64)
        threading.Thread(target=server.serve_forever, args=(0.01,), daemon=True).start()
        monkeypatch.setenv("TE_GYM_MIRROR", f"http://127.0.0.1:{server.server_port}/")
        monkeypatch.setenv("no_proxy", "127.0.0.1")
        try:
            yield server_state
        finally:
            server.shutdown()


@pytest.fixture
def host(tmp_path, monkeypatch):
    for path, content in FILES.items():
        (tmp_path / "host" / path).parent.mkdir(parents=True, exist_ok=True)
        (tmp_path / "host" / path).write_bytes(content)
    with serving(tmp_path / "host", monkeypatch) as served:
        yield served


def test_downloads_once(host):
    assert not is_cached(SOURCE)
    assert fetch(SOURCE) == fetch(SOURCE) == list(FILES.values())
    assert is_cached(SOURCE)
    assert len(host.requests) == 2


@pytest.mark.parametrize("address", [str, lambda folder: folder.as_uri()])
def test_a_folder_serves_as_the_mirror(address, host, monkeypatch):
    monkeypatch.setenv("TE_GYM_MIRROR", address(host.folder))
    assert fetch(SOURCE) == list(FILES.values())
    assert not host.requests


def test_a_damaged_cache_is_fetched_again(host, cold_cache):
    fetch(SOURCE)
    (cold_cache / "data" / SOURCE.paths[1]).write_bytes(b"sec")
    assert fetch(SOURCE) == list(FILES.values())


def test_a_wrong_checksum_keeps_nothing(host, cold_cache):
    (host.folder / SOURCE.paths[1]).write_bytes(b"<html>Sign in</html>")
    with pytest.raises(DownloadError, match=r"wrong checksum for http.*a\.txt"):
        fetch(SOURCE)
    assert not [path for path in cold_cache.rglob("*") if path.is_file()]


def test_a_broken_off_download_goes_on_where_it_stopped(host):
    missing = host.folder / SOURCE.paths[1]
    missing.unlink()
    with pytest.raises(DownloadError, match=r"b\.txt: HTTP 404"):
        fetch(SOURCE)
    missing.write_bytes(b"second\n")
    host.requests.clear()
    assert fetch(SOURCE) == list(FILES.values())
    assert host.requests == [f"/{SOURCE.paths[1]}"]


@pytest.mark.parametrize("fault", ["busy", "cut off"])
def test_a_passing_fault_is_retried(fault, host):
    host.faults.append(fault)
    assert fetch(SOURCE) == list(FILES.values())
    assert len(host.requests) == 3


def test_a_dead_host_is_one_short_line(closed_port, monkeypatch):
    monkeypatch.setenv("TE_GYM_MIRROR", f"http://127.0.0.1:{closed_port}")
    monkeypatch.setenv("no_proxy", "127.0.0.1")
    with pytest.raises(DownloadError, match=r"^cannot fetch \S+: .{5,80}; check TE_GYM_MIRROR$"):
        fetch(SOURCE)


def test_many_files_share_a_few_connections(host):
    paths = tuple(f"owner/{i}" for i in range(100))
    for path in paths:
        (host.folder / path).write_text("x")
    fetch(Source(paths, hashlib.sha256(b"x" * 100).hexdigest()))
    assert (len(host.requests), len(host.peers) <= 8) == (100, True)


@pytest.fixture
def waits(monkeypatch):
    """The seconds that one download thread waits, on a clock that only its waits move."""
    waited = []
    clock = SimpleNamespace(monotonic=lambda: sum(waited), time=lambda: 1e9, sleep=waited.append)
    event = SimpleNamespace(wait=waited.append, set=lambda: None)
    monkeypatch.setattr(download, "time", clock)
    monkeypatch.setattr(download, "_CONNECTIONS", 1)
    monkeypatch.setattr(
        download, "threading", SimpleNamespace(**vars(threading) | {"Event": lambda: event})
    )
    return waited


def test_it_waits_as_long_as_the_host_asks_and_says_so(host, waits, caplog):
    host.faults += [{}, {"Retry-After": formatdate(1e9 + 300, usegmt=True)}, {"Retry-After": "90"}]
    assert fetch(SOURCE) == list(FILES.values())
    assert waits == [90, 300, 4]
    assert "127.0.0.1 limits requests, so TE Gym waits 90 s" in caplog.text


@pytest.mark.parametrize("faults", [[{"Retry-After": "86400"}], [{}] * 11])
def test_a_limit_that_lasts_is_named_and_what_arrived_is_kept(faults, host, waits):
    host.faults += [*faults, None]
    with pytest.raises(DownloadError, match=r"b\.txt: HTTP 429; .*try again later"):
        fetch(SOURCE)
    host.requests.clear()
    assert fetch(SOURCE) == list(FILES.values())
    assert host.requests == [f"/{SOURCE.paths[1]}"]


def test_with_no_cache_it_downloads_once_for_the_process(host, cold_cache):
    cold_cache.write_text("a file in the way")
    with pytest.warns(UserWarning, match="set TE_GYM_CACHE"):
        assert fetch(SOURCE) == fetch(SOURCE) == list(FILES.values())
    assert (len(host.requests), is_cached(SOURCE)) == (2, False)


def test_many_can_fetch_at_once(host):
    with ThreadPoolExecutor(4) as pool:
        assert list(pool.map(fetch, [SOURCE] * 4)) == [list(FILES.values())] * 4


@needs_folder
@pytest.mark.parametrize(("name", "files", "steps"), [("abilene", 3, 4032), ("geant", 1346, 1344)])
def test_the_measured_traces_arrive_over_http(name, files, steps, monkeypatch):
    with serving(MIRROR, monkeypatch) as served:
        assert len(load_scenario(name)) == steps
    assert len(set(served.requests)) == files
