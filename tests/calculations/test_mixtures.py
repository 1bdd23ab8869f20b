import math
import warnings

import numpy as np
import pytest
import xarray as xr
from cases import table
from messages import refused, warned
from scipy import optimize

from polyion import Chain, Cluster, PoissonBoltzmann, Site, Solute, Solvent, mix, polymer, titrate
from polyion.files.results import write_results
from polyion.model.system import as_system
from polyion.solution.solutes import known, parts_of
from polyion.solvers.mixture import Mixture

ROWS = table("beaker.csv")
PAA = polymer("PAA", molar_mass=450_000)


@pytest.mark.parametrize("row", ROWS, ids=range(len(ROWS)))
def test_reference(row):
    number = {key: float(text) for key, text in row.items() if text[:1] in tuple("-0123456789")}
    binds = {"Ca": (number.get("one_site"), number.get("two_sites"))}
    site = getattr(Site, row["kind"])(number["pK"], binds=binds)
    add = {"NaCl": number["NaCl"], "CaCl2": number["CaCl2"]}
    if row["buffer"]:
        add[row["buffer"]] = number["buffer_concentration"]
    found = mix(
        Chain(site, repeats=math.inf, bond_length=number["bond_length"]),
        add,
        pH=number["pH"],
        site_concentration=number["site_concentration"],
        interaction=PoissonBoltzmann(number["radius"]),
    )
    assert float(found.alpha) == pytest.approx(number["alpha"], abs=0.005)
    for name, tolerance in (("base_added", 0.01), ("ionic_strength", 0.01), ("free_Ca", 0.03)):
        assert float(found.get(name, 0)) == pytest.approx(number[name], rel=tolerance)
    assert float(found.get("bound_Ca", 0)) == pytest.approx(number["bound_Ca"], abs=0.002)


SOLUTES = ["NaCl", "KNO3", "NaOH", "HCl", "CaCl2", "MgSO4", "CuCl2", "ZnCl2", "H3PO4", "Na2HPO4"]
SOLUTES += ["NaHCO3", "NH4Cl", "acetic acid", "citric acid", "Tris", "HEPES", "histidine"]


def random_mixture(random):
    def spread(low, high):
        return math.exp(random.uniform(math.log(low), math.log(high)))

    binds = {metal: random.uniform(0, 3, 2).tolist() for metal in ("Ca", "Cu", "Mg")}
    acid = Site.acid(random.uniform(2, 6), binds=binds if random.random() < 0.6 else None)
    base = Site.base(random.uniform(6, 11))
    sites = [[acid], [base], [acid, base], [acid, Site.fixed(-1), Site.neutral()]][
        random.integers(4)
    ]
    chain = Chain(sites, repeats=[5, 300, math.inf][random.integers(3)], bond_length=spread(0.2, 1))
    field = PoissonBoltzmann(spread(0.2, 0.8), random.choice([0, 0, 0.7]))
    interaction = field if random.random() < 0.8 else Cluster(random.uniform(0, 2))
    solvent = Solvent(temperature=random.uniform(278, 318))
    names = random.choice(SOLUTES, random.integers(5), replace=False).tolist()
    add = {name: spread(1e-6, 0.2) for name in names}
    return as_system(chain, interaction, solvent), add, spread(1e-6, 0.2)


@pytest.mark.parametrize("seed", range(10))
def test_a_thousand_random_mixtures_balance(seed):
    random = np.random.default_rng(seed)
    for _ in range(100):
        system, add, sites = random_mixture(random)
        mixture = Mixture(system, [part for name in add for part in parts_of(name)], system.solvent)
        totals = mixture.of_parts(*((parts_of(name), own) for name, own in add.items()))
        pH = random.uniform(2, 12, 1)
        dosed = mixture.solve(totals, sites, pH, mixture.titrants())
        titrant = parts_of("NaOH" if dosed.sought > 0 else "HCl")
        totals = totals + mixture.of_parts((titrant, abs(dosed.sought)))
        found = mixture.solve(totals, sites)
        assert found.pH == pytest.approx(pH, abs=1e-6)

        chain, species, amounts = system.chain, mixture.species, found.amounts[0]
        every_site = sites * len(chain.sites) / sum(site.titratable for site in chain.sites)
        protons, *metals = every_site * found.occupancy[0]
        held = amounts @ species.made_of
        binds = chain.sites[0].binds or {}
        for metal, bound in zip([m for m in mixture.metals if m in binds], metals, strict=True):
            held[mixture.solutes.index(known()[metal])] += bound
        assert held == pytest.approx(totals[0], rel=1e-8, abs=1e-17)
        bare = every_site * np.mean([site.charge for site in chain.sites])
        excess = amounts @ species.charge + bare + protons + 2 * sum(metals)
        assert abs(excess) < 1e-8 * (amounts @ abs(species.charge) + sites)


