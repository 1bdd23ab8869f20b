import csv
import itertools
import math
from dataclasses import replace

import numpy as np
import pytest
from cases import DATA
from hypothesis import given, settings
from hypothesis import strategies as st
from messages import refused, warned

import polyion
from polyion import (
    Chain,
    Cluster,
    ExplicitIons,
    PoissonBoltzmann,
    Site,
    Solvent,
    titrate,
)
from polyion.constants import LN10
from polyion.model.solvent import WATER, log_activity_coefficient

FIELD = PoissonBoltzmann(0.55)
PH = np.linspace(2, 12, 21)
ACID, BASE, NEUTRAL = Site.acid(4.25), Site.base(9), Site.neutral()
PHOSPHATE = Site.acid(6.5, charge=-2)
CHAINS = {
    "acid": Chain(ACID, repeats=300),
    "one site": Chain(BASE),
    "two with ends": Chain(BASE, repeats=2, ends=ACID),
    "endless pattern": Chain([ACID, NEUTRAL, BASE, BASE], repeats=math.inf, ends=PHOSPHATE),
    "pairs with ends": Chain([ACID, Site.fixed(0.5)], repeats=40, ends=PHOSPHATE),
    "triples with ends": Chain([BASE, ACID, PHOSPHATE], repeats=7, ends=NEUTRAL),
    "sequence": Chain([ACID, ACID, BASE, Site.fixed(-1), NEUTRAL, BASE, Site.acid(6)]),
    "copolymer": Chain([ACID, BASE, NEUTRAL], repeats=6, composition=[0.5, 0.2, 0.3]),
    "copolymer with ends": Chain([BASE, NEUTRAL], repeats=9, composition=[0.7, 0.3], ends=ACID),
}
pytestmark = pytest.mark.filterwarnings("ignore:.*phosph:polyion.ModelWarning")


def polyacid(length=math.inf, bond_length=0.252):
    return Chain(ACID, repeats=length, bond_length=bond_length)


@pytest.mark.parametrize(
    "row", list(csv.DictReader((DATA / "cylinder.csv").read_text().splitlines()))
)
def test_reference(row):
    kind = row.pop("kind")
    row = {name: float(value) if value else None for name, value in row.items()}
    site = getattr(Site, kind)(row["pK"])
    field = PoissonBoltzmann(
        row["radius"],
        row["nearest"],
        site_concentration=row["site_concentration"],
        divalent_cations=row["divalent_cations"],
    )
    chain = Chain(site, repeats=math.inf, bond_length=row["bond_length"])
    found = titrate(chain, row["pH"], row["ionic_strength"], interaction=field)
    assert float(found.alpha) == pytest.approx(row["alpha"], abs=0.002)


def logarithmic(low, high):
    return st.floats(math.log(low), math.log(high)).map(math.exp)


@settings(max_examples=300)
@given(
    salt=logarithmic(1e-6, 3),
    radius=logarithmic(0.1, 5),
    spacing=logarithmic(0.1, 5),
    length=st.sampled_from([3, 100, 10**6, math.inf]),
    unit=st.sampled_from([[ACID], [BASE], [ACID, BASE, BASE], [BASE, Site.fixed(-3)]]),
    filled=st.none() | logarithmic(1e-6, 0.9),
    divalent=st.sampled_from([(0, 0), (0.3, 0), (0, 0.3), (0.2, 0.2)]),
    nearest=st.sampled_from([0, 0, 0, 1.5, -1]),
)
def test_it_converges(salt, radius, spacing, length, unit, filled, divalent, nearest):
    chain = Chain(unit, repeats=length, bond_length=spacing)
    share = np.mean([site.titratable for site in unit])
    sites = filled and min(filled * share / (0.6022 * math.pi * radius**2 * spacing), 10)
    field = PoissonBoltzmann(
        radius,
        nearest,
        persistence_length=1,
        site_concentration=sites,
        divalent_cations=divalent[0] * salt,
        divalent_anions=divalent[1] * salt,
    )
    found = titrate(chain, np.linspace(0, 14, 29), salt, interaction=field)
    assert all(np.isfinite(values).all() for values in found.values())
    assert (np.diff(found.theta) <= 1e-9).all()
    # The sites are those of the exact solver, at the local pH and with Davies's shift.
    local = found.pH.values + found.surface_potential.values / LN10
    alone = titrate(in_salt(chain, salt), local, 1e4, interaction=Cluster(nearest))
    assert found.theta.values == pytest.approx(alone.theta.values, abs=1e-7)


def in_salt(chain, salt):
    log_gamma = float(log_activity_coefficient(WATER, salt))

    def shifted(site):
        if not (site and site.titratable):
            return site
        return replace(site, pK=site.pK + (site.charge**2 - (site.charge + 1) ** 2) * log_gamma)

    return replace(chain, sites=map(shifted, chain.sites), ends=shifted(chain.ends))


