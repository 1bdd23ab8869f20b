"""Listening on loopback, and opening the browser."""

import contextlib
import socket
import sys
import threading
import webbrowser

import uvicorn

from polyion.errors import InputError, named
from polyion.explorer import compiling
from polyion.explorer.app import MAX_SETTINGS, make_app
from polyion.model import checks

LOOPBACK = "127.0.0.1"
USUAL_PORT = 8765  # the same from day to day, so that a saved address still works


def _listen(port: int | None) -> socket.socket:
    if port is None:
        with contextlib.suppress(InputError):
            return _listen(USUAL_PORT)
    try:
        listener = socket.create_server((LOOPBACK, checks.setting("port", port or 0)))
    except OSError:
        raise InputError(
            f"{named('port', str(port))} is taken or not allowed; choose another, or 0",
            "port-taken",
            "port",
        ) from None
    # Connections inherit this. Without it, a short answer waits 40 ms for an acknowledgement.
    listener.setsockopt(socket.IPPROTO_TCP, socket.TCP_NODELAY, 1)
    return listener


def serve(port: int | None, *, open_browser: bool) -> None:
    """Print the page's address, and serve it until interrupted."""
    with _listen(port) as listener, compiling.in_the_background() as pending:
        config = uvicorn.Config(
            make_app(pending),
            log_level="warning",
            lifespan="off",
            ws="none",
            # An upload may have its chain in the query, and httptools takes none of over 64 kB.
            http="h11",
            h11_max_incomplete_event_size=MAX_SETTINGS,
        )
        address = f"http://{LOOPBACK}:{listener.getsockname()[1]}/"
        print(address, flush=True)
        print("note: the page is at this address until you press Ctrl+C", file=sys.stderr)
        if open_browser:  # in a thread, since some browsers return only when they are closed
            threading.Thread(target=webbrowser.open, args=[address], daemon=True).start()
        _Server(config).run([listener])


class _Server(uvicorn.Server):
    async def shutdown(self, sockets: list[socket.socket] | None = None) -> None:
        """Hang up first, which cancels a simulation that Ctrl+C would otherwise wait for."""
        for connection in list(self.server_state.connections):
            connection.transport.abort()
        await super().shutdown(sockets)
