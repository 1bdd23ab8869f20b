"""Doing a request's work in a thread: its limits, progress, warnings and cancelling."""

import asyncio
import contextlib
import io
import json
import logging
import math
import threading
import time
import warnings
from collections.abc import Callable
from dataclasses import dataclass
from functools import partial
from typing import Any, NamedTuple

import xarray as xr
from starlette.types import Receive, Scope, Send

from polyion.errors import InputError, Message, ModelWarning, spelt
from polyion.explorer import fields
from polyion.explorer.form import Form
from polyion.files.results import write_csv

Answer = dict[str, Any]
Progress = Callable[[float], None]
_PATIENCE = 20.0  # s that a request waits for a free slot
_thread = threading.local()


def _collect_warnings() -> list[Message]:
    """Return the list that receives the library's warnings in this thread from now on.

    `catch_warnings` acts on the whole process, so requests cannot each use their own. The hook is
    set each time because dependencies do use it, and from two threads may restore the wrong one.
    """

    def route(message: Warning | str, category: type[Warning], *where: object) -> None:
        if isinstance(message, ModelWarning) and hasattr(_thread, "warnings"):
            _thread.warnings.append(Message(str(message), message.code, message.setting))
        else:
            logging.getLogger(__name__).warning("%s: %s", category.__name__, message)

    warnings.simplefilter("always", ModelWarning)
    warnings.showwarning = route  # type: ignore[assignment]
    collected: list[Message] = []
    _thread.warnings = collected
    return collected


class Allowance:
    """How many requests of one kind may work at once, and for how many seconds each."""

    def __init__(self, at_once: int, seconds: float) -> None:
        self.slots = threading.Semaphore(at_once)
        self.seconds = seconds


class _CancelledError(Exception):
    """The page has hung up."""


class _Reply(NamedTuple):
    status: int  # of HTTP; only that of a response's first line is sent
    content: Answer


async def _send_lines(lines: asyncio.Queue[_Reply | None], send: Send) -> None:
    """Send each line as it comes, up to the first that is not progress."""
    line = await lines.get()
    if line is None:
        return
    headers = [(b"content-type", b"application/x-ndjson")]
    await send({"type": "http.response.start", "status": line.status, "headers": headers})
    while line is not None:
        more = "progress" in line.content
        body = json.dumps(line.content, allow_nan=False).encode() + b"\n"
        await send({"type": "http.response.body", "body": body, "more_body": more})
        if not more:
            return
        line = await lines.get()


@dataclass
class Work:
    """A response in lines of JSON: any number of `{"progress": share}`, then the answer.

    The answer has `warnings`, and the same with their codes and settings as `warned`. Or else it is
    `{"error": message, "code": code, "setting": control}`, with the form. Messages name settings by
    their labels in the `view`. Closing the connection cancels the task at its next progress.
    """

    task: Callable[[Progress], Answer]
    form: Form
    allowance: Allowance
    view: str = "explore"

    async def __call__(self, scope: Scope, receive: Receive, send: Send) -> None:
        loop = asyncio.get_running_loop()
        lines: asyncio.Queue[_Reply | None] = asyncio.Queue()  # None: the page has hung up
        cancelled = threading.Event()

        def put(line: _Reply) -> None:
            with contextlib.suppress(RuntimeError):  # the server has stopped
                loop.call_soon_threadsafe(lines.put_nowait, line)

        def work() -> None:
            put(self._last_line(put, cancelled))

        hung_up = asyncio.ensure_future(receive())  # after the body, nothing else can come
        hung_up.add_done_callback(lambda _: lines.put_nowait(None))
        threading.Thread(target=work, daemon=True).start()
        try:
            await _send_lines(lines, send)
        finally:
            cancelled.set()
            hung_up.cancel()

    def _last_line(self, put: Callable[[_Reply], None], cancelled: threading.Event) -> _Reply:
        """Do the task, `put` its progress, and give the answer or the error."""
        if not self.allowance.slots.acquire(timeout=_PATIENCE):
            busy = "polyion is busy with other calculations; wait, or cancel one"
            return _Reply(429, {"error": busy, "code": "busy"})
        deadline = time.monotonic() + self.allowance.seconds
        warned = _collect_warnings()

        def progress(share: float) -> None:
            if cancelled.is_set():
                raise _CancelledError
            if time.monotonic() > deadline:
                raise InputError(
                    f"this takes longer than the page's limit of {self.allowance.seconds:g} s; "
                    "try a shorter chain, or use the polyion command",
                    "time-limit",
                )
            put(_Reply(200, {"progress": share}))

        try:
            with spelt(partial(fields.spelling, self.view)):
                answer = self.task(progress)
            texts = list(dict.fromkeys(warned))
            coded = [{"text": text, "code": text.code, "setting": text.setting} for text in texts]
            return _Reply(200, answer | {"warnings": texts, "warned": coded})
        except InputError as error:
            fault = {"code": error.code, "setting": fields.control_of(error.setting)}
            return _Reply(400, {"error": str(error), **fault, **self.form.shown()})
        except _CancelledError:
            return _Reply(400, {"error": "cancelled", "code": "cancelled"})
        except Exception:
            logging.getLogger(__name__).exception("a request failed")
            failed = "polyion failed; the terminal that runs it has the details"
            return _Reply(500, {"error": failed, "code": "failed"})
        finally:
            self.allowance.slots.release()


def finite(values: Any) -> list[float | None]:
    """Turn an array into a list for JSON, which has neither NaN nor infinity."""
    return [value if math.isfinite(value) else None for value in values.tolist()]


def csv_text(result: xr.Dataset, **labels: object) -> str:
    """Write a result as the command would, with a column for each of the labels."""
    table = io.StringIO()
    write_csv([result.assign_coords(labels)], table)
    return table.getvalue()
