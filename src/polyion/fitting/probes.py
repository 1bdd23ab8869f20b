"""How a chain predicts what is measured beside potentiometry, and how such data meet it.

A new quantity is a `Probe` in `PROBES`, with its heading in measurements/signals.py.
"""

import math
import re
from collections.abc import Callable, Mapping
from dataclasses import replace
from functools import lru_cache
from typing import ClassVar

import numpy as np

from polyion.calculations.mixtures import in_the_beaker
from polyion.errors import InputError, Message, named
from polyion.fitting.models import FitCase, FitModel
from polyion.fitting.parameters import Template, Values
from polyion.measurements.data import Series
from polyion.measurements.signals import WHOLE_CHAIN, site_in
from polyion.model.chain import Chain, beads, mean_per_site
from polyion.model.checks import Floats, Ints
from polyion.solution.beaker import State
from polyion.solution.solutes import known
from polyion.solvers import quick_solver

_STILL = 1e-22  # a variance of θ below this is rounding, and no change
_LONGEST = 2000  # sites of a chain that is written out for a signal of some of them


class Curves:
    """A model's recent curves, so that all the signals of one chain cost one calculation."""

    def __init__(self, model: FitModel) -> None:
        self.model = model
        self.states: dict[Series, State] = {}  # the latest of each sample with a metal
        self._recent = lru_cache(256)(self._computed)
        self._places = lru_cache(None)(self._places_of)

    def theta(self, values: Values, series: Series, pH: Floats) -> Floats:
        """Return θ of the set's sites, or of the whole chain if it names none."""
        case, per_site = self.model.case(series), bool(series.site) and self.model.has_chain
        found = self._recent(case, np.asarray(pH, float).tobytes(), per_site, *values.items())
        if not per_site:
            return found
        places = self._places(series.site, case.length)
        return found[:, places[0]] if len(places) == 1 else found[:, places].mean(axis=1)

    def _places_of(self, site: str, length: float) -> Ints:
        return places_of(site, self.model.template.at({}, length))

    def _computed(
        self, case: FitCase, pH_bytes: bytes, per_site: bool, *values: tuple[str, float]
    ) -> Floats:
        pH = np.frombuffer(pH_bytes).copy()
        if not per_site:
            return self.model.curve(dict(values), case, pH).theta
        system = self.model.system(dict(values), case)
        solver = quick_solver(system.interaction)
        return solver.protonation(system, case.ionic_strength, per_site=True)(pH)


def places_of(site: str, chain: Chain) -> Ints:
    """Find the sites of this name, or the one at this position from 1, among the titratable ones.

    An infinite chain has those of its unit.
    """
    row = beads(chain, 1 if math.isinf(chain.length) else None)
    is_meant = (
        np.arange(1, len(row.name) + 1) == int(site) if site.isdecimal() else row.name == site
    )
    return np.flatnonzero(is_meant[row.titratable])


def located(series: Series, template: Template) -> tuple[Series, list[Message]]:
    """Give a signal or a θ the site that its heading names, with a note that says so."""
    if series.quantity not in ("signal", "theta", "site_theta") or series.site == WHOLE_CHAIN:
        return replace(series, site=""), []
    chain, names = template.chain, template.titratable
    if series.site:
        own = series.site if series.site in names else site_in(series.site) or series.site
        return replace(series, site=own), []
    is_endless = math.isinf(series.length or 0) and len(chain.sites) == 1
    if series.length == 1 or is_endless:
        return series, []  # no site differs from the whole
    tag = site_in(series.heading)
    words = re.findall(r"[^\s(),;:\[\]]+", series.heading) + re.split(r"[\W_]+", series.heading)
    among = names if template.is_stated and not chain.composition else ()
    site = next((word for word in (*words, tag) if word in among), "")
    if site and len(names) == 1:
        return series, []
    if not site and (series.quantity == "signal" or tag.isdecimal()):
        site = tag  # refused later if the chain lacks it. Beside θ, A1 may name a sample.
    if not site:
        return series, []
    quantity = "signal" if series.quantity == "signal" else "site_theta"
    note = Message(f"{series.source} is taken for site {site} alone", "one-site", "columns")
    return replace(series, site=site, quantity=quantity, pH_error=None), [note]


