"""The fit of an upload."""

import json
from typing import Any

from polyion import InputError, Solvent, fit, read_titration
from polyion.explorer.columns import Upload, examine
from polyion.explorer.curves import SEED
from polyion.explorer.settings import SettingError, Settings, command, written
from polyion.explorer.work import Answer, Progress
from polyion.fitting import Fit
from polyion.fitting.fits import MODELS
from polyion.fitting.models import OF_THE_VESSEL
from polyion.fitting.summary import rounded
from polyion.model.solvent import WATER

MAX_ROWS = 5000
_RAW_NUMBERS = ("initial_volume", "titrant_concentration", *OF_THE_VESSEL, "pKw", "E0", "slope")


def parameters() -> Answer:
    """For each model, its parameters' values when held, and those that are usually fitted."""
    return {name: {"held": m.defaults, "free": m.usually_free} for name, m in MODELS.items()}


def fitted(content: bytes, settings: Settings, progress: Progress) -> Answer:
    """What `fit` gives, with its files and its command."""
    upload = examine(content, settings)
    reading, wishes = _reading(upload, settings), _wishes(settings)
    temperature = settings.optional("temperature")
    solvent = WATER if temperature is None else Solvent(temperature)
    data = read_titration(content, name=upload.name, solvent=solvent, **reading)
    kept = data.at(wishes["ionic_strength"], wishes["length"])
    if (rows := sum(len(series.lines) for series in kept.sets)) > MAX_ROWS:
        raise SettingError(
            "file", f"{upload.name} has {rows:,} rows; the page fits up to {MAX_ROWS:,}"
        )
    progress(0)
    result = fit(data, progress=progress, **wishes)
    flags = wishes | reading | {"temperature": temperature}
    if reading["pH_range"]:
        flags["pH_range"] = ":".join(
            "" if end is None else written(end) for end in reading["pH_range"]
        )
    path = "./" * upload.name.startswith("-") + upload.name
    return {
        "name": upload.name,
        "fit": result.to_dict(),
        "rounded": {name: rounded(found)[:3] for name, found in result.parameters.items()},
        "csv": result.table(),
        "json": json.dumps(result.to_dict(), indent=1) + "\n",
        "chain_file": _chain_file(result),
        "command": command(["fit", path], flags),
    }


def _reading(upload: Upload, settings: Settings) -> dict[str, Any]:
    """The arguments of `read_titration`."""
    raw: dict[str, Any] = {}
    if upload.runs and upload.runs[0].kind == "volume":
        raw = {name: settings.optional(name) for name in _RAW_NUMBERS}
        raw["pH_scale"] = settings.choice("pH_scale", ("", "activity", "concentration"), "") or None
        raw |= {name: settings.number(name) for name in _RAW_NUMBERS[:2]}
    ends = settings.optional("pH_min"), settings.optional("pH_max")
    return {
        "run": upload.run_numbers(["volume"] * bool(raw) + ["mV"] * (raw.get("E0") is not None)),
        "columns": upload.columns,
        "encoding": upload.encoding,
        "decimal": settings.choice("decimal", ("", "point", "comma"), "") or None,
        "skip_lines": settings.numbers("skip_lines"),
        "pH_range": None if ends == (None, None) else ends,
        **raw,
    }


def _wishes(settings: Settings) -> dict[str, Any]:
    """The arguments of `fit`."""
    kind = settings.choice("kind", ("base", "acid"), "base")
    model = MODELS[settings.choice("model", MODELS, "cluster")]
    free = [
        name
        for name in (*model.defaults, *OF_THE_VESSEL)
        if settings.text(f"free_{name}", "yes" if name in model.usually_free else "no") == "yes"
    ]
    if not free:
        raise SettingError("model", "tick “fit” beside at least one parameter")
    # What is usually fitted is held in so many words, or the library might fit it all the same.
    fix = {
        name: settings.number(name, usual)
        for name, usual in model.defaults.items()
        if name not in free and (name in settings.given or name in model.usually_free)
    }
    return {
        "kind": kind,
        "model": model.name,
        "length": settings.optional("length"),
        "ionic_strength": settings.numbers("ionic_strength") or None,
        "free": free,
        "fix": fix,
        "seed": SEED if model.name == "all-pairs" else None,
    }


def _chain_file(result: Fit) -> Answer | None:
    try:
        return {"name": "fitted.toml", "text": result.chain_file()}
    except InputError:  # the hill model has no chain, and sets of several lengths have several
        return None
