"""Reading the lab files of `polyion fit`, as its flags describe them and their vessels."""

import itertools
from collections.abc import Mapping
from pathlib import Path
from typing import TYPE_CHECKING, Any

from polyion.cli import flags
from polyion.errors import InputError, named
from polyion.settings import names

if TYPE_CHECKING:
    from polyion.measurements.data import Titration
    from polyion.model.solvent import Solvent

OF_ALL_FILES = names("lab_file")
OF_EACH_FILE = ("site_concentration", "mass_concentration", *names("vessel", "readings"))
_NOT_OF_THE_BLANK = ("site_concentration", "mass_concentration", "turn_volume")


def read(files: list[Path], given: Mapping[str, Any], solvents: list["Solvent"]) -> "Titration":
    """Read the samples and then the blank. A setting of `OF_EACH_FILE` is a list of values."""
    from polyion.measurements.data import Titration
    from polyion.measurements.loading import read_titration
    from polyion.measurements.vessels import added

    shared = {name: given[name] for name in OF_ALL_FILES if name in given}
    if "run" in shared:
        run = shared["run"]
        shared["run"] = "all" if run.lower() == "all" else flags.numbers("run", run)
    columns = (
        shared.pop("columns", "").split(";") if len(files) > 1 else [shared.pop("columns", "")]
    )

    # The form of a sample matters to a vessel; a site's mass may be for the molar mass alone.
    weighing = ["weighed_as", *(["site_mass"] if "mass_concentration" in given else [])]
    has_a_sample = given.keys() & {"initial_volume", "site_concentration", "mass_concentration"}
    weighed = {name: given[name] for name in weighing if name in given and has_a_sample}
    samples = [dict(weighed) for _ in files]
    vessels = samples
    if "blank" in given:
        files, vessels = [*files, given["blank"]], [*samples, {"site_concentration": 0}]
    for name in (name for name in OF_EACH_FILE if name in given):
        takers, values = samples if name in _NOT_OF_THE_BLANK else vessels, given[name]
        if len(values) not in (1, len(takers)):
            raise InputError(
                f"{named(name)} takes one value, or one for each file, with a decimal point; "
                f"not {len(values)} values",
                "wrong-count",
                name,
            )
        for place, vessel in enumerate(takers):
            vessel[name] = values[place % len(values)]

    if len(columns) not in (1, len(samples)):
        text = f"{named('columns')} takes one list, or one for each file with ; between them"
        raise InputError(text, "wrong-count", "columns")
    for place, vessel in enumerate(vessels):
        own_columns = columns[place % len(columns)].strip()
        if "=" in own_columns:
            vessel["columns"] = flags.pairs("columns", own_columns)
        elif own_columns:
            vessel["columns"] = [name.strip() for name in own_columns.split(",")]
        if "pH" in given:
            vessel["pH"] = given["pH"]

    if "add" in given:
        added(given["add"], count=len(files))  # which refuses a list of another length
        for place, vessel in enumerate(vessels):
            vessel["add"] = {name: own.flat[place % own.size] for name, own in given["add"].items()}
    if len(solvents) not in (1, len(files)):
        text = f"{named('temperature')} takes one value, or one for each file, with a decimal point"
        raise InputError(text, "wrong-count", "temperature")

    names_repeat = len({path.name for path in files}) < len(files)
    parts = []
    for path, own, solvent in zip(files, vessels, itertools.cycle(solvents), strict=False):
        name = str(path) if names_repeat else path.name
        parts.append(read_titration(path, name=name, solvent=solvent, **shared, **own))
    return Titration.joined(parts)
