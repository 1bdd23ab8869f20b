"""One bead of the chain."""

from dataclasses import dataclass, field
from typing import Literal, Self

from polyion.errors import InputError, unknown
from polyion.model import checks

KINDS = ("base", "acid", "fixed", "neutral")
MAX_CHARGE = 100.0


@dataclass(frozen=True, slots=True, repr=False)
class Site:
    """A bead: make one with `base`, `acid`, `fixed` or `neutral`.

    `pK` is the one the site has while all others are uncharged, in the medium at hand.
    `charge` is the charge without a proton: 0 for a base, −1 for an acid.
    `name` labels the site in results and has no effect on them.
    """

    kind: Literal["base", "acid", "fixed", "neutral"]
    pK: float | None = None
    charge: float = 0.0
    name: str = field(default="", compare=False)

    def __post_init__(self) -> None:
        if self.kind not in KINDS:
            raise unknown("kind of site", self.kind, KINDS)
        checks.instance("name", self.name, str)
        if self.titratable:
            pK = checks.number("pK", self.pK, -checks.MAX_PH, checks.MAX_PH)
            object.__setattr__(self, "pK", pK)
        elif self.pK is not None:
            raise InputError(f"a {self.kind} site has no pK, but {self.pK!r} was given")
        charge = checks.number("charge", self.charge, -MAX_CHARGE, MAX_CHARGE)
        if self.kind != "fixed" and charge != -(self.kind == "acid"):
            raise InputError(f"only a fixed site takes a charge; use Site.{self.kind}()")
        object.__setattr__(self, "charge", charge)

    @classmethod
    def base(cls, pK: float, *, name: str = "") -> Self:
        """A site that carries +1 when protonated."""
        return cls("base", pK, 0.0, name)

    @classmethod
    def acid(cls, pK: float, *, name: str = "") -> Self:
        """A site that carries −1 when deprotonated."""
        return cls("acid", pK, -1.0, name)

    @classmethod
    def fixed(cls, charge: float, *, name: str = "") -> Self:
        """A site that carries `charge`, in elementary charges, at every pH."""
        return cls("fixed", None, charge, name)

    @classmethod
    def neutral(cls, *, name: str = "") -> Self:
        """A bead that is never charged."""
        return cls("neutral", None, 0.0, name)

    @property
    def titratable(self) -> bool:
        """Whether the site binds a proton."""
        return self.kind in ("base", "acid")

    def __repr__(self) -> str:
        value = {"fixed": self.charge, "neutral": ""}.get(self.kind, self.pK)
        return f"Site.{self.kind}({value})"
