"""Measurements, once read: sets of rows that share their conditions."""

import itertools
import math
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from typing import Any, NamedTuple, Self

import numpy as np
from numpy.typing import ArrayLike, NDArray

from polyion.errors import InputError, Message, named, warn
from polyion.files.output import write_text
from polyion.files.text import FilePath
from polyion.measurements import balance
from polyion.measurements.vessels import Added, Sample, Vessel, Weighed, added, both_salts
from polyion.model import checks
from polyion.model.amounts import FREE, own_acid, own_salt
from polyion.model.chain import Chain
from polyion.model.checks import Floats, Ints
from polyion.model.site import Site
from polyion.model.solvent import WATER, Solvent, is_water
from polyion.model.system import System
from polyion.solution.solutes import known
from polyion.solvers.mixture import Mixture, counterions, fixed_counterions

MAX_SETS = 40
MAX_SALT = 20  # mol/L; no measured solution has more
_POTENTIOMETRIC = ("theta", "alpha", "volume", "logK")


class Observed(NamedTuple):
    """θ or log K, with the part of its error that does not come from the pH reading."""

    value: Floats
    error: Floats
    per_pH: Floats  # how a misread pH moves the value
    pH: Floats  # the true one, without the electrode's offset


@dataclass(frozen=True, eq=False)
class Series:
    """One set of rows: a curve of one chain, or constants, at one ionic strength."""

    source: str
    quantity: str  # what `value` holds: theta, alpha, volume (mL), logK, or a probe's
    lines: Ints
    value: Floats
    pH: Floats  # for constants, the step
    error: Floats | None = None
    pH_error: Floats | None = None
    assumed_errors: tuple[bool, bool] = (False, False)  # of a raw titration's pH and volume
    ionic_strength: float | None = None  # only a typical one, where the vessel has `add`
    length: int | float | None = None
    lengths: Ints | None = None  # of each row, for constants
    vessel: Vessel | None = None
    back_volume: Floats | None = None  # the second titrant's part of each volume
    solvent: Solvent | None = None  # its own, among sets at several temperatures
    heading: str = ""  # of the values
    site: str = ""  # the name or the position of the sites that they belong to; empty for all
    sample: Sample | None = None  # where they are a free metal
    total_metal: Floats | None = None  # in mol/L, beside any in the sample's `add`

    @property
    def metals(self) -> list[str]:
        """The metals that a chain may bind in this set."""
        add = self.sample.add if self.sample else self.add
        return [*([self.sample.metal] if self.sample else []), *(add.metals if add else [])]

    def beaker(
        self, system: System | None, solvent: Solvent, sites: float = 0.0
    ) -> tuple[Mixture, Floats]:
        """Return a sample's mixture, and its totals at each row. A metal comes as its chloride."""
        assert self.sample is not None
        if self.sample.add is None and self.ionic_strength is None:
            text = f"{self.source} needs its salt: give {named('add', 'NaCl=0.1')}, or none"
            raise InputError(text, "missing", "add")
        held = (self.sample.add or added({"NaCl": self.ionic_strength})).totals
        metal, chloride = known()[self.sample.metal], known()["Cl"]
        parts = [({solute: 1.0}, amount) for solute, amount in held]
        if system:  # a salt's own ions stay in the beaker at any pH
            form = self.sample.weighed.form if self.sample.weighed else FREE
            parts += [(counterions(system, form), sites), (fixed_counterions(system), sites)]
        solutes = [metal, *(solute for own, _ in parts for solute in own)]
        mixture = Mixture(system, solutes, self.solvent or solvent)
        total = np.zeros(len(self.pH)) if self.total_metal is None else self.total_metal
        return mixture, mixture.of_parts(({metal: 1.0, chloride: 2.0}, total), *parts)

    @property
    def is_blank(self) -> bool:
        """Whether this is a raw titration without polymer."""
        return self.vessel is not None and self.vessel.site_concentration == 0

    @property
    def add(self) -> Added | None:
        """What a closed vessel holds; None if the set has a constant ionic strength."""
        return self.vessel.add if self.vessel else None

    @property
    def way_back(self) -> NDArray[np.bool_] | None:
        """Which rows come after the turn, in a run that goes there and back."""
        return None if self.back_volume is None else self.back_volume > 0

    @property
    def label(self) -> str:
        """The source and the conditions."""
        salt = "" if self.ionic_strength is None else f", {self.ionic_strength:g} M"
        if self.add:
            salt = f", {self.add.text}"
        if self.solvent:
            salt += f", {self.solvent.temperature:g} K"
        return self.source + salt + ("" if self.length is None else f", N = {self.length}")

    @property
    def has_errors(self) -> bool:
        """Whether the rows have weights."""
        return self.error is not None or self.pH_error is not None

    @property
    def stated_errors(self) -> bool:
        """Whether the user, and not the scatter, set the size of the errors."""
        return self.has_errors and not all(self.assumed_errors)

    def observed(self, kind: str, solvent: Solvent, **fitted: float) -> Observed:
        """Return the rows as θ or log K. `fitted` overrides the vessel's values."""
        solvent = self.solvent or solvent
        zero = np.zeros(len(self.value))
        if self.vessel is None:
            flipped = self.quantity == "alpha" and kind == "acid"
            error = zero if self.error is None else self.error
            return Observed(1 - self.value if flipped else self.value, error, zero, self.pH)
        vessel = self.vessel_with(**fitted)
        sites, pH = vessel.site_concentration or 0.0, vessel.true_pH(self.pH)
        if vessel.add:
            found, *_ = balance.closed_balance(
                vessel, None, self.value, pH, solvent, self.back_volume
            )
        else:
            found = balance.proton_balance(
                vessel, self.value, pH, self.ionic_strength, solvent, self.back_volume
            )
        uncharged_theta = 1 if kind == "acid" else 0
        return Observed(
            uncharged_theta + found.charge / sites,
            np.abs(found.per_volume) * vessel.volume_error / sites,
            found.per_pH / sites,
            pH,
        )

    def vessel_with(self, **fitted: float) -> Vessel:
        """Return the vessel with these values, and refuse one whose amounts are still unknown."""
        assert self.vessel is not None
        vessel = replace(self.vessel, **fitted)  # type: ignore[arg-type]
        if vessel.counterions is None:
            raise InputError(
                f"{self.source}: what was weighed needs the chain, for its amounts",
                "missing",
                "chain",
            )
        sites = vessel.site_concentration
        if sites is None:
            raise InputError(
                f"{self.source} is a raw titration: give {named('site_concentration')} (mol/L of "
                f"titratable sites) or {named('mass_concentration')} (mg/mL), or fit it by naming "
                f"site_concentration in {named('free')}",
                "missing",
                "site_concentration",
            )
        if sites == 0:
            raise InputError(
                f"{self.source} is a blank, which has no θ; fit it with a sample", "blank-alone"
            )
        return vessel


