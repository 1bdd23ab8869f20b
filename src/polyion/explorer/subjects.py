"""What the Fit view offers for a chain: its models, and their parameters."""

from collections.abc import Mapping
from contextlib import suppress
from dataclasses import replace
from typing import NamedTuple, TypedDict

import numpy as np

from polyion.errors import InputError, quietly
from polyion.explorer import chain_controls
from polyion.explorer.chosen import Chosen, choose, with_whole_form
from polyion.explorer.columns import Upload
from polyion.explorer.form import Each, Form, blaming
from polyion.explorer.work import Answer, Progress
from polyion.fitting.fits import MODELS, models_of, specimen_of, usual_model
from polyion.fitting.models import FitModel
from polyion.fitting.problem import NO_WISHES
from polyion.measurements.vessels import added
from polyion.model.site import METALS
from polyion.model.solvent import WATER


class Offer(TypedDict):
    """What the page needs to know of one model."""

    held: dict[str, float | None]  # each parameter's value when it is not fitted
    free: list[str]  # those that are usually fitted
    simulated: bool
    feels_salt: bool


class Survey(NamedTuple):
    """What the data have that bears on the parameters."""

    kinds: tuple[str | None, ...] = ()  # of each file
    sites: tuple[str, ...] = ()  # that each set follows; empty text for the whole chain
    measured: tuple[str, ...] = ()  # the metals whose free concentration is given
    in_the_vessel: tuple[str, ...] = ()  # metals too

    @classmethod
    def of(cls, uploads: list[Upload], add: Mapping[str, Each] | None) -> "Survey":
        """Survey these files, whose vessels hold `add`."""
        return cls(
            tuple(upload.kind for upload in uploads),
            tuple(site for upload in uploads for site in upload.sites),
            tuple(metal for upload in uploads for metal in upload.metals),
            _metals_in(add),
        )


_NO_DATA = Survey()


def _metals_in(add: Mapping[str, Each] | None) -> tuple[str, ...]:
    """A metal counts if any of the vessels holds it."""
    with blaming("add"):
        most = {name: np.max(amount) for name, amount in (add or {}).items()}
        return tuple(added(most).metals)


def stated_chain(form: Form) -> Chosen | None:
    """Read the chain whose settings `chain` holds, or return None for a uniform one."""
    if form.given.get("kind") != "chain":
        return None
    with blaming("kind"):
        return choose(form.nested("chain"))


def offers(chosen: Chosen | None, survey: Survey = _NO_DATA) -> dict[str, Offer]:
    """Describe each model that takes the chain. Without one, it is for bases or for acids alone."""
    system = chosen.system if chosen else None
    with quietly():  # the fit repeats the chain's warnings
        subject = specimen_of(None if system else "acid", system, None, None)
    metals = tuple(m for m in METALS if m in (*survey.measured, *survey.in_the_vessel))
    models = models_of(list(MODELS), subject, system.solvent if system else WATER, 0, 0)
    return {
        model.name: _offer(replace(model, metals=metals), survey)
        for model in models
        if system is None or _takes_its_chain(model)
    }


def _takes_its_chain(model: FitModel) -> bool:
    if not model.has_chain or (model.has_geometry and model.template.chain.is_branched):
        return False
    try:
        model.check_parameters(model.template.usual_pKs())
    except InputError:
        return False
    return True


def _offer(model: FitModel, survey: Survey) -> Offer:
    """Offer one pK for each sort of site, or for each site that has a signal of its own."""
    template = model.template
    held, free = dict(model.defaults), list(model.usually_free)
    if template.is_stated:
        free = pKs = template.usual_pKs()
        if survey.sites and set(survey.sites) <= template.titratable.keys():
            free = [f"{site}.pK" for site in dict.fromkeys(survey.sites)]
            pKs = list(dict.fromkeys([*free, *pKs]))
            pKs = [name for name in pKs if name not in template.overridden(pKs)]
        fractions = [
            n for n in template.fraction_names if n.rpartition(".")[0] in template.titratable
        ]
        others = [name for name in model.held if "." not in name]
        held = {name: model.own_value(name) for name in (*pKs, *fractions, *others)}
        free = [*free, *(name for name in others if name in model.usually_free)]
    if set(survey.kinds) == {"total_metal"}:  # one pH tells nothing of the protons
        free = []

    # A metal's constant is fitted if the chain lacks it, or if the metal was measured.
    held |= {name: template.affinity(name) for name in model.affinities}
    known = {name[:2]: name for name in model.affinities if held[name] is not None}
    free += [*model.unknown_affinities, *(known[m] for m in known if m in survey.measured)]
    return Offer(held=held, free=free, simulated=model.is_simulated, feels_salt=model.feels_salt)


def _usual_model(chosen: Chosen | None, survey: Survey) -> str:
    if chosen is None:
        return "hill" if set(survey.kinds) == {"signal"} else "cluster"
    with quietly():
        return usual_model(specimen_of(None, chosen.system, None, None), NO_WISHES)


def _offered(form: Form, chosen: Chosen | None, survey: Survey) -> Answer:
    models = offers(chosen, survey)
    parameters = (name for offer in models.values() for name in offer["held"])
    return form.shown(*parameters) | {"models": models, "model": _usual_model(chosen, survey)}


def for_data(form: Form, progress: Progress) -> Answer:
    """Say what can be fitted to data with the `kinds`, `sites` and `metals` of their previews."""
    kinds, sites, metals = (tuple(form.text(n).split(",")) for n in ("kinds", "sites", "metals"))
    in_the_vessel: tuple[str, ...] = ()
    with suppress(InputError):  # the fit refuses it
        in_the_vessel = _metals_in(form.amounts("add", len(kinds)))
    return _offered(form, stated_chain(form), Survey(kinds, sites, metals, in_the_vessel))


def described(form: Form, progress: Progress) -> Answer:
    """The form of a chain, and what can be fitted to it."""
    chosen = with_whole_form(choose, form)
    weighing = chain_controls.weighing(form, chosen.system.chain)
    return _offered(form, chosen, _NO_DATA) | weighing | {"digest": chosen.file()["name"]}
