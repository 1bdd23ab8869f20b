"""The vessels of a fit: from the form to each file, and from the fit on to Explore and Dose."""

from typing import Any

from polyion.errors import InputError, named
from polyion.explorer import fields
from polyion.explorer.columns import Upload
from polyion.explorer.form import Form, written
from polyion.explorer.work import Answer
from polyion.fitting import Fit
from polyion.fitting.result import rounded
from polyion.measurements.data import Series
from polyion.settings import names

RAW = fields.listed("fit", "raw", "corrections")
FITTABLE = [name for name, spec in RAW.items() if spec.get("fittable")]
NEEDED = ("initial_volume", "titrant_concentration")
_OF_A_METAL = ("site_concentration", "mass_concentration", *names("weighing"), "add")
_OF_A_DOSE = fields.listed("dose")


def stated_vessel(form: Form, uploads: list[Upload]) -> dict[str, Any]:
    """Read what these data need of the vessel. A list has a value for each file."""
    count = len(uploads)
    if any(upload.kind == "volume" for upload in uploads):
        wanted = list(RAW)
    else:
        wanted = list(_OF_A_METAL) if any(upload.metals for upload in uploads) else []
    stated: dict[str, Any] = {}
    for name in wanted:
        if name == "add":
            stated[name] = form.amounts(name, count)
        elif fields.declared(name).choices or name == "site_mass":
            stated[name] = form.stated(name)
        else:
            stated[name] = form.each(name, count, is_needed=name in NEEDED)
    if any(upload.kind == "total_metal" for upload in uploads):
        stated["pH"] = form.number("pH")
    return {name: value for name, value in stated.items() if value is not None}


def of_file(stated: dict[str, Any], place: int, upload: Upload) -> dict[str, Any]:
    """Pick one file's values. A curve or a table of constants has no vessel."""
    if upload.kind != "volume" and not upload.part.has_signals:
        return {}

    def own(value: Any) -> Any:
        if isinstance(value, dict):
            return {name: own(amount) for name, amount in value.items()}
        return value[place] if isinstance(value, list) else value

    return {name: own(value) for name, value in stated.items()}


def carried(result: Fit, number: int, series: Series, stated: dict[str, Any]) -> Answer:
    """Give the settings with which Explore and Dose go on from one set, and a note for Dose.

    In those of Dose, None takes away what was typed there.
    """
    salt = series.ionic_strength
    explore = {} if salt is None else {"ionic_strength": written(salt)}
    dose: dict[str, Any] = {"solver": None} | dict.fromkeys(explore and ("ionic_strength", "add"))
    if series.vessel is None:
        return {"explore": explore, "dose": dose, "note": ""}

    vessel = {name: value for name, value in stated.items() if name in _OF_A_DOSE}
    vessel["pH_scale"] = None if series.vessel.pH_scale == "activity" else series.vessel.pH_scale
    found = []
    for name in (name for name in FITTABLE if name in _OF_A_DOSE):
        if estimate := result.parameters.get(f"{name}[{number}]") or result.parameters.get(name):
            vessel[name] = float(f"{estimate.value:.6g}")
            found.append(f"{named(name)} to be {rounded(estimate)[0]} {estimate.unit}".strip())
            if name == "site_concentration":
                vessel["mass_concentration"] = vessel["site_mass"] = None
    if "add" in vessel:
        vessel["add"] = written(vessel["add"]).replace(",", ", ") or "none"
        explore = {"medium": "beaker", "add": vessel["add"]} | _amount(
            result, number, series, vessel
        )
    dose = dict.fromkeys(_OF_A_DOSE.keys() - {"pH"}) | {"mass_concentration": ""}
    dose |= {"site_concentration": ""} | {n: written(v) for n, v in vessel.items() if v is not None}
    note = f"The solution and the titrant were filled in from the fit of {series.source}."
    if found:
        note += f" It found {' and '.join(found)}, which may differ from what you made up."
    return {"explore": explore, "dose": dose, "note": note}


def _amount(result: Fit, number: int, series: Series, vessel: dict[str, Any]) -> dict[str, str]:
    """The polymer in Explore's beaker, which takes mol/L for any chain."""
    sites = vessel.get("site_concentration")
    if sites is None and series.vessel:
        try:
            sites = series.vessel.holding(result.chain(number)).site_concentration
        except InputError:  # the Hill line has no chain, and is not carried on
            return {}
    return {"site_concentration": written(sites), "weighed_as": vessel.get("weighed_as", "free")}
