"""The answer in a few lines: the chain, the model, the midpoint or pI, the charge and R_g."""

import itertools
import math
from collections.abc import Iterator, Sequence
from typing import NamedTuple

import numpy as np
import xarray as xr

from polyion.advice import landmarks
from polyion.advice.landmarks import Landmark
from polyion.advice.trust import hides_size
from polyion.errors import InputError
from polyion.model import words
from polyion.model.chain import Chain
from polyion.model.display import counted
from polyion.model.site import METALS
from polyion.model.system import System
from polyion.results import is_simulated, with_radius
from polyion.solvers import EXACT, EXPLICIT_IONS, solver_for

MAX_CASES = 8  # chains and salts; of more, the table alone has the numbers
_MAX_PH_VALUES = 3  # of more, the one nearest to that of blood stands for all
_BLOOD = 7.4
_MORE_DIGITS = 3  # than usual, to tell the ends of an interval apart
_SAME_SIZE = 1.03
_WITH_GEOMETRY = (
    "debye-huckel",
    "all-pairs",
    "explicit-ions",
    "poisson-boltzmann",
)  # models of a fit
_IN_BRIEF = ("charge ", "R_g", "extension", "swelling", "holds")
_CASES = {"ionic_strength": "{:g} mol/L", "force": "{:g} pN"}


class Line(NamedTuple):
    """A line of the answer has a label, such as `pH 7.4`, and a text, such as `charge −52.1`."""

    label: str
    text: str


def headline(
    systems: Sequence[System], results: Sequence[xr.Dataset], count: int | None = None
) -> list[Line]:
    """Sum up each system's result. A titration, a dose and a pI get their answers too.

    `count` is the number of chains, if these are only the first or the sound ones among them.
    """
    lines = setting(systems, results[0], count) if systems else []
    if "buffer_value" in results[0]:
        return lines + (list(_of_mixture(systems, results[0])) if len(results) == 1 else [])
    if (count or len(systems)) == 1 and results[0].sizes.get("ionic_strength", 1) == 1:
        lines += _pI_or_doses(results[0].squeeze())
    if (count or len(systems)) > MAX_CASES or not all(map(_is_titration, results)):
        return lines
    cases = list(itertools.islice(_cases(systems, results), MAX_CASES + 1))
    if len(cases) == 1:
        ((_, system, curve),) = cases
        return lines + answers(system, curve)
    if len(cases) <= MAX_CASES:
        lines += [Line(label, _in_brief(system, curve)) for label, system, curve in cases]
    return lines


def _is_titration(result: xr.Dataset) -> bool:
    return any(name in result for name in ("buffer_capacity", "capacitance", "swelling"))


def _of_mixture(systems: Sequence[System], result: xr.Dataset) -> Iterator[Line]:
    """Give the answer for one beaker. The table has those for several."""
    if math.prod(result.sizes.values()) > 1:
        return
    point = result.squeeze()
    if "base_added" in point:
        is_acid = float(point.base_added) < 0
        ends = ["base_added", "base_added_low", "base_added_high"]
        if is_acid:
            flipped = zip(ends, (ends[0], ends[2], ends[1]), strict=True)
            point = point.assign({new: -point[old] for new, old in flipped if old in point})
        dose = f"{_value(point, 'base_added', '#.3g')} mol/L of {'HCl' if is_acid else 'NaOH'}"
        yield Line(f"pH {float(point.pH):g}", f"takes {dose}")
    else:
        yield Line("pH", _value(point, "pH", ".2f"))
    if systems:
        # The mixture's buffer value, below, takes the place of the polymer's own capacity.
        own = point.drop_vars("buffer_capacity", errors="ignore")
        yield Line("Polymer", ", ".join(_at(systems[0], own)))
    for metal in (metal for metal in METALS if f"free_{metal}" in point):
        facts = [f"{_value(point, f'free_{metal}', '#.2g')} mol/L free"]
        if f"bound_{metal}" in point:
            facts.append(f"{_value(point, f'bound_{metal}', '#.2g')} bound to each site")
        if point[f"complexed_{metal}"] > 0.01 * point[f"free_{metal}"]:
            facts.append(f"{_value(point, f'complexed_{metal}', '#.2g')} mol/L in small complexes")
        yield Line(metal, ", ".join(facts))
    yield Line(
        "Mixture",
        f"ionic strength {_value(point, 'ionic_strength', '#.3g')} mol/L, buffer value "
        f"{_value(point, 'buffer_value', '#.2g')} mol/L for a unit of pH, osmotic pressure "
        f"{_value(point, 'osmotic_pressure', '.1f')} kPa",
    )


