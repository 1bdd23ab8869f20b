"""Doing a request's work in a thread: its limits, progress, warnings and cancelling."""

import asyncio
import contextlib
import json
import logging
import math
import threading
import time
import warnings
from collections.abc import Callable
from dataclasses import dataclass
from typing import Any

from starlette.types import Receive, Scope, Send

from polyion.errors import InputError, ModelWarning
from polyion.explorer.settings import Settings

Answer = dict[str, Any]
Progress = Callable[[float], None]
_PATIENCE = 20.0  # s that a request waits for a free slot
_thread = threading.local()


def _collect_warnings() -> list[str]:
    """The list that receives the library's warnings in this thread from now on.

    `catch_warnings` acts on the whole process, so requests cannot each use their own. The hook is
    set each time because dependencies do use it, and from two threads may restore the wrong one.
    """

    def route(message: Warning | str, category: type[Warning], *where: object) -> None:
        if category is ModelWarning and hasattr(_thread, "warnings"):
            _thread.warnings.append(str(message))
        else:
            logging.getLogger(__name__).warning("%s: %s", category.__name__, message)

    warnings.simplefilter("always", ModelWarning)
    warnings.showwarning = route  # type: ignore[assignment]
    _thread.warnings = collected = list[str]()
    return collected


class Allowance:
    """How many requests of one kind may work at once, and for how many seconds each."""

    def __init__(self, at_once: int, seconds: float) -> None:
        self.slots, self.seconds = threading.Semaphore(at_once), seconds


class _CancelledError(Exception):
    """The page has hung up."""


@dataclass
class Work:
    """A response in lines of JSON: any number of `{"progress": share}`, then the answer.

    The answer has `warnings`, or else is `{"error": message, "setting": name}` with the
    `settings` that were read so far.
    Closing the connection cancels the task when it next reports its progress.
    """

    task: Callable[[Progress], Answer]
    settings: Settings
    allowance: Allowance

    async def __call__(self, scope: Scope, receive: Receive, send: Send) -> None:
        loop, gone = asyncio.get_running_loop(), threading.Event()
        lines = asyncio.Queue[tuple[int, Answer] | None]()

        def put(status: int, line: Answer) -> None:
            with contextlib.suppress(RuntimeError):  # the server has stopped
                loop.call_soon_threadsafe(lines.put_nowait, (status, line))

        hung_up = asyncio.ensure_future(receive())  # after the body, nothing else can come
        hung_up.add_done_callback(lambda _: lines.put_nowait(None))
        threading.Thread(target=lambda: put(*self._outcome(put, gone)), daemon=True).start()
        try:
            headers: list[tuple[bytes, bytes]] | None = [(b"content-type", b"application/x-ndjson")]
            more = True
            while more and (item := await lines.get()):
                status, line = item
                if headers:
                    await send(
                        {"type": "http.response.start", "status": status, "headers": headers}
                    )
                headers, more = None, "progress" in line
                body = json.dumps(line, allow_nan=False).encode() + b"\n"
                await send({"type": "http.response.body", "body": body, "more_body": more})
        finally:
            gone.set()
            hung_up.cancel()

    def _outcome(
        self, put: Callable[[int, Answer], None], gone: threading.Event
    ) -> tuple[int, Answer]:
        if not self.allowance.slots.acquire(timeout=_PATIENCE):
            return 429, {"error": "polyion is busy with other calculations; wait, or cancel one"}
        deadline, warned = time.monotonic() + self.allowance.seconds, _collect_warnings()

        def progress(share: float) -> None:
            if gone.is_set():
                raise _CancelledError
            if time.monotonic() > deadline:
                raise InputError(
                    f"this takes longer than the page's limit of {self.allowance.seconds:g} s; "
                    "try a shorter chain, or use the polyion command"
                )
            put(200, {"progress": share})

        try:
            answer = self.task(progress)
            return 200, answer | {"warnings": list(dict.fromkeys(warned))}
        except InputError as error:
            blamed = self.settings.blamed(error)
            return 400, {"error": str(error), "setting": blamed, "settings": self.settings.used}
        except _CancelledError:
            return 400, {"error": "cancelled"}
        except Exception:
            logging.getLogger(__name__).exception("a request failed")
            return 500, {"error": "polyion failed; the terminal that runs it has the details"}
        finally:
            self.allowance.slots.release()


def finite(values: Any) -> list[float | None]:
    """An array as a list for JSON, which has neither NaN nor infinity."""
    return [value if math.isfinite(value) else None for value in values.tolist()]