def limits(theta: Floats, value: Floats, weight: Floats) -> tuple[Floats, Floats]:
    """Fit value = deprotonated + change × θ by weighted regression along the last axis."""
    share = weight / weight.sum()
    mean_theta, mean_value = theta @ share, value @ share
    centred = theta - mean_theta[..., None]
    change = centred @ (share * (value - mean_value)) / (centred**2 @ share + _STILL)
    return mean_value - change * mean_theta, change


class Probe:
    """A measured quantity. This one is θ of the sites that the set names.

    Attributes:
        title: What a figure's axis calls it.
        limit_count: How many numbers of its own `matched` fits to the data.
        slides: Whether raising every pK by as much as the pH leaves it as it is.
    """

    title: ClassVar[str] = "Protonated fraction θ"
    limit_count: ClassVar[int] = 0
    slides: ClassVar[bool] = True

    def check(self, model: FitModel, series: Series) -> None:
        """Refuse a set that this model cannot predict."""
        if not series.site or not model.has_chain:
            return
        chain = model.template.at({}, model.case(series).length)
        whole = named("columns", f"signal@{WHOLE_CHAIN}=2")
        if model.is_simulated or chain.composition or _LONGEST < chain.length < math.inf:
            raise InputError(
                f"{series.source} belongs to site {series.site}, which needs a model that is not "
                f"simulated, and a definite sequence of up to {_LONGEST:,} sites or without end; "
                f"for the whole chain's signal, say so as in {whole}",
                "unsuited-model",
                "model",
            )
        if not len(places_of(series.site, chain)):
            names = list(model.template.titratable)
            listed = ", ".join(names[:20]) + (" and more" if len(names) > 20 else "")
            raise InputError(
                f"{series.source} belongs to site {series.site}, but the chain has no such "
                f"titratable site; it has {listed}. Name one or its position, as in "
                f"{named('columns', f'signal@{names[0]}=2')}, or the whole chain, as in {whole}",
                "unknown-site",
                "columns",
            )

    def response(self, curves: Curves, values: Values, series: Series, pH: Floats) -> Floats:
        """Compute what the chain alone says of the quantity, at these pH values."""
        return curves.theta(values, series, pH)

    def matched(
        self, response: Floats, value: Floats, weight: Floats
    ) -> Callable[[Floats], Floats]:
        """Return the function from a response to the quantity, given the rows' own response."""
        return lambda any_response: any_response


class Signal(Probe):
    """A shift, an absorbance or a fluorescence: linear in θ, between two limits that are fitted."""

    title = "Signal"
    limit_count = 2

    def matched(
        self, response: Floats, value: Floats, weight: Floats
    ) -> Callable[[Floats], Floats]:
        deprotonated, change = limits(response, value, weight)
        return lambda theta: deprotonated[..., None] + change[..., None] * theta


