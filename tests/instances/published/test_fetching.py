"""Published instances: downloads from a server on loopback, conversions, and finding files."""

import gzip
import hashlib
import json
import os
import pickle
import re
import threading
from http.server import BaseHTTPRequestHandler, HTTPServer
from types import SimpleNamespace

import numpy as np
import pytest
from scipy import sparse

from hcf_cli.main import main
from hcf_instances import load
from hcf_instances.catalogue import CATALOGUE
from hcf_instances.published import origins as registry
from hcf_instances.published import retries
from hcf_instances.published.conversions import convert
from hcf_instances.published.fetching import fetch
from hcf_models import InputError

PATH, TRIANGLE = b"a b\nb c\n", b"a b\nb c\nc a\n"


def sha256(content):
    return hashlib.sha256(content).hexdigest()


class Handler(BaseHTTPRequestHandler):
    def do_GET(self):
        self.server.asked.append(self.path)
        if self.server.refusals:
            status, retry_after = self.server.refusals.pop(0)
            self.send_response(status)
            self.send_header("Retry-After", retry_after)
            return self.end_headers()
        if (content := self.server.files.get(self.path)) is None:
            return self.send_error(404)
        self.send_response(200)
        self.send_header("Content-Length", str(len(content)))
        self.end_headers()
        self.wfile.write(content[: self.server.sent])

    def log_message(self, *_):
        pass


@pytest.fixture
def server(tmp_path, monkeypatch):
    """A mirror, and an empty cache. `publish` adds an instance to the set "toys"."""
    monkeypatch.delenv("HCF_DATA", raising=False)
    monkeypatch.setenv("no_proxy", "127.0.0.1")
    monkeypatch.setattr(registry, "user_cache_path", lambda _: tmp_path / "cache")
    monkeypatch.chdir(tmp_path)

    def publish(name, content, conversion="", original=b""):
        source = "owner/data", "c0ffee", f"in/{name}", conversion, conversion and sha256(original)
        about = name, "toys", f"{name}.txt", sha256(content), *source, 3, 2, "a test", "none"
        monkeypatch.setitem(registry.origins(), name, registry.Origin(*about))
        httpd.files[f"/owner/data/c0ffee/in/{name}"] = original or content

    with HTTPServer(("127.0.0.1", 0), Handler) as httpd:
        httpd.files, httpd.asked, httpd.sent, httpd.publish = {}, [], None, publish
        httpd.refusals, httpd.waits = [], []
        clock = SimpleNamespace(monotonic=lambda: sum(httpd.waits), time=lambda: 0)
        clock.sleep = httpd.waits.append
        monkeypatch.setattr(retries, "time", clock)
        httpd.url = f"http://127.0.0.1:{httpd.server_port}"
        threading.Thread(target=httpd.serve_forever, args=(0.01,), daemon=True).start()
        publish("path", PATH)
        yield httpd
        httpd.shutdown()


def pickled(matrix):
    """A pickle with the module names of the NumPy and SciPy that wrote the originals."""
    content = pickle.dumps({"adjacency": sparse.csr_matrix(matrix)}, protocol=3)
    content = content.replace(b"numpy._core", b"numpy.core").replace(b"sparse._csr", b"sparse.csr")
    return gzip.compress(content)


def test_a_name_works_once_it_is_fetched(server, capfd):
    assert main(["info", "path"]) == 2
    assert "run hcf fetch path" in capfd.readouterr().err
    assert server.asked == []
    for _ in range(2):
        assert main(["fetch", "path", "--mirror", server.url]) == 0
    assert server.asked == ["/owner/data/c0ffee/in/path"]
    capfd.readouterr()
    assert main(["info", "path", "--json"]) == 0
    assert json.loads(capfd.readouterr().out)["edges"] == 2


@pytest.mark.parametrize(
    ("fault", "cause"),
    [("altered", "expected checksum"), ("cut", "download .* failed"), ("gone", "404")],
)
def test_a_bad_download_leaves_nothing(server, fault, cause):
    (address,) = server.files
    server.files[address] = {"altered": TRIANGLE, "cut": PATH, "gone": None}[fault]
    server.sent = 3 if fault == "cut" else None
    with pytest.raises(InputError, match=f"could not fetch path: .*{cause}"):
        fetch("path", mirror=server.url)
    assert list(registry.cache_folder().glob("*")) == []