@dataclass(frozen=True, eq=False)
class Titration:
    """What `read_titration` found: the `sets` of rows, and `notes` on how they were read."""

    sets: tuple[Series, ...]
    notes: tuple[Message, ...]
    solvent: Solvent = WATER

    @classmethod
    def joined(cls, parts: Sequence["Titration"], solvent: Solvent | None = None) -> Self:
        """Join several files' data, in `solvent` or else in that of the first.

        Without `solvent`, sets that were read at several temperatures each keep their own, and the
        whole has that solvent at 25 °C.
        """
        if solvent is None and cls.span_temperatures(parts):
            own = (replace(s, solvent=s.solvent or p.solvent) for p in parts for s in p.sets)
            first = parts[0].solvent
            usual = WATER if is_water(first) else Solvent(permittivity=first.permittivity)
            return cls(tuple(own), tuple(note for part in parts for note in part.notes), usual)
        solvent = checks.instance("solvent", solvent or parts[0].solvent, Solvent)
        for part in parts:
            if part.sets[0].vessel and part.solvent.temperature != solvent.temperature:
                raise InputError(
                    f"{part.sets[0].source} was read for {part.solvent.temperature:g} K, not "
                    f"{solvent.temperature:g} K; give the same solvent to read_titration",
                    "conflict",
                    "solvent",
                )
        return cls(
            tuple(series for part in parts for series in part.sets),
            tuple(note for part in parts for note in part.notes),
            solvent,
        )

    @staticmethod
    def span_temperatures(parts: Sequence["Titration"]) -> bool:
        """Tell whether these data were read at more than one temperature."""
        return len({(s.solvent or p.solvent).temperature for p in parts for s in p.sets}) > 1

    def conventions(self) -> list[Message]:
        """Say what the pH of the raw titrations is taken to mean."""
        raw = (
            (s.vessel, s.ionic_strength, s.solvent or self.solvent) for s in self.sets if s.vessel
        )
        texts = dict.fromkeys(balance.convention(*one) for one in raw)
        return [Message(text, "ph-convention", "pH_scale") for text in texts]

    def at(self, ionic_strength: ArrayLike | None = None, length: float | None = None) -> Self:
        """Select the sets that have these conditions. A set that states none is given them."""
        data = self
        if ionic_strength is not None:
            if any(series.add for series in self.sets):
                raise both_salts()
            salts = checks.values("ionic_strength", ionic_strength, high=MAX_SALT).reshape(-1)
            data = data._having("ionic_strength", salts.tolist())
        if length is not None:
            if self.sets[0].lengths is not None:
                raise InputError(
                    f"constants carry their own lengths; leave out {named('length')}",
                    "conflict",
                    "length",
                )
            data = data._having("length", [chain_length("length", length)])
        return data

    def containing(self, add: Mapping[Any, ArrayLike] | None) -> Self:
        """Say what the vessels hold at first. An amount is one for all sets, or one for each."""
        if add is None:
            return self
        sets = []
        for place, series in enumerate(self.sets):
            if series.quantity not in _POTENTIOMETRIC:
                sets.append(_among_solutes(series, added(add, place, len(self.sets)), self.solvent))
                continue
            if series.vessel is None or series.add:
                has = f"already holds {series.add.text}" if series.add else "has no volumes"
                text = f"{named('add')} fills a raw titration's vessel, but {series.source} {has}"
                raise InputError(text, "conflict" if series.add else "not-raw", "add")
            if series.ionic_strength is not None:
                aside = named("columns", "ionic_strength=none")
                raise both_salts(f". If {series.source} has such a column, say {aside}")
            vessel = replace(series.vessel, add=added(add, place, len(self.sets)))
            # The typical ionic strength is that of the solutes, or of the titrant if that is more.
            alone = replace(vessel, initial_acid=0.0, salt_ions=())
            mixture, totals = balance.filled(alone, None, series.solvent or self.solvent)
            of_solutes = mixture.solve(totals, 0.0).ionic_strength[0]
            share = np.median(series.value / (series.value + vessel.initial_volume))
            typical = float(f"{max(of_solutes, vessel.titrant_concentration * share / 2):.3g}")
            sets.append(replace(series, vessel=vessel, ionic_strength=typical))
        return replace(self, sets=tuple(sets))

    def with_samples_of(self, form: str) -> Self:
        """Say in which form the polymer was dissolved beside a free metal, where that is open."""
        sets = [
            replace(series, sample=series.sample._replace(weighed=Weighed(None, None, form)))
            if series.sample and not series.sample.weighed
            else series
            for series in self.sets
        ]
        return replace(self, sets=tuple(sets))

    def holding(self, chain: Chain) -> Self:
        """Fill in the amounts that follow from what was weighed, if that is this chain."""
        sets, notes = [], []
        for series in self.sets:
            vessel = series.vessel
            is_salt = vessel and not vessel.weighed and own_acid(own_salt(chain))  # by its SMILES
            if vessel and (is_salt or vessel.counterions is None):
                own, length = chain, series.length
                if length is not None and chain.ends is not None:  # ends weigh more if it is short
                    unit = 1 if chain.composition else len(chain.sites)
                    repeats = length if math.isinf(length) else max(int(length) // unit, 1)
                    own = replace(chain, repeats=repeats)
                vessel = vessel.holding(own)
                notes += [vessel.weighed.account(own)] if vessel.weighed else []
            if series.sample and series.sample.weighed:
                notes.append(series.sample.weighed.account(chain, is_titrated=False))
            sets.append(replace(series, vessel=vessel))
        new = [note for note in dict.fromkeys(notes) if note not in self.notes]
        return replace(self, sets=tuple(sets), notes=(*self.notes, *new))

    @property
    def _sources(self) -> str:
        return ", ".join(dict.fromkeys(series.source for series in self.sets))

    def _having(self, condition: str, wanted: list[float]) -> Self:
        return self._stating(condition, wanted)._selecting(condition, wanted)

    def _stating(self, condition: str, values: list[float]) -> Self:
        """Give the condition to the sets that do not state it."""
        if all(getattr(series, condition) is not None for series in self.sets):
            return self
        if len(values) not in (1, len(self.sets)):
            raise InputError(
                f"{self._sources}: without an {condition} column, {named(condition)} needs one "
                f"value for all sets or one for each, which makes {len(self.sets)}, not "
                f"{len(values)}",
                "wrong-count",
                condition,
            )
        sets = []
        for series, value in zip(self.sets, itertools.cycle(values)):
            stated: dict[str, Any] = {condition: value}
            sets.append(replace(series, **stated) if getattr(series, condition) is None else series)
        return replace(self, sets=tuple(sets))

    def _selecting(self, condition: str, wanted: list[float]) -> Self:
        """Keep the sets in which the condition has one of the wanted values."""
        present = [getattr(series, condition) for series in self.sets]
        for value in wanted:
            if not _is_among(value, present):
                held = ", ".join(f"{own:g}" for own in sorted(set(present)))
                raise InputError(
                    f"{named(condition, f'{value:g}')} selects no row of {self._sources}, which "
                    f"has {held}",
                    "no-rows",
                    condition,
                )
        kept = [series for series in self.sets if _is_among(getattr(series, condition), wanted)]
        if len(kept) == len(self.sets):
            return self
        rows = sum(len(series.lines) for series in kept)
        note = Message(
            f"{named(condition)} keeps {rows} of the rows of {self._sources}",
            "rows-selected",
            condition,
        )
        return replace(self, sets=tuple(kept), notes=(*self.notes, note))

    def curve(self, kind: str) -> dict[str, Floats]:
        """Return the columns of θ against pH, without any fit. `kind` is base or acid.

        `theta_error` is what the volume and the pH reading put into θ through the balance.
        """
        check_kind(kind)
        parts = []
        for number, series in enumerate(self.holding(uniform_chain(kind)).sets, 1):
            if series.is_blank and not all(other.is_blank for other in self.sets):
                warn(
                    f"{series.source} is left out: a blank has no θ, and serves only a fit",
                    "blank-left-out",
                )
                continue
            part = _curve(series, kind, self.solvent)
            if len(self.sets) > 1:
                part = {"set": np.full(len(series.pH), number), **part}
            parts.append(part)
        shared = [name for name in parts[0] if all(name in part for part in parts)]
        return {name: np.concatenate([part[name] for part in parts]) for name in shared}

    def save_curve(self, path: FilePath, kind: str) -> None:
        """Write `curve` as a CSV file that `read_titration` reads."""
        columns = self.curve(kind)
        rows = zip(*(column.tolist() for column in columns.values()), strict=True)
        lines = [",".join(columns), *(",".join(map(repr, row)) for row in rows)]
        write_text(path, "\n".join(lines) + "\n")


def _among_solutes(series: Series, add: Added, solvent: Solvent) -> Series:
    """Give a set without volumes the ionic strength of the solutes, and a sample those too."""
    if series.ionic_strength is not None:
        raise both_salts()
    if add.metals and not series.sample:
        raise InputError(
            f"{series.source} is fitted without any bound metal, so {named('add')} cannot hold "
            f"{add.metals[0]} for it",
            "conflict",
            "add",
        )
    mixture = Mixture(None, [solute for solute, _ in add.totals], solvent)
    totals = mixture.of_parts(*(({solute: 1.0}, amount) for solute, amount in add.totals))
    salt = float(f"{mixture.solve(totals, 0.0).ionic_strength[0]:.3g}")
    sample = series.sample and series.sample._replace(add=add)
    return replace(series, ionic_strength=salt, sample=sample)


def uniform_chain(kind: str) -> Chain:
    """Make a chain of one kind of site, which is all that an amount by weight needs to know."""
    return Chain(Site.acid(0) if kind == "acid" else Site.base(0), repeats=math.inf)


def _is_among(value: float, others: list[float]) -> bool:
    return any(math.isclose(value, other, rel_tol=1e-6) for other in others)


def _curve(series: Series, kind: str, solvent: Solvent) -> dict[str, Floats]:
    """Return the columns of `Titration.curve` for one set."""
    if series.lengths is not None:
        raise InputError(
            f"{series.source} holds constants, not a curve to convert", "wrong-quantity"
        )
    if series.quantity not in _POTENTIOMETRIC:
        text = f"{series.source} holds {series.quantity}, which only a fit turns into θ"
        raise InputError(text, "wrong-quantity")
    seen = series.observed(kind, solvent)
    for doubt in check_fraction(series, seen):
        warn(doubt)
    columns = {}
    if series.length is not None:
        columns["length"] = np.full(len(series.pH), series.length)
    if series.ionic_strength is not None:
        columns["ionic_strength"] = np.full(len(series.pH), series.ionic_strength)
    if series.vessel:
        columns["volume_mL"] = series.value
    columns["pH"] = seen.pH
    columns["theta"] = seen.value
    if series.pH_error is not None:
        columns["theta_error"] = np.hypot(seen.error, seen.per_pH * series.pH_error)
        columns["pH_error"] = series.pH_error
    elif series.error is not None:
        columns["theta_error"] = series.error
    return columns


def chain_length(name: str, length: object) -> int | float:
    """Check that a length is a whole number of sites, or infinity."""
    endless = isinstance(length, float) and length == math.inf
    return math.inf if endless else checks.whole(name, length, 1, 10**9)


def check_kind(kind: object) -> None:
    """Refuse a kind of site that is neither base nor acid."""
    checks.setting("kind", kind)


def check_fraction(series: Series, seen: Observed) -> list[Message]:
    """Return a warning if the balance gives a θ that no chain can have."""
    if series.vessel is None or series.pH_error is None:
        return []
    excess = np.abs(seen.value - 0.5) - 0.5
    beyond = excess > 0.05 + 5 * np.hypot(seen.error, seen.per_pH * series.pH_error)
    if not beyond.any():
        return []
    worst = np.argmax(np.where(beyond, excess, 0))
    burette = ""
    if series.value.min() > 0:
        burette = (
            f". The volumes start at {series.value.min():g} mL; if the burette did not start from "
            f"zero, give its {named('first_reading')}"
        )
    return [
        Message(
            f"{series.source}: θ lies outside 0 to 1 by more than the readings explain in "
            f"{beyond.sum()} of its rows, as far as {seen.value[worst]:.2f} in line "
            f"{series.lines[worst]}; check the kind, the concentrations and the electrode"
            + burette,
            "impossible-theta",
        )
    ]
