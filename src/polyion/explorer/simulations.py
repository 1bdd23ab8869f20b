"""Which simulations the page offers for a case."""

from polyion.errors import InputError
from polyion.explorer.cases import Case
from polyion.explorer.chosen import residue_count
from polyion.explorer.media import SOLUTION
from polyion.solvers import ALL_PAIRS, EXPLICIT_IONS

MAX_SIMULATED = 500  # sites
SEED = 1
TIME_LIMIT = 180.0  # s


def simulations(case: Case) -> list[str]:
    """Name the simulations that take this kind of chain in this kind of salt."""
    if case.ions is None:
        return []
    solvers = [EXPLICIT_IONS] if case.has_divalent_ions else [ALL_PAIRS, EXPLICIT_IONS]
    return [solver.name for solver in solvers]


def offered(case: Case) -> list[str]:
    """Name the simulations that get a button. A field has the one that agrees, if it can end."""
    if not (case.ions and case.ions.radius):
        return simulations(case)
    is_feasible = not EXPLICIT_IONS.obstacle(case.system, case.ionic_strength)
    return [EXPLICIT_IONS.name] if is_feasible else []


def obstacle(case: Case) -> str | None:
    """Say why no simulation can be run with these settings, if so."""
    if case.medium != SOLUTION:
        return f"a {case.medium} is not simulated"
    chain = case.system.chain
    if not case.system.interaction.has_geometry:
        return "this chain has constant energies and no distances, so it has no all-pairs curve"
    if getattr(case.system.interaction, "has_energies", False):
        return "this chain has constant energies beside its field, which no simulation takes"
    if (residue_count(chain) or chain.length) > MAX_SIMULATED:
        unit = "residues" if chain.residues else "sites"
        return f"the page simulates up to {MAX_SIMULATED} {unit}; choose a shorter chain"
    if case.force is not None:
        return "a chain is simulated without force; set the force to 0"
    return None


def refuse_obstacle(case: Case, setting: str) -> None:
    """Refuse a simulation that has an obstacle, beside this setting."""
    if reason := obstacle(case):
        raise InputError(reason, "cannot-simulate", setting)