@pytest.mark.parametrize("chain", CHAINS.values(), ids=CHAINS)
def test_the_closed_form_is_the_exact_solvers_limit(chain):
    per_site = chain.composition is None
    free, coupled = (
        titrate(chain, PH, 0.05, interaction=PoissonBoltzmann(0.5, nearest), per_site=per_site)
        for nearest in (0, 1e-12)
    )
    assert list(free) == list(coupled)
    for name in free:
        assert free[name].values == pytest.approx(coupled[name].values, rel=1e-7, abs=1e-9), name


@pytest.mark.parametrize("nearest", [0, 0.8])
@pytest.mark.parametrize("name", ["acid", "pairs with ends", "copolymer"])
def test_derivatives_follow_the_field(name, nearest):
    chain, step = CHAINS[name], 1e-4
    field = PoissonBoltzmann(0.5, nearest, site_concentration=0.2, divalent_cations=0.002)
    below, at, above = (titrate(chain, PH + d, 0.02, interaction=field) for d in (-step, 0, step))
    slope = {key: (above[key].values - below[key].values) / (2 * step) for key in at}
    assert at.buffer_capacity.values == pytest.approx(-slope["theta"], abs=1e-6)
    assert at.capacitance.values == pytest.approx(-slope["charge"] / LN10, rel=1e-5, abs=1e-7)
    protons = at.theta.values * at.capacitance.values * LN10 / at.buffer_capacity.values
    assert protons / chain.length == pytest.approx(-slope["log_partition"] / LN10, abs=1e-4)
    logit = np.log10(at.theta.values / (1 - at.theta.values))
    assert at.pK_apparent.values == pytest.approx(PH + logit, abs=1e-6)


def test_a_lone_site_has_only_the_activity_coefficient():
    found = titrate(Chain(ACID), PH, 0.1, interaction=FIELD)
    assert found.pK_apparent.values == pytest.approx(4.25 - 0.107, abs=1e-3)


def test_a_long_chain_tends_to_the_endless_one():
    short, long, endless = (
        float(titrate(polyacid(n), 6, 0.01, interaction=FIELD).alpha) for n in (30, 1e7, math.inf)
    )
    assert short > endless + 0.05
    assert long == pytest.approx(endless, abs=1e-5)


def test_a_weak_crowded_cell_has_the_ideal_donnan_shift():
    chain, sites, salt = Chain(Site.fixed(-1), repeats=math.inf, bond_length=50), 0.05, 0.01
    field = PoissonBoltzmann(0.02, site_concentration=sites)
    found = titrate(chain, 7, salt, interaction=field, solvent=Solvent(bjerrum_length=0.01))
    assert float(found.donnan_shift) == pytest.approx(
        -math.asinh(sites / 2 / salt) / LN10, rel=0.01
    )
    assert float(titrate(chain, 7, salt, interaction=FIELD).donnan_shift) == 0


def test_a_weak_field_gathers_divalent_ions_by_their_share_of_the_ionic_strength():
    chain = Chain(Site.fixed(-0.001), repeats=math.inf, bond_length=1)
    found = titrate(chain, 7, 0.016, interaction=replace(FIELD, divalent_cations=0.002))
    assert float(found.divalent_excess) == pytest.approx(0.001 * 0.002 / 0.016, rel=0.01)


@pytest.mark.parametrize("nearest", [0, 0.5])
def test_midpoints_lie_on_the_curve(nearest):
    chain = Chain([ACID, BASE, Site.base(7), ACID, ACID], repeats=4, bond_length=0.4)
    field = PoissonBoltzmann(0.5, nearest)
    pK = polyion.site_pK(chain, 0.01, interaction=field).values
    thetas = titrate(chain, pK, 0.01, interaction=field, per_site=True).site_theta.values
    assert np.diag(thetas) == pytest.approx(0.5, abs=1e-8)
    points = polyion.isoelectric_point([chain, Chain(chain.sites)], 0.01, interaction=field)
    at_point = titrate(chain, float(points[0]), 0.01, interaction=field)
    assert float(at_point.charge) == pytest.approx(0, abs=1e-8)


def test_a_list_of_chains():
    chains = [CHAINS["sequence"], CHAINS["acid"]]
    both = titrate(chains, PH, 0.1, interaction=FIELD)
    for place, chain in enumerate(chains):
        assert (both.theta[place] == titrate(chain, PH, 0.1, interaction=FIELD).theta).all()


def test_the_size_of_a_rod_and_of_an_ideal_coil():
    rod = titrate(polyacid(101, 1), 9, 0.1, interaction=replace(FIELD, persistence_length=1e8))
    assert [float(rod.r2), float(rod.rg2)] == pytest.approx([100**2, 100**2 / 12], rel=1e-5)
    uncharged = Chain(NEUTRAL, repeats=10**7 + 1, bond_length=1)
    coil = titrate(uncharged, 7, 0.1, interaction=replace(FIELD, persistence_length=2))
    assert [float(coil.r2), float(coil.rg2)] == pytest.approx([4e7, 4e7 / 6], rel=1e-5)
    assert "rg" not in titrate(polyacid(100), 7, 0.1, interaction=FIELD)