def davies(salt):
    return -0.51 * (math.sqrt(salt) / (1 + math.sqrt(salt)) - 0.3 * salt)


def test_a_buffer_alone():
    """Half neutralised, its pH is the pK plus log γ, and its buffer value is ln 10 c/4."""
    found = mix(None, {"HEPES": 0.02, "NaOH": 0.01, "NaCl": 0.09})
    assert float(found.pH) == pytest.approx(7.564 + davies(0.1), abs=1e-3)
    assert float(found.buffer_value) == pytest.approx(math.log(10) * 0.02 / 4, rel=0.02)
    assert float(found.osmotic_pressure) == pytest.approx(8.314 * 298.15 * 0.21, rel=1e-3)
    assert float(mix(None).pH) == pytest.approx(13.997 / 2, abs=2e-3)


def test_tris_loses_0_03_for_each_kelvin():
    add = {"Tris": 0.01, "Tris-HCl": 0.01}
    cold, warm = (mix(None, add, solvent=Solvent(temperature=t)).pH for t in (288.15, 308.15))
    assert float(warm - cold) / 20 == pytest.approx(-0.028, abs=0.001)


def test_a_solute_of_ones_own_is_like_a_known_one():
    own = mix(None, {Solute("mine", 6.27): 0.05, "NaOH": [0.01, 0.04]})
    assert own.pH.values == pytest.approx(
        mix(None, {"MES": 0.05, "NaOH": [0.01, 0.04]}).pH, abs=1e-9
    )
    assert own.pH.dims == ("added_NaOH",)


def test_a_complex_follows_its_constant():
    found = mix(None, {"CaCl2": 1e-6, "sodium acetate": 0.1})
    expected = 0.1 * 10 ** (1.18 + 4 * davies(0.1))
    assert float(found.complexed_Ca / found.free_Ca) == pytest.approx(expected, rel=0.01)


def test_the_buffer_value_and_capacity_are_slopes():
    found = mix(PAA, {"CaCl2": 0.002}, pH=[5.999, 6, 6.001], mass_concentration=1)
    for name, slope, sign in (("base_added", "buffer_value", 1), ("theta", "buffer_capacity", -1)):
        expected = sign * (found[name].values[2] - found[name].values[0]) / 0.002
        assert found[slope].values[1] == pytest.approx(expected, rel=1e-3)


CHAINS = {
    "field": PAA,
    "short": polymer("PAA", length=12),
    "copolymer": polymer("chitosan", length=300),
    "coupled": polymer("polyvinylamine", length=300),
    "peptide": Chain.peptide("DSHAKRHHGYKRKFHEK"),
    "Debye-Hückel": Chain(Site.base(9), repeats=20),
    "tree": polymer("ppi", generation=2),
}


@pytest.mark.parametrize("name", CHAINS)
def test_a_trace_of_any_chain_is_as_in_a_reservoir(name):
    pH = [4, 6.5, 9]
    found = mix(CHAINS[name], {"NaCl": 0.15}, pH=pH, site_concentration=1e-6)
    assert found.alpha.values == pytest.approx(titrate(CHAINS[name], pH, 0.15).alpha, abs=0.003)


def test_a_chain_without_a_field_is_the_ordinary_balance():
    chain = Chain(Site.base(9), repeats=20)
    found = mix(chain, {"HCl": np.linspace(0.001, 0.015, 15)}, site_concentration=0.02)
    for point in (found.isel(added_HCl=place) for place in (0, 6, 14)):
        salt, acid = float(point.ionic_strength), float(point.added_HCl)

        def excess(pH, salt=salt, acid=acid):
            water = (10**-pH - 10 ** (pH - 13.997)) / 10 ** davies(salt)
            return 0.02 * float(titrate(chain, pH, salt).theta) + water - acid

        assert float(point.pH) == pytest.approx(optimize.brentq(excess, 4, 10.5), abs=2e-3)


