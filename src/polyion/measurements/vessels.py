"""What was in the vessel and the burette: as the user states it, and checked."""

from collections.abc import Mapping
from dataclasses import dataclass, replace
from typing import Any, NamedTuple, Self

from polyion.calculations.mixtures import MAX_SOLUTES
from polyion.errors import InputError, Message, named
from polyion.model import amounts, checks
from polyion.model.amounts import FREE, SALTS
from polyion.model.chain import Chain, mean_per_site
from polyion.model.checks import Floats
from polyion.model.site import METALS
from polyion.model.system import System
from polyion.settings import SETTINGS
from polyion.solution.solutes import Solute, known, parts_of
from polyion.solvers.mixture import counterions

SITES_IN_A_VESSEL = (1e-9, 20.0)  # mol/L; a reservoir's sites have a range of their own


class Weighed(NamedTuple):
    """The polymer as the user states it."""

    mass_concentration: float | None  # mg/mL; None where the sites are given in mol/L
    site_mass: float | None  # g/mol; None for the chain's own
    form: str  # free, or the name of a salt

    def of(self, chain: Chain) -> dict[str, float]:
        """Return the values of the vessel that follow, if the polymer is this chain."""
        found = {"counterions": 0.0}
        if acid := amounts.own_acid(amounts.own_salt(chain, self.form)):
            found["counterions"] = acid / sum(site.titratable for site in chain.sites)
        elif self.form != FREE:
            kind = SALTS[self.form].kind
            if not any(site and site.kind == kind for site in (*chain.sites, chain.ends)):
                raise InputError(
                    f"the chain has no {kind}, so it forms no {self.form} salt",
                    "conflict",
                    "weighed_as",
                )
            found["counterions"] = share_of(kind, chain) * (1 if kind == "base" else -1)
        if self.mass_concentration is not None:
            found["site_concentration"] = amounts.site_concentration(
                chain, self.mass_concentration, site_mass=self.site_mass, weighed_as=self.form
            )
        return found

    def account(self, chain: Chain, *, is_titrated: bool = True) -> Message:
        """Say what was assumed of the sample, for the user to check."""
        found = self.of(chain)
        what = "the polymer is taken"
        if self.mass_concentration is not None:
            what = (
                f"{self.mass_concentration:g} mg/mL is {found['site_concentration']:.4g} mol/L of "
                "titratable sites, taken"
            )
        own = amounts.own_salt(chain)
        if self.form == FREE and not own:
            return Message(
                f"{what} as the free form, without counterions; for a salt, give "
                f"{named('weighed_as')}",
                "free-form",
                "weighed_as",
            )
        brought = "acid" if found["counterions"] >= 0 else "base"
        salt = f"the {self.form} salt"
        if amounts.own_acid(own) or self.form == FREE:
            salt = f"its SMILES has it, {amounts.salt_in_words(own)}"
        besides = f"; {named('initial_acid')} comes on top of that" if is_titrated else ""
        return Message(
            f"{what} as {salt}, which brings {abs(found['counterions']):.3g} mol of "
            f"{brought} for each mol of sites{besides}",
            "salt-form",
            "weighed_as",
        )


def share_of(kind: str, chain: Chain) -> float:
    """Return the share of the titratable sites that are of this kind.

    The acids' share is θ of the free form, where a balance starts.
    """
    titratable = mean_per_site(chain, lambda site: site.titratable)
    if titratable <= 0:
        raise InputError("the chain has no titratable site", "no-titratable-site", "chain")
    return mean_per_site(chain, lambda site: site.kind == kind) / titratable


class Added(NamedTuple):
    """What the initial volume holds beside the polymer and `initial_acid`."""

    text: str
    totals: tuple[tuple[Solute, float], ...]  # in mol/L; a solute may stand twice

    @property
    def metals(self) -> list[str]:
        """Those of its metals that a chain may bind."""
        return [metal for metal in METALS if known()[metal] in dict(self.totals)]


def added(add: Mapping[Any, Any], place: int = 0, count: int = 1) -> Added:
    """Check `add` for one of so many vessels. An amount is one for all of them, or one for each."""
    if len(checks.instance("add", add, Mapping)) > MAX_SOLUTES:
        text = f"a vessel takes up to {MAX_SOLUTES} solutes, not {len(add)}"
        raise InputError(text, "too-large", "add")
    texts, totals = [], []
    for solute, stated in add.items():
        name, parts = getattr(solute, "name", solute), parts_of(solute)
        each = checks.axis(f"the amount of {name}", stated, 0, 20, "mol/L").ravel().tolist()
        if len(each) not in (1, count):
            more = f", or one for each of the {count} titrations" if count > 1 else " here"
            text = f"{named('add')} takes one amount of {name}{more}; not {len(each)}"
            raise InputError(text, "wrong-count", "add")
        if amount := each[place % len(each)]:
            texts.append(f"{amount:g} M {name}")
            totals += [(part, amount * number) for part, number in parts.items()]
    return Added(" + ".join(texts) or "no salt", tuple(totals))


class Sample(NamedTuple):
    """A solution in which a free metal is measured. Its volume is taken to stay."""

    metal: str
    site_concentration: float | None
    weighed: Weighed | None
    add: Added | None = None


def taken_as_NaCl() -> Message:
    """Return the note for a chain in a field whose vessel has only an ionic strength."""
    return Message(
        "the ionic strength is taken as that much NaCl in the initial volume, and then follows the "
        f"titrant and the dilution; {named('add')} says what else the vessel holds",
        "salt-as-nacl",
        "ionic_strength",
    )