@pytest.mark.parametrize(
    ("call", "fault"),
    [
        (lambda: titrate(polyacid(), 7, [0.1, 0], interaction=FIELD), ("no-salt", None)),
        (
            lambda: titrate(
                polyion.Tree([BASE] * 4, [(0, 1), (0, 2), (0, 3)]), 7, 0.1, interaction=FIELD
            ),
            ("no-geometry", None),
        ),
        (
            lambda: titrate(
                polyacid(), 7, 0.002, interaction=replace(FIELD, divalent_cations=0.002)
            ),
            ("conflict", "ionic_strength"),
        ),
        (lambda: PoissonBoltzmann(0), ("out-of-range", "radius")),
        (
            lambda: PoissonBoltzmann(0.5, persistence_length=-1),
            ("out-of-range", "persistence_length"),
        ),
        (lambda: PoissonBoltzmann(0.5, "1"), ("wrong-type", "nearest")),
    ],
)
def test_bad_input(call, fault):
    with refused(*fault):
        call()


WITHOUT_A_FIELD = {
    "force": lambda chain: titrate(chain, 7, 0.1, force=5),
    "macro_pK": lambda chain: polyion.macro_pK(chain, 0.1),
    "species": lambda chain: polyion.charge_distribution(chain, 7, 0.1),
    "form factor": lambda chain: polyion.form_factor(chain, 1, 7, 0.1),
    "correlation": lambda chain: polyion.bond_correlation(chain, 7, 0.1),
    "sample": lambda chain: polyion.sample(chain, 7, 0.1, count=1, seed=1),
    "matrix": lambda chain: polyion.transfer_matrix(chain, 7, 0.1),
    "simulate": lambda chain: polyion.simulate(chain, 7, 0.1, seed=1, precision=0.02),
}


@pytest.mark.parametrize("call", WITHOUT_A_FIELD.values(), ids=WITHOUT_A_FIELD)
def test_what_cannot_follow_the_field_is_refused_but_runs_for_a_named_polymer(call):
    named = polyion.polymer("PAA", length=6)
    with refused("needs-no-field", "radius"):
        call(replace(named, interaction=FIELD))
    with warned("field-dropped"):
        call(named)


def test_without_salt_a_reservoir_is_pure_water():
    field = replace(FIELD, site_concentration=0.01)
    with warned("no-salt"):
        found = titrate(polyacid(), 7, [0, 1e-7], interaction=field)
    assert found.alpha[0] == found.alpha[1]


def test_only_a_salt_that_is_computed_as_given_is_said_to_be():
    paa = polyion.polymer("PAA")
    with warned("no-salt"):
        titrate(paa, 12, 0)
    with warned("no-salt", "too-little-salt"):
        titrate(paa, 12, [0, 0.001])


def test_a_named_polymers_range_spans_its_corners():
    named = polyion.polymer("PAA", length=1000)
    found = titrate(named, PH, 0.01)
    corners = [
        titrate(
            Chain(Site.acid(pK), repeats=1000, bond_length=0.252),
            PH,
            0.01,
            interaction=PoissonBoltzmann(a),
        )
        for pK, a in itertools.product((4.22, 4.28), (0.45, 0.65))
    ]
    alpha = np.array([corner.alpha for corner in corners])
    assert found.alpha_low.values == pytest.approx(alpha.min(axis=0), abs=1e-9)
    assert found.alpha_high.values == pytest.approx(alpha.max(axis=0), abs=1e-9)


def test_a_named_polymer_has_one_curve_among_explicit_ions():
    named, pH = polyion.polymer("PAA", length=20), [4, 5, 6, 7]
    ions = ExplicitIons(site_concentration=0.02)
    simulated = polyion.simulate(named, pH, 0.05, interaction=ions, seed=1, precision=0.005)
    field = titrate(named, pH, 0.05, interaction=replace(FIELD, site_concentration=0.02))
    assert simulated.alpha.values == pytest.approx(field.alpha.values, abs=0.05)


def test_a_cell_narrower_than_the_chain_is_refused():
    with pytest.raises(polyion.InputError, match=r"0\.512 nm"):
        titrate(polyacid(), 7, 0.1, interaction=replace(FIELD, site_concentration=8))


def test_the_stored_sample_keeps_its_numbers():
    system = polyion.read_chain(DATA / "formats" / "chain-2-field.toml")
    assert system.chain.sites[0].binds["Ca"] == (1.18, 2.04)
    found = polyion.titrate(system, 6, 0.1)
    ends = [float(found[f"alpha{end}"]) for end in ("_low", "", "_high")]
    assert ends == pytest.approx([0.680, 0.729, 0.771], abs=1e-3)
