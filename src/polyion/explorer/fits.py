"""The fit of one upload or of several."""

from typing import Any

from polyion import ExplicitIons, InputError, Solvent, fit, read_titration
from polyion.errors import named, warn
from polyion.explorer import subjects, vessels
from polyion.explorer.cases import divalent_ions
from polyion.explorer.chosen import Chosen
from polyion.explorer.columns import Upload, examine
from polyion.explorer.form import Flags, Form, command, written
from polyion.explorer.simulations import SEED
from polyion.explorer.subjects import Offer, Survey
from polyion.explorer.work import Answer, Progress
from polyion.fitting import Fit, Titration
from polyion.fitting.result import json_text, rounded
from polyion.model.solvent import WATER

MAX_ROWS = 5000


def fitted(contents: list[bytes], form: Form, progress: Progress) -> Answer:
    """Answer with what `fit` gives, with its files and its command.

    `file1`, `file2` and so on hold each file's name and how it is read. One file needs none.
    """
    uploads = [
        examine(content, form.nested(f"file{number}") if "file1" in form.given else form)
        for number, content in enumerate(contents, 1)
    ]
    if len({upload.name for upload in uploads}) < len(uploads):
        raise InputError("two files have the same name", "named-twice", "file")
    vessel = vessels.stated_vessel(form, uploads)
    readings = [_reading_arguments(upload, form, vessel) for upload in uploads]
    chosen = subjects.stated_chain(form)
    offers = subjects.offers(chosen, Survey.of(uploads, vessel.get("add")))
    fitting = _fit_arguments(form, chosen, offers)
    solvent = chosen.system.solvent if chosen else Solvent(form.temperature(WATER.temperature))

    parts: list[Titration] = []
    vessel_of: dict[str, dict[str, Any]] = {}  # by the source of a set
    for place, (upload, reading) in enumerate(zip(uploads, readings, strict=True)):
        own = vessels.of_file(vessel, place, upload)
        parts.append(
            read_titration(upload.content, name=upload.name, solvent=solvent, **reading, **own)
        )
        vessel_of |= {series.source: own for series in parts[-1].sets}
    data = Titration.joined(parts)
    sets = data.at(fitting["ionic_strength"], fitting["length"]).sets
    name = ", ".join(upload.name for upload in uploads)
    if (rows := sum(len(series.lines) for series in sets)) > MAX_ROWS:
        text = f"{name}: there are {rows:,} rows; the page fits up to {MAX_ROWS:,}"
        raise InputError(text, "too-large", "file")

    ions = _ions(form, vessel) if fitting["model"] == "explicit-ions" else {}
    progress(0)
    result = fit(
        data,
        chain=chosen.system if chosen else None,
        interaction=ExplicitIons(**ions) if ions else None,
        progress=progress,
        **fitting,
    )
    samples = enumerate((series for series in sets if not series.is_blank), 1)
    flags = vessel | ions | _chain_flags(chosen, solvent)
    return _answer(result) | {
        "name": name,
        **_command(uploads, fitting, readings, flags),
        "stated_chain": chosen.file() if chosen else None,
        "feels_salt": offers[result.model]["feels_salt"],
        "has_residues": bool(chosen and chosen.system.chain.residues),
        "carried": [vessels.carried(result, n, one, vessel_of[one.source]) for n, one in samples],
    }


def _answer(result: Fit) -> Answer:
    document = result.to_dict()
    estimates = {**result.parameters, **result.limits}
    return {
        "fit": document,
        "rounded": {name: rounded(found) for name, found in estimates.items()},
        "csv": result.table(),
        "json": json_text(document),
        "chain_file": _chain_file(result),
        "chains": [_chain_file(result, number) for number in range(1, len(document["sets"]) + 1)],
    }


def _chain_flags(chosen: Chosen | None, solvent: Solvent) -> Flags:
    """A stated chain goes by its file, since a flag of its length would select rows."""
    if chosen:
        return {"chain": chosen.file()["name"]}
    return {} if solvent == WATER else {"temperature": solvent.temperature}


