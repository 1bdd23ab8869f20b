"""`polyion explore` and its guard. Every request goes to the test's own server."""

import json
import os
import signal
import socket
import sys
from pathlib import Path
from urllib.parse import urlsplit

import pytest
from explorer.browsing import running_server
from explorer.firefox import eventually
from explorer.visitor import PATIENCE, exchange

from polyion.cli import main
from polyion.errors import quietly
from polyion.explorer import compiling
from polyion.explorer import server as serving


def status(server, path, body=None, **headers):
    with exchange(server, path, body, **headers) as response:
        return response.status


@pytest.mark.parametrize(("path", "body"), [("/", None), ("/api/titrate", "")])
def test_a_foreign_host_or_origin_is_refused(server, path, body):
    own = urlsplit(server.address)
    for host in ("other.invalid", f"other.invalid:{own.port}", "localhost.other.invalid", ""):
        assert status(server, path, body, Host=host) == 403
    for origin in ("http://other.invalid", "null", "http://127.0.0.1:1", f"https://{own.netloc}"):
        assert status(server, path, body, Origin=origin) == 403
    for host in (own.netloc, f"localhost:{own.port}"):
        assert status(server, path, body, Host=host, Origin=f"http://{host}") == 200


def test_only_the_pages_own_files_are_served(server):
    for path in ("/static/../app.py", "/static/%2e%2e/app.py", "/examples/../version.py", "/log"):
        assert status(server, path) == 404
    with exchange(server, "/static/plotly.min.js") as response:
        assert b"plotly.js" in response.read(100)
        assert "default-src 'self'" in response.headers["Content-Security-Policy"]


def test_it_listens_on_loopback_and_gives_way_if_its_usual_port_is_taken(monkeypatch, capsys):
    with socket.create_server(("127.0.0.1", 0)) as taken:
        port = taken.getsockname()[1]
        monkeypatch.setattr(serving, "USUAL_PORT", port)
        with serving._listen(None) as listener:
            assert listener.getsockname()[0] == "127.0.0.1"
            assert listener.getsockname()[1] != port
        assert main(["explore", "--port", str(port), "--no-browser"]) == 2
    assert f"--port {port} is taken" in capsys.readouterr().err
    assert main(["explore", "--port", "70000"]) == 2
    assert "from 0 to 65,535" in capsys.readouterr().err


def test_without_the_extra_it_says_what_to_install(monkeypatch, capsys):
    monkeypatch.setitem(sys.modules, "uvicorn", None)
    assert main(["explore"]) == 2
    assert 'pip install ".[explore]"' in capsys.readouterr().err


@pytest.mark.skipif(sys.platform == "win32", reason="needs a shell script and SIGINT")
def test_it_opens_the_browser_and_ctrl_c_ends_a_simulation(tmp_path):
    browser = tmp_path / "browser"
    browser.write_text('#!/bin/sh\necho "opened $1"\n')
    browser.chmod(0o755)
    with running_server(flags=(), BROWSER=str(browser)) as server:
        assert server.process.stdout.readline() == f"opened {server.address}\n"
        with exchange(server, "/api/simulate", "length=500&ionic_strength=0") as response:
            while response.readline() == b'{"progress": 0}\n':
                pass
            server.process.send_signal(signal.SIGINT)
            assert server.process.wait(PATIENCE) == 130
            with pytest.raises(Exception, match=r"IncompleteRead|reset"):
                response.read()
        assert "Traceback" not in server.log.read_text()


@pytest.mark.skipif(sys.platform != "linux", reason="reads the processes from /proc")
def test_a_child_of_low_priority_compiles_and_ends_with_the_server(tmp_path):
    with running_server(POLYION_PRECOMPILE="1", NUMBA_CACHE_DIR=str(tmp_path)) as server:
        own = server.process.pid
        (child,) = map(int, Path(f"/proc/{own}/task/{own}/children").read_text().split())
        eventually(lambda: os.getpriority(os.PRIO_PROCESS, child) == 19)
        with exchange(server, "/api/compiling") as response:
            assert "explicit-ions" in json.load(response)["pending"]

    def has_ended():
        try:
            return Path(f"/proc/{child}/stat").read_text().rpartition(")")[2].split()[0] == "Z"
        except OSError:
            return True

    eventually(has_ended)  # although the server was killed, and could not see to it
    assert len(list(tmp_path.rglob("*.nbc"))) < len(compiling.FIRST_USES)  # and not by finishing


def test_each_first_use_runs():
    for use in compiling.FIRST_USES.values():
        with quietly():
            assert use().theta.size == 2