def _pI_or_doses(result: xr.Dataset) -> Iterator[Line]:
    """Give the pI or the doses of one chain in one salt. Any other result has no line here."""
    if "isoelectric_point" in result:
        yield Line("pI", f"pH {float(result.isoelectric_point):.2f}")
    if "volume" not in result:
        return
    if "initial_pH" in result:
        yield Line("Start", f"pH {result.initial_pH.values.flat[0]:.2f}")
    strength = f"{result.attrs['titrant_concentration']:g} mol/L"
    for point in _chosen_points(result):
        dose = f"{_value(point, 'volume', '.3f')} mL of {strength} {point.titrant.item()}"
        yield Line(f"pH {float(point.pH):g}", f"takes {dose}")


def of_prediction(chain: Chain | None, result: xr.Dataset) -> list[Line]:
    """Sum up what `predict` gave for this chain."""
    model = result.attrs["model"]
    low, high = result.attrs["measured_pH"]
    lines = [Line("Model", f"{model}, fitted from pH {low:.1f} to {high:.1f}; 95% intervals")]
    if "ionic_strength" in result.coords:
        lines.insert(0, Line("Solution", _salt(result)))
    if chain is None:
        return lines
    lines.insert(0, Line("Chain", words.of_chain(chain, with_geometry=model in _WITH_GEOMETRY)))
    if "ionic_strength" in result.dims:
        return lines
    return lines + answers(System(chain), result)


def _net_charge(chain: Chain, result: xr.Dataset) -> dict[str, xr.DataArray]:
    """`charge` with any interval: of the whole chain, or for each site if it is infinite."""
    ends = ["", "_low", "_high"] if "theta_low" in result else [""]
    if "charge_per_site" in result:
        return {f"charge{end}": result[f"charge_per_site{end}"] for end in ends}
    sites = chain.length if math.isfinite(chain.length) else 1
    lowest, highest = (sites * landmarks.charge_per_site(chain, theta) for theta in (0, 1))
    return {f"charge{end}": lowest + (highest - lowest) * result[f"theta{end}"] for end in ends}


def setting(systems: Sequence[System], result: xr.Dataset, count: int | None = None) -> list[Line]:
    """Say what was computed: the chain, the solution and the model."""
    system, count = systems[0], count or len(systems)
    interaction = system.interaction
    bends = interaction.has_geometry and not interaction.is_mean_field
    chain = words.of_chain(system.chain, with_geometry=bends)
    if interaction.is_mean_field:  # of the geometry, the field feels the spacing alone
        chain += f", {system.chain.bond_length:g} nm apart"
    if "strand_length" in result.attrs:
        sites, dense = (result.attrs[key] for key in ("strand_length", "uncharged_concentration"))
        chain = f"a gel with strands of {sites:,.0f} sites, at {dense:.3g} mol/L when uncharged"
    if system.name and not chain.startswith(f"{system.name}, "):  # a bare sequence is its own name
        chain = f"{system.name}: {chain}"
    return [
        Line("Chain", chain) if count == 1 else Line("Chains", f"{count:,}; the first is {chain}"),
        Line("Solution", _solution(system, result)),
        Line("Model", _model(system, result)),
    ]


def _salt(result: xr.Dataset) -> str:
    low, high = float(result.ionic_strength.min()), float(result.ionic_strength.max())
    amount = f"{low:g}" if low == high else f"{low:g} to {high:g}"
    return f"ionic strength {amount} mol/L"


def _solution(system: System, result: xr.Dataset) -> str:
    if "buffer_value" in result:
        return f"{words.of_solvent(system.solvent)}, in a closed beaker"
    if "add" in result.attrs:
        return f"{words.of_solvent(system.solvent)}, with {result.attrs['add']} before the titrant"
    text = f"{words.of_solvent(system.solvent)}, {_salt(result)}"
    for name, concentration in system.interaction.divalent_ions.items():
        text += f", with {1000 * concentration:g} mM of divalent {name}"
    return text