def _ions(form: Form, vessel: dict[str, Any]) -> dict[str, Any]:
    """The arguments of `ExplicitIons`. A raw titration has the sites' concentration itself."""
    ions: dict[str, Any] = divalent_ions(form, ExplicitIons())
    if "initial_volume" not in vessel:
        ions["site_concentration"] = form.optional("site_concentration")
    return ions


def _command(uploads: list[Upload], fitting: Flags, readings: list[Flags], flags: Flags) -> Answer:
    """Give the `command` of the same fit, or else say why there is `no_command`."""
    shared = readings[0] | {"columns": None}
    if any(reading | {"columns": None} != shared for reading in readings):
        why = "it takes one choice of titration, skipped lines, encoding and decimal mark for all"
        return {"command": None, "no_command": f"The command cannot read these files so: {why}."}
    has_curves = any(one.kind != "volume" and not one.part.has_signals for one in uploads)
    if has_curves and flags.keys() & {"initial_volume", "add"}:
        why = "The command does not take curves of θ or α beside files that need a vessel."
        return {"command": None, "no_command": why}
    if any(reading["columns"] for reading in readings):
        shared["columns"] = ";".join(written(reading["columns"] or {}) for reading in readings)
    if isinstance(ends := shared["pH_range"], tuple):
        shared["pH_range"] = ":".join("" if end is None else written(end) for end in ends)
    shared["skip_lines"] = shared["skip_lines"] or None
    # A name that starts with a hyphen would pass for a flag.
    files = [f"./{one.name}" if one.name.startswith("-") else one.name for one in uploads]
    return {"command": command(["fit", *files], fitting | shared | flags)}


def _reading_arguments(upload: Upload, form: Form, vessel: dict[str, Any]) -> dict[str, Any]:
    """Read the arguments of `read_titration` that are about the file."""
    quantities = ["volume", *["mV"] * ("E0" in vessel)] if upload.kind == "volume" else []
    ends = form.optional("pH_min"), form.optional("pH_max")
    if upload.part.pooled:
        warn(
            f"{upload.name}: the curves that {upload.part.pooled} tells apart are pooled as one; "
            f"{named('run')} offers each alone, and all as sets of their own",
            "column-passed-over",
            "run",
        )
    return {
        "run": upload.run_numbers(quantities),
        "columns": upload.part.columns,
        **upload.options,
        "skip_lines": upload.options["skip_lines"] or "",
        "pH_range": None if ends == (None, None) else ends,
    }


def _fit_arguments(form: Form, chosen: Chosen | None, offers: dict[str, Offer]) -> dict[str, Any]:
    """Read the arguments of `fit` that are also flags."""
    # The page always sends the kind. The default is for released requests that leave it out.
    kind = None if chosen else form.choice("kind", ("base", "acid"), "base")
    model = form.choice("model", offers, "cluster")
    free = _ticked(offers[model], form)
    apart = form.stated("per_set")
    return {
        "kind": kind,
        "model": model,
        "length": None if chosen else form.optional("length"),
        "ionic_strength": form.numbers("ionic_strength") or None,
        "free": free,
        "fix": _held(offers[model], form, free, is_stated=chosen is not None),
        "per_set": [name for name in free if apart and name.rpartition(".")[2] == "pK"],
        "seed": SEED if offers[model]["simulated"] else None,
    }


def _ticked(offer: Offer, form: Form) -> list[str]:
    free = []
    for name in (*offer["held"], *vessels.FITTABLE):
        usually = "yes" if name in offer["free"] else "no"
        if form.text(f"free_{name}", usually) == "yes":
            free.append(name)
    if not free:
        raise InputError("tick “fit” beside at least one parameter", "missing", "model")
    return free


def _held(offer: Offer, form: Form, free: list[str], *, is_stated: bool) -> dict[str, float]:
    """Without a chain, what is usually fitted is held in so many words, or `fit` might free it."""
    stated = {*form.given, *(() if is_stated else offer["free"])}
    return {
        name: form.number(name, usual)
        for name, usual in offer["held"].items()
        if name not in free and name in stated
    }


def _chain_file(result: Fit, number: int | None = None) -> Answer | None:
    try:
        return {"name": "fitted.toml", "text": result.chain_file(number)}
    except InputError:  # the hill model has no chain, and sets of several lengths have several
        return None