@pytest.mark.parametrize(
    ("refusals", "waits"),
    [
        ([(503, ""), (500, "soon")], [0.5, 2]),
        ([(429, "7")], [7]),
        ([(503, "Thu, 01 Jan 1970 00:00:30 GMT")], [30]),
    ],
)
def test_a_passing_failure_is_tried_again_when_the_server_allows(server, refusals, waits):
    server.refusals += refusals
    assert fetch("path", mirror=server.url)["path"].read_bytes() == PATH
    assert server.waits == waits


@pytest.mark.parametrize(
    ("refusals", "asked", "cause"),
    [([(429, "3600")], 1, "3600 s"), ([(503, "")] * 9, 8, "503"), ([(403, "1")] * 9, 2, "403")],
)
def test_a_server_that_goes_on_refusing_is_left_alone(server, refusals, asked, cause):
    server.publish("triangle", TRIANGLE)
    server.refusals += refusals
    with pytest.raises(InputError, match=f"path, triangle: .*{cause}"):
        fetch("toys", mirror=server.url)
    assert len(server.asked) == asked


def test_the_rest_of_a_set_comes_though_one_fails(server):
    server.files.clear()
    server.publish("triangle", TRIANGLE)
    with pytest.raises(InputError, match="could not fetch path:"):
        fetch("toys", mirror=server.url)
    assert load("triangle").m == 3


def test_a_damaged_cache_is_noticed_and_mended(server):
    fetch("path", mirror=server.url)["path"].write_bytes(PATH[:4])
    with pytest.raises(InputError, match="damaged: run hcf fetch path"):
        load("path")
    fetch("path", mirror=server.url)
    assert load("path").m == 2


def test_hcf_data_comes_first_with_its_subfolders(server, tmp_path, monkeypatch, caplog):
    file = fetch("path", folder=tmp_path / "data/toys", mirror=server.url)["path"]
    monkeypatch.setenv("HCF_DATA", os.pathsep.join(["absent", str(tmp_path / "data")]))
    assert fetch("path", mirror=server.url) == {"path": file}
    assert (len(server.asked), load("PATH").m, caplog.text) == (1, 2, "")
    file.write_bytes(TRIANGLE)
    with pytest.raises(InputError, match="left as it is"):
        fetch("path", folder=file.parent, mirror=server.url)
    fetch("path", mirror=server.url)
    assert load("path").m == 3
    assert "differs from the published file" in caplog.text


def test_an_unknown_name_is_refused_before_any_download(server):
    with pytest.raises(InputError, match="did you mean dolphins"):
        fetch("path", "dolphin", mirror=server.url)
    assert server.asked == []


def test_links_become_the_edges_of_the_largest_component(server):
    links = np.zeros((5, 5), np.float32)
    links[[1, 3, 4, 4], [3, 1, 3, 4]] = 7, 1, 1, 1
    server.publish("links", b"0 1 2\n1 2 1\n", "directed", pickled(links))
    assert fetch("links", mirror=server.url)["links"].read_bytes() == b"0 1 2\n1 2 1\n"
    assert convert(pickled(links + links.T), "undirected") == b"0 1\n1 2\n"


def test_points_become_cosine_similarities():
    table = b"p,0,0,x\nq,2,0,x\nr,2,10,y\ns,0,10,y\n\n"
    similarities = np.loadtxt(convert(table, "points 1 3").splitlines())[:, 2]
    assert similarities.tolist() == [0.5, 0, 0.5, 0.5, 0, 0.5]


def test_a_pickle_runs_nothing_even_with_the_right_checksum(server, tmp_path):
    server.publish("trap", PATH, "directed", gzip.compress(b"cos\nmkdir\n(S'made'\ntR."))
    with pytest.raises(InputError, match=r"asks for os\.mkdir"):
        fetch("trap", mirror=server.url)
    assert not (tmp_path / "made").exists()
    server.files["/owner/data/c0ffee/in/trap"] = b"not even a pickle"
    with pytest.raises(InputError, match="does not have the expected checksum"):
        fetch("trap", mirror=server.url)


@pytest.mark.parametrize("origin", registry.origins().values(), ids=lambda origin: origin.name)
def test_the_registry_describes_the_files(origin):
    assert origin.name not in CATALOGUE
    assert re.fullmatch("[0-9a-f]{40}", origin.commit)
    if (file := registry.local_file(origin)) is None:
        pytest.skip(f"needs hcf fetch {origin.name}")
    instance = load(origin.name)
    assert registry.is_intact(file, origin)
    assert (instance.n, instance.m) == (origin.vertices, origin.edges)