def test_a_salt_form_brings_its_counterions():
    salt = mix(PAA, mass_concentration=9.404, weighed_as="sodium")
    free = mix(PAA, {"NaOH": 0.1}, site_concentration=0.1)
    assert float(salt.pH) == pytest.approx(float(free.pH), abs=0.01)


@pytest.mark.parametrize("charge", [-1, 1])
def test_a_fixed_charge_comes_as_a_salt(charge):
    found = mix(Chain(Site.fixed(charge), repeats=50), site_concentration=0.01)
    assert float(found.pH) == pytest.approx(7, abs=0.01)
    assert float(found.ionic_strength) == pytest.approx(0.005, rel=1e-3)


def test_a_reservoir_gives_the_totals_that_it_implies():
    chain = Chain(Site.acid(4.25), repeats=math.inf, bond_length=0.252)
    dialysed = PoissonBoltzmann(0.55, site_concentration=0.05, divalent_cations=0.002)
    total = float(titrate(chain, 7.4, 0.156, interaction=dialysed).total_divalent_cations)
    assert total > 0.005

    def beaker(salt):
        add = {"NaCl": salt, "CaCl2": total}
        return mix(chain, add, pH=7.4, site_concentration=0.05, interaction=PoissonBoltzmann(0.55))

    salt = optimize.brentq(lambda salt: beaker(salt).ionic_strength - 0.156, 0.05, 0.2, xtol=1e-6)
    assert float(beaker(salt).free_Ca) == pytest.approx(0.002, rel=0.01)


def test_a_named_polyacids_range_admits_a_factor_of_ten():
    found = mix(PAA, {"NaCl": 0.15, "CaCl2": 0.002}, pH=7.4, mass_concentration=5)
    assert 10 * found.free_Ca_low < found.free_Ca < found.free_Ca_high / 10
    held = found.free_Ca + found.bound_Ca * found.site_concentration
    assert float(held) == pytest.approx(0.002, rel=0.01)  # the rest is in the ion cloud


def test_doubts_are_told():
    with warned("solid-likely", match="calcium phosphate"):
        mix(None, {"CaCl2": 0.01, "Na2HPO4": 0.01})
    with warned("no-constants", match="Cu with Tris"):
        mix(None, {"CuCl2": 1e-4, "Tris-HCl": 0.01})
    assert "past the 0.5" in mix(None, {"NaCl": 1}).attrs["trust"]
    assert "without added salt" in mix(PAA, mass_concentration=0.1).attrs["trust"]


def test_a_result_is_stored_whole(tmp_path):
    found = mix(PAA, {"acetic acid": [0.01, 0.1], "CaCl2": 1e-3}, mass_concentration=[1, 2, 3])
    write_results([found], tmp_path / "mix.nc")
    assert xr.load_dataset(tmp_path / "mix.nc", engine="scipy").identical(found)


@pytest.mark.parametrize(
    ("chain", "arguments", "code"),
    [
        (None, {"add": {"HEPS": 0.01}}, "unknown-name"),
        (None, {"add": {"NaCl": -1}}, "out-of-range"),
        (None, {"add": "NaCl"}, "wrong-type"),
        (None, {"add": {"CaCl2": 3}}, "too-much-salt"),
        (None, {"pH": 15}, "unreachable-pH"),
        (None, {"site_concentration": 0.1}, "conflict"),
        (
            None,
            {"add": {"NaCl": np.linspace(0, 1, 300), "KCl": np.linspace(0, 1, 300)}},
            "too-large",
        ),
        (PAA, {}, "missing"),
        (PAA, {"site_concentration": 0.1, "mass_concentration": 1}, "conflict"),
        (PAA, {"site_concentration": 9}, "cell-too-narrow"),
        (PAA, {"site_concentration": 0.1, "weighed_as": "hydrochloride"}, "conflict"),
        (
            PAA,
            {"site_concentration": 0.1, "interaction": PoissonBoltzmann(0.5, divalent_cations=1)},
            "conflict",
        ),
    ],
)
def test_refusals(chain, arguments, code):
    with refused(code), warnings.catch_warnings(action="ignore"):
        mix(chain, **arguments)
