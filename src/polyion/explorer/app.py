"""The routes of the page. Like its saved addresses, they keep working in later releases."""

import importlib.resources
import re
from collections.abc import Callable, Sequence
from functools import partial
from itertools import accumulate, pairwise
from pathlib import Path

from starlette.applications import Starlette
from starlette.requests import ClientDisconnect, Request
from starlette.responses import FileResponse, JSONResponse
from starlette.routing import Route
from starlette.types import ASGIApp

from polyion.explorer import columns, curves, doses, fields, fits, predictions, sites, subjects
from polyion.explorer.chain_controls import EXAMPLES, menu, superseded, weighed_forms
from polyion.explorer.form import MAX_CHAIN_FILE, MAX_TEXT, Form
from polyion.explorer.guard import guarded
from polyion.explorer.work import Allowance, Answer, Progress, Work
from polyion.files.text import as_text
from polyion.model.chain import Chain
from polyion.model.pk_sets import PK_SETS
from polyion.model.polymers.registry import polymers
from polyion.model.site import Site
from polyion.version import VERSION

MAX_SETTINGS = 5 * MAX_CHAIN_FILE  # bytes; one form within another may take five for a character
MAX_UPLOAD = 5_000_000  # bytes, of all files together
MAX_FILES = 20
# Stated here because Windows takes the types from its registry, where .js may be plain text.
_TYPES = {
    ".html": "text/html",
    ".css": "text/css",
    ".js": "text/javascript",
    ".svg": "image/svg+xml",
    ".csv": "text/csv",
}


def _file(address: str, path: Path, keep: str = "no-cache") -> Route:
    """Each file has a route of its own, so no request ever names a path."""
    headers = {"Cache-Control": keep}
    return Route(address, lambda _: FileResponse(path, 200, headers, _TYPES[path.suffix]))


def _calculation(
    address: str,
    task: Callable[..., Answer],
    allowance: Allowance,
    view: str,
    *,
    files: int = 0,
) -> Route:
    """The body holds the settings, unless the task takes one file or a list of up to so many.

    Then it is one file, and the settings are in the query. Or the query has the `sizes` in bytes of
    the settings and of each file, which follow one another in the body.
    """

    async def endpoint(request: Request) -> ASGIApp:
        query = request.scope["query_string"]
        stated = re.fullmatch(rb"sizes=(\d{1,9}(?:,\d{1,9})+)", query) if files else None
        sizes = list(map(int, stated[1].split(b","))) if stated else []
        limit = MAX_UPLOAD + min(sum(sizes[:1]), MAX_SETTINGS) if files else MAX_SETTINGS
        body = bytearray()
        try:
            async for chunk in request.stream():
                body += chunk
                if len(body) > limit:
                    return _too_large(body, is_upload=files > 0)
        except ClientDisconnect:
            return JSONResponse({"error": "cancelled", "code": "cancelled"}, 400)
        if not files:
            form = Form(bytes(body))
            return Work(partial(task, form), form, allowance, view)
        contents = [bytes(body)]
        if sizes:
            if sum(sizes) != len(body) or len(sizes) > files + 1:
                error = f"give up to {files} files here, and the size of each"
                return JSONResponse({"error": error, "code": "wrong-count", "setting": "file"}, 400)
            query, *contents = (bytes(body[a:b]) for a, b in pairwise(accumulate([0, *sizes])))
        form = Form(query)
        taken = contents if files > 1 else contents[0]
        return Work(partial(task, taken, form), form, allowance, view)

    return Route(address, endpoint, methods=["POST"])


def _too_large(body: bytearray, *, is_upload: bool) -> JSONResponse:
    what, setting, limit = "upload", "file", MAX_UPLOAD
    if not is_upload:
        setting = "chain_file" if b"chain_file=" in body else "sequence"
        what, limit = setting.replace("_", " "), MAX_CHAIN_FILE if "file" in setting else MAX_TEXT
    error = f"the {what} is larger than the page's limit of {limit / 1e6:g} MB"
    return JSONResponse({"error": error, "code": "too-large", "setting": setting}, 413)


def _text(content: bytes, form: Form, progress: Progress) -> Answer:
    """Decode a chain file or a sequence as the command would."""
    return {"text": as_text(content, form.text("name", "the file")[:255])}


def make_app(compiling: Sequence[str] = ()) -> ASGIApp:
    """Make the routes. `compiling` names, at any time, the solvers that are not yet compiled."""
    static = Path(__file__).with_name("static")
    plotly = Path(str(importlib.resources.files("plotly")), "package_data", "plotly.min.js")
    choices = {
        "version": VERSION,
        "polymers": menu()["Named polymers"],
        "examples": menu()["Example files"],
        "menu": menu(),
        "superseded": superseded(),
        "origins": {name: dict(entry.origins) for name, entry in polymers().items()},
        "fields": fields.of_views(),
        "weighed_forms": {
            site.kind: weighed_forms(Chain(site)) for site in (Site.base(7), Site.acid(7))
        },
        "pK_sets": list(PK_SETS),
        "roles": columns.ROLES,
        "models": subjects.offers(None),
        "max_upload": MAX_UPLOAD,
        "max_files": MAX_FILES,
        "max_chain_file": MAX_CHAIN_FILE,
    }
    # Apart, so that the sliders still answer while a simulation runs.
    quick, slow = Allowance(at_once=4, seconds=60), Allowance(at_once=2, seconds=600)
    routes = [
        _file("/", static / "index.html"),
        *(_file(f"/static/{path.name}", path) for path in static.iterdir()),
        _file(f"/static/{plotly.name}", plotly, keep="max-age=3600"),  # slow to compile
        *(_file(f"/examples/{path.name}", path) for path in EXAMPLES.glob("*.csv")),
        Route("/api/choices", lambda _: JSONResponse(choices)),
        Route("/api/compiling", lambda _: JSONResponse({"pending": list(compiling)})),
        _calculation("/api/titrate", curves.exact, quick, "explore"),
        _calculation("/api/site-pk", sites.midpoints, quick, "explore"),
        _calculation("/api/simulate", curves.simulated, slow, "explore"),
        _calculation("/api/dose", doses.dosed, slow, "dose"),
        _calculation("/api/chain", subjects.described, quick, "sample"),
        _calculation("/api/models", subjects.for_data, quick, "fit"),
        _calculation("/api/text", _text, quick, "explore", files=1),
        _calculation("/api/columns", columns.preview, quick, "fit", files=1),
        _calculation("/api/fit", fits.fitted, slow, "fit", files=MAX_FILES),
        _calculation("/api/predict", predictions.predicted, slow, "prediction", files=1),
    ]
    return guarded(Starlette(routes=routes))
