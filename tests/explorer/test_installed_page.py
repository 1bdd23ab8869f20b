"""The page as its users get it: `pip install ".[explore]"` in a new environment, and nothing else.

This fetches packages, so it runs only with POLYION_TEST_INSTALL=1, which .ci/run sets.
"""

import os
import subprocess
import sys
from pathlib import Path
from urllib.parse import urlencode

import pytest
from explorer.browsing import running_server
from explorer.visitor import Visitor, ask

import polyion
from polyion.explorer.chain_controls import EXAMPLES, sorts

ROOT = Path(__file__).parents[2]
pytestmark = pytest.mark.skipif(
    os.environ.get("POLYION_TEST_INSTALL") != "1", reason="needs POLYION_TEST_INSTALL=1"
)


def install(python, *what):
    """With this environment's pip, which spares the new one its own."""
    pip = [sys.executable, "-m", "pip", "--python", python, "install", "--quiet", "--no-compile"]
    alone = os.environ | {"PYTHONPATH": ""}
    subprocess.run([*pip, "-c", ROOT / "constraints.txt", *what], check=True, env=alone)


@pytest.fixture(scope="module")
def python(tmp_path_factory):
    folder = tmp_path_factory.mktemp("environment")
    subprocess.run([sys.executable, "-m", "venv", "--without-pip", folder], check=True)
    python = folder / ("Scripts/python.exe" if sys.platform == "win32" else "bin/python")
    install(python, f"{ROOT}[explore]")
    return python


def test_the_extra_alone_opens_every_kind_of_chain(python, tab, tmp_path):
    with running_server(python=python, PYTHONPATH="") as server:
        visitor = Visitor(tab, server.address, tmp_path)
        visitor.open()
        for kind in sorts():
            visitor.open(chain=kind, pH_step=1)
            tab.wait_for_function("() => location.hash.includes('medium')")  # it was answered
            assert len(visitor.line("titration")) == 11, kind
            if kind == "smiles":
                spermine = polyion.titrate(polyion.polyamine("NCCCNCCCCNCCCN"), range(2, 13), 0.15)
                assert visitor.line("titration") == pytest.approx(spermine.theta.values, abs=1e-9)


def test_an_upload_with_long_settings_where_httptools_is_installed(python, tab, tmp_path):
    install(python, "httptools")
    text = (EXAMPLES / "acetylated_polyamine.toml").read_text("utf-8") + "# remark\n" * 9000
    data = tmp_path / "curve.csv"
    data.write_text("pH,theta\n7,0.99\n8,0.91\n9,0.5\n10,0.09\n11,0.01\n")
    with running_server(python=python, PYTHONPATH="") as server:
        visitor = Visitor(tab, server.address, tmp_path)
        visitor.open(tab="fit")
        visitor.upload(data)
        visitor.drop("long.toml", text)
        tab.wait_for_selector("#sample-chain_file")
        visitor.fill("fit", model="ideal")
        visitor.wait_for_job("Fit", "fit")
        assert visitor.estimate("pK of amine")[0] == pytest.approx(9, abs=0.01)

        # A script may put the same settings into the query.
        chain = urlencode({"chain": "file", "chain_file": text})
        answer = ask(server, "fit", data.read_bytes(), kind="chain", chain=chain, model="ideal")
        assert answer["fit"]["parameters"]["amine.pK"]["value"] == pytest.approx(9, abs=0.01)
