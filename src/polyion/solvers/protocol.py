"""What every solver offers."""

from abc import ABC, abstractmethod
from collections.abc import Callable
from typing import Any, ClassVar, NamedTuple

import numpy as np

from polyion.errors import Message
from polyion.model.checks import Floats
from polyion.model.interactions import Interaction
from polyion.model.system import System


class Solved(NamedTuple):
    """A solver gives each variable over (ionic strength, pH), and the attributes of its run."""

    values: dict[str, Floats]
    of_the_run: dict[str, Any]


class Solver(ABC):
    """A way to compute a system's curve. The four abstract methods are all that a new one needs.

    Attributes:
        name: As the page's routes know it.
        title: As a sentence calls it.
        is_simulated: Whether its results have random errors, and take long.
        doubts: The lines of its results' `trust`, unless advice/trust.py has rules for it.
    """

    name: ClassVar[str]
    title: ClassVar[str]
    is_simulated: ClassVar[bool] = False
    doubts: ClassVar[tuple[Message, ...]] = ()

    @abstractmethod
    def takes(self, interaction: Interaction) -> bool:
        """Tell whether it solves this kind of interaction."""

    @abstractmethod
    def curve(
        self, system: System, salts: Floats, pH: Floats, *, per_site: bool = False, **sampling: Any
    ) -> Solved:
        """Return the system at these ionic strengths. `sampling` has the options of `simulate`."""

    @abstractmethod
    def provenance(self, system: System) -> dict[str, Any]:
        """Return the attributes of the system's results."""

    def beaker_provenance(self, system: System) -> dict[str, Any]:
        """Return the attributes of its results in a closed beaker."""
        attrs = self.provenance(system)
        return attrs | {"model": f"closed beaker; {attrs['model']}"}

    @abstractmethod
    def obstacle(self, system: System, salt: float) -> str | None:
        """Say why this solver would refuse the chain or not converge; None if it would answer."""

    def rough_curve(self, system: System, salt: float, pH: Floats) -> tuple[Floats, Floats]:
        """θ and the buffer capacity to 10⁻⁴, for a fit that asks a thousand times."""
        values = self.curve(system, np.array([salt]), pH).values
        return values["theta"][0], values["buffer_capacity"][0]

    def protonation(
        self, system: System, salt: float, *, per_site: bool = False
    ) -> Callable[[Floats], Floats]:
        """θ as a function of the pH, for a search; over (pH, site) if `per_site`."""
        name = "site_theta" if per_site else "theta"
        salts = np.array([salt])
        return lambda pH: self.curve(system, salts, pH, per_site=per_site).values[name][0]

    def in_vessel(self, system: System, site_concentration: float | None) -> System:
        """Return the system that best stands for a closed vessel with so many mol/L of sites."""
        return system

    def curve_in_vessel(self, system: System, salts: Floats, pH: Floats, **sampling: Any) -> Solved:
        """Return the curve at the pH in such a vessel, with any `donnan_shift` that is left."""
        return self.curve(system, salts, pH, **sampling)

    def cylinder(self, system: System) -> tuple[float, float, float] | None:
        """Return the radius, spacing and contour in nm of a chain that has a cell in a beaker."""
        return None

    def pH_gap(self, salt: float, site_concentration: float) -> float:
        """Bound how far the pH in such a vessel lies from the one that this solver means."""
        return 0.0


def donnan_limit(salt: float, site_concentration: float) -> float:
    """Return the ideal Donnan potential of a fully charged chain against its reservoir, in pH
    units.
    """
    return float(np.arcsinh(site_concentration / (2 * max(salt, 1e-7))) / np.log(10))