class ChargePerSite(Probe):
    """The net charge in e, for each titratable site."""

    title = "Net charge per site (e)"

    def check(self, model: FitModel, series: Series) -> None:
        bare, sites = self._bare_charge_and_sites(model, {}, series)
        is_beyond = np.abs(series.value - bare - sites / 2) > sites
        if is_beyond.any() and not model.template.fraction_names:
            row = np.argmax(is_beyond)
            raise InputError(
                f"{series.source}, line {series.lines[row]}: a charge of {series.value[row]:g} is "
                f"far from this chain's, {bare:g} to {bare + sites:g}; check {named('kind')} and "
                f"{named('length')}. An infinite chain's charge is for each titratable site",
                "impossible-value",
            )

    def response(self, curves: Curves, values: Values, series: Series, pH: Floats) -> Floats:
        bare, sites = self._bare_charge_and_sites(curves.model, values, series)
        return bare + sites * curves.theta(values, series, pH)

    def _bare_charge_and_sites(
        self, model: FitModel, values: Values, series: Series
    ) -> tuple[float, float]:
        """Return the charge without any proton, and the most protons that can add to it."""
        fractions = {name: values[name] for name in model.template.fraction_names if name in values}
        chain = model.template.at(fractions, model.case(series).length)
        titratable = mean_per_site(chain, lambda site: site.titratable)
        counted = self._sites_counted(chain, titratable)
        return counted * mean_per_site(chain, lambda site: site.charge), counted * titratable

    def _sites_counted(self, chain: Chain, titratable: float) -> float:
        return 1 / titratable


class Charge(ChargePerSite):
    """The net charge of a molecule in e; of an infinite chain, for each titratable site."""

    title = "Net charge (e)"

    def _sites_counted(self, chain: Chain, titratable: float) -> float:
        return chain.length if math.isfinite(chain.length) else 1 / titratable


class FreeMetal(Probe):
    """log10 of the free metal in mol/L, in a closed beaker that NaOH or HCl brought to the pH."""

    title = "log₁₀ of free metal (mol/L)"
    slides = False

    def check(self, model: FitModel, series: Series) -> None:
        assert series.sample is not None
        metal = series.sample.metal
        if not model.affinities or model.is_simulated:
            raise InputError(
                f"the {model.name} model binds no {metal} to this chain; fit a linear chain with "
                "poisson-boltzmann, cluster or ideal",
                "unsuited-model",
                "model",
            )
        if model.subject_interaction:
            in_the_beaker(model.subject_interaction)  # which refuses a reservoir's divalent ions
        self._sites(model, {}, series)
        mixture, totals = series.beaker(None, model.solvent)
        total = totals[:, mixture.solutes.index(known()[metal])]
        if not total.all():
            raise InputError(
                f"{series.source} needs the total {metal}: a column headed 'added {metal}', or "
                f"{named('add', f'{metal}Cl2=0.001')}",
                "missing",
                "add",
            )
        if np.median(10**series.value / total) > 2:
            raise InputError(
                f"{series.source} has more free {metal} than there is in all; check the units",
                "impossible-value",
            )

    def response(self, curves: Curves, values: Values, series: Series, pH: Floats) -> Floats:
        model, sample = curves.model, series.sample
        assert sample is not None
        system = model.system(values, model.case(series))
        sites = self._sites(model, values, series)
        mixture, totals = series.beaker(system, model.solvent, sites)
        stated = totals, sites, pH, mixture.titrants()
        try:
            found = mixture.solve(*stated, curves.states.pop(series, None))
        except InputError:  # the last state was too far off
            found = mixture.solve(*stated)
        curves.states[series] = found.state
        return np.log10(np.maximum(mixture.free(found, sample.metal), 1e-300))

    def _sites(self, model: FitModel, values: Values, series: Series) -> float:
        """Return the mol/L of titratable sites in the sample."""
        sample, case = series.sample, model.case(series)
        assert sample is not None
        sites = sample.site_concentration or case.site_concentration
        if sample.weighed:
            chain = model.template.at(values, case.length)
            sites = sample.weighed.of(chain).get("site_concentration", sites)
        if not sites:
            raise InputError(
                f"{series.source} holds free {sample.metal}: give {named('site_concentration')} "
                f"(mol/L of titratable sites) or {named('mass_concentration')} (mg/mL)",
                "missing",
                "site_concentration",
            )
        return sites


PROBES: Mapping[str, Probe] = {
    "site_theta": Probe(),
    "signal": Signal(),
    "charge": Charge(),
    "charge_per_site": ChargePerSite(),
    "free_metal": FreeMetal(),
}