def both_salts(advice: str = "") -> InputError:
    """Return the error for an ionic strength beside `add`."""
    return InputError(
        f"give {named('add')} or {named('ionic_strength')}, not both: a vessel that says what it "
        f"holds finds its own ionic strength{advice}",
        "conflict",
        "add",
    )


@dataclass(frozen=True)
class Vessel:
    """The contents of the vessel and the burette. Volumes are in mL, concentrations in mol/L."""

    initial_volume: float
    site_concentration: float | None  # None when it is left to the fit, and 0 in a blank
    titrant: str
    titrant_concentration: float
    initial_acid: float
    pH_scale: str
    pKw: float | None
    volume_error: float = 0.0
    ph_offset: float = 0.0  # the electrode's reading less the true pH
    carbonate: float = 0.0  # mol for each mol of a base titrant, which counts it as two
    back_titrant_concentration: float | None = None  # of the other titrant, after a turn
    weighed: Weighed | None = None
    # The acid that a salt brings for each titratable site; negative for base. None until the
    # chain is known.
    counterions: float | None = 0.0
    salt_ions: tuple[tuple[Solute, float], ...] = ()  # in mol for each mol of that acid or base
    add: Added | None = None  # None where an ionic strength is taken to stay

    def holding(self, chain: Chain, lowest_pH: float = 7.0) -> Self:
        """Fill in the amounts that follow from what was weighed, if that is this chain."""
        weighed = self.weighed
        if amounts.own_acid(own := amounts.own_salt(chain)):  # its SMILES is a salt
            amounts.check_strong(own, lowest_pH)
            weighed = weighed or Weighed(None, None, FREE)
            if weighed.form == FREE and own.keys() <= {"acetate", "hydrate"}:
                weighed = weighed._replace(form="acetate")
        found: dict[str, Any] = weighed.of(chain) if weighed else {}
        if brought := abs(found.get("counterions", 0.0)):
            parts = counterions(System(chain), weighed.form if weighed else FREE)
            found["salt_ions"] = tuple((ion, each / brought) for ion, each in parts.items())
        return replace(self, weighed=weighed, **found)

    def true_pH(self, reading: Floats) -> Floats:
        """Take the electrode's offset out of its readings."""
        return reading - self.ph_offset

    def reading(self, true_pH: Floats) -> Floats:
        """Return what the electrode reads at these true pH values."""
        return true_pH + self.ph_offset


class StatedVessel(NamedTuple):
    """Arguments of `read_titration` and of `dose`; None if not given."""

    initial_volume: float | None
    site_concentration: float | None
    mass_concentration: float | None
    site_mass: float | None
    weighed_as: str | None
    titrant: str | None
    titrant_concentration: float | None
    initial_acid: float | None
    pH_scale: str | None
    pKw: float | None
    ph_offset: float | None
    carbonate: float | None
    # These describe a file's readings.
    E0: float | None = None
    slope: float | None = None
    pH_error: float | None = None
    volume_error: float | None = None
    volumes: str | None = None
    back_titrant_concentration: float | None = None
    turn_volume: float | None = None
    first_reading: float | None = None

    @property
    def given(self) -> list[str]:
        """The names of the settings that have a value."""
        return [name for name, value in self._asdict().items() if value is not None]

    @property
    def points_to(self) -> list[str]:
        """The quantities that the user must expect in the file."""
        if self.E0 is not None:
            return ["volume", "mV"]
        return ["volume"] if self.given else []

    def value(self, name: str, usual: Any = None) -> Any:
        """Return the checked value; if none is stated, the `usual` one or the declared default."""
        stated = getattr(self, name)
        if stated is not None:
            return checks.setting(name, stated)
        return SETTINGS[name].default if usual is None else usual

    def checked(self, titrant: str, usual_scale: str = "activity") -> Vessel:
        """Check the stated values and fill in defaults. `titrant` is the one that is added."""
        self.value("titrant")
        weighed = self._weighed()
        return Vessel(
            initial_volume=checks.setting("initial_volume", self.initial_volume),
            site_concentration=self._site_concentration(),
            titrant=titrant,
            titrant_concentration=checks.setting(
                "titrant_concentration", self.titrant_concentration
            ),
            initial_acid=self.value("initial_acid"),
            pH_scale=checks.setting("pH_scale", self.pH_scale or usual_scale),
            pKw=self.value("pKw"),
            ph_offset=self.value("ph_offset"),
            carbonate=self.value("carbonate"),
            weighed=weighed,
            counterions=None if weighed else 0.0,
        )

    def sample(self, metal: str) -> Sample:
        """Check what is stated of a solution in which this metal is measured."""
        return Sample(metal, self._site_concentration(), self._weighed())

    def _site_concentration(self) -> float | None:
        """Check the site concentration. It is None if weighed or fitted, and 0 in a blank."""
        if self.site_concentration is None:
            return None
        least, most = SITES_IN_A_VESSEL
        sites: float = checks.setting("site_concentration", self.site_concentration, 0, most)
        return sites and checks.setting("site_concentration", sites, least, most)

    def _weighed(self) -> Weighed | None:
        """Check what was weighed. It is None if the chain has no say in the amounts."""
        form = self.value("weighed_as")
        if self.mass_concentration is None:
            is_blank = self._site_concentration() == 0
            return None if form == FREE or is_blank else Weighed(None, None, form)
        if self.site_concentration is not None:
            raise InputError(
                f"give {named('site_concentration')} or {named('mass_concentration')}, not both",
                "conflict",
                "mass_concentration",
            )
        mass = checks.setting("mass_concentration", self.mass_concentration, low=1e-7)
        return Weighed(mass, self.value("site_mass"), form)