def _model(system: System, result: xr.Dataset) -> str:
    if system.interaction.has_explicit_ions and "volume" in result:  # a dose has its own box
        system = EXPLICIT_IONS.in_vessel(system, result.attrs.get("site_concentration"))
    interaction = system.interaction.in_words()
    if system.interaction.is_mean_field:
        has_own_cell = (
            "buffer_value" in result
            or "swelling" in result
            or "closed beaker" in result.attrs.get("model", "")
        )
        return interaction.removesuffix(", at infinite dilution") if has_own_cell else interaction
    if not is_simulated(result):
        if (solver := solver_for(system.interaction)) is not EXACT:
            return f"{solver.title}, with {interaction}"
        return f"exact, with {interaction} up to the second neighbour"
    if system.interaction.is_screened:  # the result knows its reach and its beads
        return str(result.attrs["model"]).replace(repr(system.interaction), interaction)
    return f"Monte Carlo, {interaction}"


def _cases(
    systems: Sequence[System], results: Sequence[xr.Dataset]
) -> Iterator[tuple[str, System, xr.Dataset]]:
    """Yield each curve over the pH, with a label of what tells it from the others."""
    names_differ = len({system.name for system in systems}) > 1
    for system, result in zip(systems, results, strict=True):
        length = f"N = {system.chain.length:,}".replace("inf", "∞")
        if residues := system.chain.residues:  # a peptide's length counts its termini too
            length = counted(len(residues.peptide.letters), "residue")
        chain = [system.name if names_differ else length] if len(systems) > 1 else []
        dims = [dim for dim in _CASES if dim in result.dims]
        for index in np.ndindex(*(result.sizes[dim] for dim in dims)):
            curve = result.isel(dict(zip(dims, index, strict=True)))
            conditions = [_CASES[dim].format(float(curve[dim])) for dim in dims]
            yield ", ".join(chain + conditions), system, curve


def answers(system: System, curve: xr.Dataset) -> list[Line]:
    """Give the landmark and the chosen points of a result over the pH alone."""
    lines = []
    if found := landmark(system, curve):
        label = "pI" if found.name == "pI" else "Midpoint"
        lines.append(Line(label, f"pH {_in_words(found)}"))
    elif "rg" in curve and (found := _searched(system, curve)) and found.name == "pI":
        lines.append(Line("pI", f"pH {found.pH:.2f}, by the exact solver"))  # of a peptide
    for point in _chosen_points(curve):
        lines.append(Line(f"pH {float(point.pH):g}", ", ".join(_at(system, point))))
    return lines + list(_over_the_range(curve))


def _in_words(found: Landmark) -> str:
    if found.span is None:
        return _with_error(found.pH, found.error, ".2f")
    return with_interval(found.pH, *found.span, ".2f")


def landmark(system: System, curve: xr.Dataset) -> Landmark | None:
    """Return the pI or the midpoint.

    A simulation, a force or a prediction has it only on its curve.
    """
    if "theta" not in curve:
        return None
    if (
        is_simulated(curve)
        or "force" in curve.coords
        or "measured_pH" in curve.attrs
        or "swelling" in curve
    ):
        return landmarks.on_curve(system.chain, curve)
    return _searched(system, curve) or landmarks.on_curve(system.chain, curve)


def _searched(system: System, curve: xr.Dataset) -> Landmark | None:
    try:
        return landmarks.searched(
            system, float(curve.ionic_strength), with_span="theta_low" in curve
        )
    except InputError:  # the chain is beyond the exact solver somewhere in the search
        return None


def _in_brief(system: System, curve: xr.Dataset) -> str:
    point = _nearest_to_blood(curve)
    main = [fact for fact in _at(system, point) if fact.startswith(_IN_BRIEF)]
    text = f"at pH {float(point.pH):g} {', '.join(main)}"
    found = landmark(system, curve)
    return f"{found.name} {_in_words(found._replace(error=0.0))}; {text}" if found else text


def _chosen_points(curve: xr.Dataset) -> list[xr.Dataset]:
    if 1 < curve.pH.size <= _MAX_PH_VALUES:
        return [curve.isel(pH=place) for place in range(curve.pH.size)]
    return [_nearest_to_blood(curve)]


