"""The benchmark scripts on tiny inputs, and the fetcher against a local server."""

import gzip
import io
import os
import runpy
import subprocess
import sys
import tarfile
import threading
from http.server import BaseHTTPRequestHandler, HTTPServer
from pathlib import Path

import pytest

BENCHES = Path(__file__).parent.parent / "benches"
COLLECTION = runpy.run_path(str(BENCHES / "collection.py"))
LARGE = COLLECTION["FOLDERS"]["large"]
PATH = b"""%%MatrixMarket matrix coordinate real symmetric
3 3 5
1 1 4
2 2 4
3 3 4
3 1 1
3 2 1
"""


def run(script, *arguments, status=0):
    command = [sys.executable, "-B", BENCHES / script, *arguments]
    environment = os.environ | {"no_proxy": "*", "PYTHONUTF8": "1"}
    result = subprocess.run(command, capture_output=True, encoding="utf-8", env=environment)
    assert result.returncode == status, result.stdout + result.stderr
    return result


def archive(members):
    """A member's content is bytes, or the text of a symbolic link."""
    packed = io.BytesIO()
    with tarfile.open(fileobj=packed, mode="w:gz") as tar:
        for name, content in members.items():
            member = tarfile.TarInfo(name)
            if isinstance(content, str):
                member.type, member.linkname, content = tarfile.SYMTYPE, content, b""
            member.size = len(content)
            tar.addfile(member, io.BytesIO(content))
    return packed.getvalue()


class Handler(BaseHTTPRequestHandler):
    def do_GET(self):
        self.server.requests.append(self.path)
        if (body := self.server.files.get(self.path)) is None:
            self.send_error(404)
            return
        self.send_response(200)
        self.send_header("Content-Length", str(len(body)))
        self.end_headers()
        self.wfile.write(body[:50] if self.path in self.server.cut_short else body)

    def log_message(self, *_):
        pass


class Mirror(HTTPServer):
    def __init__(self):
        super().__init__(("127.0.0.1", 0), Handler)
        self.files, self.requests, self.cut_short = {}, [], set()

    def publish(self, names):
        rows = [f"Group,{name},3,3,7,1,0,0,1,1,1,test problem,7\n" for name in names]
        index = f"{len(rows)}\n16-Jan-2019 14:21:19\n{''.join(rows)}"
        self.files["/files/ssstats.csv"] = index.encode()
        for name in names:
            members = {f"{name}/{name}_b.mtx": b"other", f"{name}/{name}.mtx": PATH}
            self.files[f"/MM/Group/{name}.tar.gz"] = archive(members)

    def fetch(self, data, *arguments, status=0):
        url = f"http://127.0.0.1:{self.server_port}/"
        return run("fetch.py", data, "--base-url", url, *arguments, status=status)


@pytest.fixture
def mirror():
    with Mirror() as server:
        thread = threading.Thread(target=server.serve_forever, args=(0.01,))
        thread.start()
        yield server
        server.shutdown()
        thread.join()


def contents(folder):
    return sorted(path.relative_to(folder).as_posix() for path in folder.rglob("*"))


def test_the_published_bounds_have_their_published_totals():
    lower, upper = zip(*COLLECTION["PUBLISHED_BOUNDS"].values(), strict=True)
    assert len(upper) == 113
    assert (round(sum(lower) / 113, 2), round(sum(upper) / 113, 2)) == (58.30, 71.44)
    assert sum(low == high for low, high in zip(lower, upper, strict=True)) == 22


def test_the_scripts_read_what_is_fetched(mirror, tmp_path):
    folders = COLLECTION["FOLDERS"]
    mirror.publish(sorted({name for names in folders.values() for name in names}))
    mirror.fetch(tmp_path)
    files = [f"{folder}/{name}.mtx.gz" for folder, names in folders.items() for name in names]
    assert contents(tmp_path) == sorted([*folders, *files])
    assert {gzip.decompress((tmp_path / file).read_bytes()) for file in files} == {PATH}
    sections = "harwell-boeing", "systems"
    output = run("results.py", tmp_path, "--quick", "--only", *sections).stdout
    assert "Generated" not in output
    assert "| The published table |" in output
    assert "| Double, shuffled | 2 | 0 |" in output


def test_a_second_run_fetches_only_what_is_missing(mirror, tmp_path):
    mirror.publish(LARGE[1:])
    errors = mirror.fetch(tmp_path, "--only", "large", status=1).stderr
    assert f"large/{LARGE[0]}: not in the collection" in errors
    mirror.publish(LARGE)
    mirror.requests.clear()
    mirror.fetch(tmp_path, "--only", "large")
    assert mirror.requests == ["/files/ssstats.csv", f"/MM/Group/{LARGE[0]}.tar.gz"]


def test_a_bad_download_is_reported_and_leaves_nothing(mirror, tmp_path):
    mirror.publish(LARGE)
    urls = [f"/MM/Group/{name}.tar.gz" for name in LARGE]
    del mirror.files[urls[0]]
    mirror.cut_short.add(urls[1])
    mirror.files[urls[2]] = b"<html>Not an archive</html>"
    mirror.files[urls[3]] = mirror.files[urls[3]][:-8] + bytes(8)
    mirror.files[urls[4]] = archive({"another.mtx": PATH})
    mirror.files[urls[5]] = archive({f"{LARGE[5]}/{LARGE[5]}.mtx": "../linked", "linked": PATH})
    errors = mirror.fetch(tmp_path, "--only", "large", status=1).stderr
    assert [line.split(":")[0] for line in errors.splitlines()[:-1]] == [
        f"large/{name}" for name in LARGE[:6]
    ]
    assert contents(tmp_path / "large") == sorted(f"{name}.mtx.gz" for name in LARGE[6:])


def test_members_are_not_extracted_by_their_own_paths(mirror, tmp_path):
    mirror.publish(LARGE)
    name, data = LARGE[0], tmp_path / "one/two"
    members = {"../escaped": b"", f"{tmp_path}/absolute": b"", f"{name}/{name}.mtx": PATH}
    mirror.files[f"/MM/Group/{name}.tar.gz"] = archive(members)
    mirror.fetch(data, "--only", "large")
    files = [path for path in tmp_path.rglob("*") if path.is_file()]
    assert set(files) == {data / f"large/{name}.mtx.gz" for name in LARGE}


@pytest.mark.parametrize("files", [{}, {"/files/ssstats.csv": b"<html>Moved</html>"}])
def test_a_bad_index_is_reported(mirror, tmp_path, files):
    mirror.files = files
    assert mirror.fetch(tmp_path, status=1).stderr.startswith("cannot read the index")
    assert not contents(tmp_path)


@pytest.mark.slow
def test_sections_run_without_data_and_with_whichever_peers_are_installed():
    sections = ["paper", "largest", "large", "newton", "threaded-factors"]
    output = run("results.py", "--quick", "--verbose", "--only", *sections).stdout
    assert [line[3:] for line in output.splitlines() if line.startswith("## ")] == sections
    assert "| 8×8 queens | 45 |" in output
    assert "Generated matrices stand in for `large`" in output


def test_a_failing_section_does_not_stop_the_next(tmp_path):
    (tmp_path / "large").mkdir()
    (tmp_path / "large/broken.mtx").write_text("not a matrix\n")
    result = run("results.py", tmp_path, "--quick", "--only", "large", "reading", status=1)
    assert "This section failed" in result.stdout
    assert "| In random order |" in result.stdout
    assert result.stderr.endswith("failed: large\n")
