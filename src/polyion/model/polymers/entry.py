"""What a named polymer consists of, and what a user may ask of it."""

import math
from collections.abc import Callable, Mapping
from dataclasses import dataclass, field
from typing import NamedTuple

from polyion.errors import InputError, named
from polyion.model import amounts, checks
from polyion.model.chain import Chain
from polyion.model.description import Description, build, with_composition

ESTIMATE = "an estimate"  # how an origin begins that is neither a fit nor a source
FROM_POLYAMINES = "fitted to the enthalpies of small polyamines (NIST SRD 46)"
DEFAULT_LENGTH = 100


@dataclass(frozen=True, kw_only=True)
class Wanted:
    """The arguments of `polymer`, unchecked. None means "not stated"."""

    length: float | None = None
    molar_mass: float | None = None
    composition: Mapping[str, float] | None = None
    substitution: float | None = None
    generation: int | None = None
    site_mass: float | None = None
    weighed_as: str = amounts.FREE

    def length_of(self, chain: Chain) -> float:
        """Return the number of sites that is asked for, if they are like this chain's."""
        if self.molar_mass is None:
            length = DEFAULT_LENGTH if self.length is None else self.length
            return length if length == math.inf else checks.setting("length", length)
        return amounts.chain_length(
            chain, self.molar_mass, site_mass=self.site_mass, weighed_as=self.weighed_as
        )


class Caveat(NamedTuple):
    """A way in which a real polymer leaves the model, and the conditions in which it may.

    Attributes:
        pH: The range of the pH, with a margin around the one that the text names.
        below_alpha: The charged fraction under which it applies, likewise.
        beside: Solutes, of which one must be present. Without any, none is needed.
    """

    text: str
    pH: tuple[float, float] = (-math.inf, math.inf)
    below_alpha: float = math.inf
    beside: tuple[str, ...] = ()


@dataclass(frozen=True, kw_only=True)
class NamedPolymer:
    """A polymer that `polymer` knows.

    Attributes:
        name: What `polymer` and the command call it.
        title: What results call it.
        aliases: Other names. Case, spaces and punctuation never count.
        solver: The command that suits it.
        origins: Where each parameter comes from: a fit, a source, or an estimate.
        caveats: What the model leaves out for this polymer, and when that matters.
    """

    name: str
    title: str
    aliases: tuple[str, ...]
    solver: str
    origins: Mapping[str, str]
    caveats: tuple[Caveat, ...]
    make: Callable[[Wanted], Description] = field(repr=False)
    takes: tuple[str, ...] = field(default=("length", "molar_mass", "composition"), repr=False)

    @property
    def limits(self) -> str:
        """All that the model leaves out for this polymer."""
        return "; ".join(caveat.text for caveat in self.caveats)

    def starting_values(self) -> list[str]:
        """The parameters that are neither fitted nor from a source."""
        return [name for name, origin in self.origins.items() if origin.startswith(ESTIMATE)]

    def describe(self, request: Wanted) -> Description:
        """Return the polymer as it is asked for, with its title."""
        for name, value in vars(request).items():
            if value is not None and name not in (*self.takes, "site_mass", "weighed_as"):
                raise InputError(f"{named(name)} does not go with {self.title}", "conflict", name)
        for one, other in (("length", "molar_mass"), ("composition", "substitution")):
            if getattr(request, one) is not None and getattr(request, other) is not None:
                raise InputError(
                    f"give {named(one)} or {named(other)}, not both", "conflict", other
                )
        return self.make(request).but(name=self.title)


def sized(unit: Description, wanted: Wanted) -> Description:
    """Return a linear polymer of this unit, with the wanted composition and length."""
    if wanted.composition is not None:
        unit = with_composition(unit, wanted.composition)
    return unit.but(repeats=wanted.length_of(build(unit).chain))
