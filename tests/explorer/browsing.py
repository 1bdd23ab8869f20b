"""The real server and the real browser, for the tests and the benchmark."""

import contextlib
import os
import shutil
import signal
import subprocess
import sys
import tempfile
from pathlib import Path
from typing import NamedTuple

NO_BROWSER = "no Chromium: put chromium on PATH, or name it in POLYION_CHROMIUM"
_NAMES = ("chromium", "chromium-browser", "google-chrome")


class Server(NamedTuple):
    address: str
    process: subprocess.Popen
    log: Path  # its standard error


def chromium():
    """The browser's path, or None."""
    named = os.environ.get("POLYION_CHROMIUM")
    return next(filter(None, map(shutil.which, [named] if named else _NAMES)), None)


def require(browser, otherwise):
    """Skip a test for want of this browser, or fail it if browsers are required."""
    import pytest

    if not browser:
        is_required = os.environ.get("POLYION_REQUIRE_BROWSER") == "1"
        (pytest.fail if is_required else pytest.skip)(otherwise)


@contextlib.contextmanager
def running_server(flags=("--no-browser",), python=sys.executable, **environment):
    """`polyion explore` on a free port, in an empty folder. It compiles ahead only if told."""
    environment.setdefault("POLYION_PRECOMPILE", "0")
    command = [python, "-m", "polyion", "explore", "--port", "0", *flags]
    with tempfile.TemporaryDirectory() as folder:
        log = Path(folder, "log")
        options = {"cwd": folder, "env": os.environ | environment, "text": True}
        if sys.platform != "win32":  # a suite that runs in the background passes on a deaf SIGINT
            options["preexec_fn"] = lambda: signal.signal(signal.SIGINT, signal.SIG_DFL)
        with (
            log.open("w") as errors,
            subprocess.Popen(command, stdout=subprocess.PIPE, stderr=errors, **options) as process,
        ):
            try:
                address = process.stdout.readline().strip()
                assert address, log.read_text()
                yield Server(address, process, log)
            finally:
                process.kill()


@contextlib.contextmanager
def running_browser():
    from playwright.sync_api import sync_playwright

    with sync_playwright() as playwright:
        flags = ["--disable-gpu", "--disable-quic"]
        browser = playwright.chromium.launch(executable_path=chromium(), args=flags)
        try:
            yield browser
        finally:
            browser.close()
