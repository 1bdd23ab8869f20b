"""Firefox, driven through Marionette: the protocol that it speaks itself, as JSON on a socket."""

import contextlib
import json
import os
import shutil
import socket
import subprocess
import tempfile
import time
from pathlib import Path

from explorer.visitor import PATIENCE

NO_FIREFOX = "no Firefox: put firefox-esr or firefox on PATH, or name it in POLYION_FIREFOX"
ENTER, RIGHT = "\ue007", "\ue014"  # keys, as WebDriver spells them
_PREFERENCES = {
    "marionette.port": 0,  # any free one, which it writes into the profile
    "network.dns.disabled": True,  # so that it reaches nothing but the test's own server
    "network.proxy.type": 0,
    "browser.download.folderList": 2,
    "browser.download.alwaysOpenPanel": False,
}


def firefox():
    """The browser's path, or None."""
    named = os.environ.get("POLYION_FIREFOX")
    return next(
        filter(None, map(shutil.which, [named] if named else ["firefox-esr", "firefox"])), None
    )


def eventually(found):
    """What `found()` gives, once that is anything."""
    deadline = time.monotonic() + PATIENCE
    while not (value := found()):
        assert time.monotonic() < deadline
        time.sleep(0.05)
    return value


class Firefox:
    def __init__(self, stream):
        self.stream = stream
        self._receive()  # its greeting
        self.send("NewSession")
        self.send("SetTimeouts", implicit=1000 * PATIENCE)
        self.send("SetWindowRect", width=1366, height=900)

    def _receive(self):
        length = b"".join(iter(lambda: self.stream.read(1) or b":", b":"))
        return json.loads(self.stream.read(int(length)))

    def send(self, command, **arguments):
        message = json.dumps([0, 0, f"WebDriver:{command}", arguments]).encode()
        self.stream.write(b"%d:%s" % (len(message), message))
        self.stream.flush()
        _, _, error, result = self._receive()
        assert error is None, error
        return result.get("value") if isinstance(result, dict) else result

    def evaluate(self, expression):
        return self.send("ExecuteScript", script=f"return {expression}", args=[])

    def find(self, selector):
        """The element, once it is there. A selector that starts with / is an XPath."""
        using = "xpath" if selector.startswith("/") else "css selector"
        (element,) = self.send("FindElement", using=using, value=selector).values()
        return element

    def click(self, selector):
        self.send("ElementClick", id=self.find(selector))

    def press(self, selector, keys):
        self.send("ElementSendKeys", id=self.find(selector), text=keys)

    def type(self, selector, text):
        self.find(selector)
        self.evaluate(f"document.querySelector({selector!r}).select()")
        self.press(selector, text)

    def text(self, selector):
        return self.send("GetElementText", id=self.find(selector))


@contextlib.contextmanager
def running_firefox(downloads):
    with tempfile.TemporaryDirectory(ignore_cleanup_errors=True) as profile:
        preferences = _PREFERENCES | {"browser.download.dir": str(downloads)}
        lines = (
            f'user_pref("{name}", {json.dumps(value)});\n' for name, value in preferences.items()
        )
        Path(profile, "user.js").write_text("".join(lines))
        command = [firefox(), "--headless", "--marionette", "--no-remote", "--profile", profile]
        quiet = {"stdout": subprocess.DEVNULL, "stderr": subprocess.DEVNULL}
        with subprocess.Popen(command, env=os.environ | {"HOME": profile}, **quiet) as process:
            try:
                announced = Path(profile, "MarionetteActivePort")
                port = int(eventually(lambda: announced.exists() and announced.read_text()))
                with (
                    socket.create_connection(("127.0.0.1", port), 2 * PATIENCE) as connection,
                    connection.makefile("rwb") as stream,
                ):
                    yield Firefox(stream)
            finally:
                process.terminate()