def _nearest_to_blood(curve: xr.Dataset) -> xr.Dataset:
    if not curve.pH.ndim:
        return curve
    return curve.isel(pH=int(np.abs(curve.pH.values - _BLOOD).argmin()))


def _at(system: System, point: xr.Dataset) -> Iterator[str]:
    """List what matters at one pH."""
    point = (
        point.drop_vars(["rg", "rg_z"], errors="ignore")
        if hides_size(point)
        else with_radius(point)
    )
    if "charge" not in point and "theta" in point:
        point = point.assign(_net_charge(system.chain, point))
    if "charge" in point and "swelling" not in point:
        yield _charge(system.chain, point)
    facts = {
        "swelling": ("swelling {}", ",.1f"),
        "water_uptake": ("holds {} g of water a gram", ",.1f"),
        "inner_pH": ("inner pH {}", ".2f"),
        "alpha": ("charged fraction α {}", ".3f"),
        "rg": ("R_g {} nm", "#.3g"),
        "rg_z": ("z average {} nm", "#.3g"),
        "extension": ("extension {} nm", "#.3g"),
        "buffer_capacity": ("buffer capacity {}", ".3f"),
    }
    if system.interaction.divalent_ions:
        facts["divalent_excess"] = ("{} divalent ions gathered for each titratable site", ".3f")
    for name, (template, style) in facts.items():
        if name in point and not math.isnan(point[name]):  # as a size that was not waited for
            yield template.format(_value(point, name, style))


def _charge(chain: Chain, point: xr.Dataset) -> str:
    if math.isfinite(chain.length):
        return f"charge {_value(point, 'charge', '+.2f' if abs(point.charge) < 1000 else '+,.0f')}"
    return f"charge {_value(point, 'charge', '+.3f')} a site"


def _value(point: xr.Dataset, name: str, style: str) -> str:
    """Write a variable with its range, its 95% interval or its standard error."""
    if f"{name}_low" in point:
        value, low, high = (float(point[name + end]) for end in ("", "_low", "_high"))
        return with_interval(value, low, high, style).replace("-", "−")
    return _with_error(float(point[name]), float(point.get(f"{name}_error", 0.0)), style)


def with_interval(value: float, low: float, high: float, style: str) -> str:
    """Write a value and its interval in a style such as ".2f", with more digits if the ends agree.

    An interval that a few more digits do not show is left out.
    """
    start, _, end = style.partition(".")
    digits, kind = int(end[:-1]), end[-1]

    def written(number: float, more: int) -> str:
        return format(number, f"{start}.{digits + more}{kind}").removesuffix(".")

    for more in range(_MORE_DIGITS + 1):
        if written(low, more) != written(high, more):
            return "{} ({} to {})".format(*(written(one, more) for one in (value, low, high)))
    return written(value, 0)


def _with_error(value: float, error: float, style: str) -> str:
    """An error that rounds to nothing is left out."""
    text = format(value, style.replace("+", "+z")).replace("-", "−").removesuffix(".")
    if math.isnan(error):
        return f"{text} (not in equilibrium)"
    shown = f"{error:.{len(text.partition('.')[2])}f}"
    return f"{text} ± {shown}" if float(shown) else text


def _over_the_range(curve: xr.Dataset) -> Iterator[Line]:
    sized = with_radius(curve)
    if curve.pH.size > _MAX_PH_VALUES and "rg" in sized and sized.rg.notnull().all():
        bare = sized.drop_vars(["rg_low", "rg_high"], errors="ignore")
        ends = (bare.isel(pH=place) for place in np.argsort(sized.rg.values)[[0, -1]])
        low, high = (f"{_value(end, 'rg', '#.3g')} nm at pH {float(end.pH):g}" for end in ends)
        if sized.rg.max() > _SAME_SIZE * sized.rg.min():
            yield Line("R_g", f"from {low} to {high}")
        else:
            yield Line("R_g", f"changes by under {_SAME_SIZE - 1:.0%} over these pH values")
    if "endosomal_buffering" in curve:
        taken = float(curve.endosomal_buffering.values.flat[0])
        yield Line("Buffering", f"each nitrogen takes up {taken:.3f} protons from pH 7.4 to 5")
