import math

import numpy as np
import pytest
from cases import rows
from messages import refused, warned

from polyion import Chain, PoissonBoltzmann, Site, Solvent, polymer, swell, titrate
from polyion.model.solvent import WATER, thermal_energy
from polyion.solution.gel import endless_extension

FIELD = PoissonBoltzmann(0.216)  # fitted to a free chain by validation/field.py


def gel(site=Site.acid(4), pH=7, salt=0.01, sites=40, interaction=FIELD, **network):  # noqa: B008
    strand = Chain(site, repeats=sites, bond_length=0.346, contact_distance=0.346)
    network = {"uncharged_concentration": 2.69} | network
    solvent = Solvent(bjerrum_length=0.71)
    return swell(strand, pH, salt, interaction=interaction, solvent=solvent, **network)


def test_a_branched_strand_is_not_advised_a_radius_that_it_cannot_take():
    with refused("no-geometry"):
        swell(polymer("branched-pei", length=20), 7, 0.1, uncharged_concentration=1)


def test_against_the_simulated_network():
    measured = [row for row in rows("gel.csv") if 3 <= row["pH"] <= 9]
    found = gel(
        pH=sorted({row["pH"] for row in measured}), salt=sorted({row["salt"] for row in measured})
    )
    points = [found.sel(pH=row["pH"], ionic_strength=row["salt"]) for row in measured]
    alpha = [float(point.alpha) for point in points]
    assert alpha == pytest.approx([row["alpha"] for row in measured], abs=0.04)
    misses = [
        point.swelling / row["swelling"] - 1 for point, row in zip(points, measured, strict=True)
    ]
    assert np.sqrt(np.mean(np.square(misses))) < 0.2


def test_the_base_of_a_high_pH_shrinks_it_again():
    with warned("little-salt"):
        swelling = gel(pH=[9, 13]).swelling.values
    assert swelling[1] < 0.7 * swelling[0]


def test_an_uncharged_gel_stays_at_rest():
    assert float(gel(Site.neutral()).swelling) == pytest.approx(1, abs=1e-3)


def test_its_charge_is_that_of_a_solution_as_concentrated():
    found = gel(pH=5)
    cell = PoissonBoltzmann(0.216, site_concentration=float(found.site_concentration))
    chain = Chain(Site.acid(4), repeats=math.inf, bond_length=0.346)
    solution = titrate(chain, 5, 0.01, interaction=cell, solvent=Solvent(bjerrum_length=0.71))
    for name in ("alpha", "donnan_shift"):
        assert float(found[name]) == pytest.approx(float(solution[name]), abs=1e-3)
    assert float(found.site_concentration * found.swelling) == pytest.approx(2.69, rel=1e-12)


def test_a_base_mirrors_an_acid():
    acid, base = gel(pH=[4, 6]), gel(Site.base(10), pH=[10, 8])
    assert base.swelling.values == pytest.approx(acid.swelling.values, rel=1e-6)
    assert base.donnan_shift.values == pytest.approx(-acid.donnan_shift.values, abs=1e-6)


def test_an_ampholyte_is_smallest_at_its_pI():
    swelling = gel([Site.acid(5), Site.base(9)], pH=[3, 7, 11], sites=20).swelling.values
    assert swelling[1] == pytest.approx(1, abs=0.01)
    assert swelling[0] == pytest.approx(swelling[2], rel=1e-6)
    assert swelling[0] > 5


def test_calcium_shrinks_it():
    with_calcium = gel(interaction=PoissonBoltzmann(0.216, divalent_cations=0.001))
    assert with_calcium.swelling < 0.7 * gel().swelling
    assert 0.3 < with_calcium.divalent_excess < 0.5


def test_a_recipe_is_a_network():
    recipe = {"crosslinker_fraction": 1 / 81, "synthesis_concentration": 2.69}
    found = gel(sites=math.inf, uncharged_concentration=None, **recipe)
    assert float(found.swelling) == pytest.approx(float(gel().swelling), rel=1e-9)


@pytest.mark.parametrize("unknown", [{"sites": math.inf}, {"uncharged_concentration": None}])
def test_one_measurement_gives_back_the_network(unknown):
    measured = {"measured_pH": 5, "measured_ionic_strength": 0.1}
    found = gel(measured_swelling=float(gel(pH=5, salt=0.1).swelling), **measured, **unknown)
    assert found.attrs["strand_length"] == pytest.approx(40, rel=1e-3)
    assert found.attrs["uncharged_concentration"] == pytest.approx(2.69, rel=1e-3)


def test_water_for_each_gram():
    strand = polymer("PAA", length=100)
    found = swell(strand, 7, 0.15, uncharged_concentration=3, weighed_as="sodium")
    millilitres_a_gram = 1000 / (float(found.site_concentration) * 94.04)
    assert float(found.water_uptake) == pytest.approx(millilitres_a_gram - 0.7, rel=1e-3)
    assert found.water_uptake_low < found.water_uptake < found.water_uptake_high
    assert "no real gel" in found.attrs["trust"]


@pytest.mark.parametrize(
    ("change", "code"),
    [
        ({"sites": math.inf}, "infinite-strand"),
        ({"sites": 3}, "strand-too-short"),
        ({"uncharged_concentration": 1e-3}, "strand-too-short"),
        ({"uncharged_concentration": None}, "missing"),
        ({"synthesis_concentration": 2}, "conflict"),
        ({"interaction": None}, "missing"),
        ({"measured_pH": 7}, "missing"),
        ({"measured_swelling": 10}, "missing"),
        (
            {"measured_swelling": 1e6, "measured_pH": 3, "measured_ionic_strength": 1},
            "no-equilibrium",
        ),
    ],
)
def test_refusals(change, code):
    with refused(code):
        gel(**change)


def test_strands_that_would_be_pulled_straight(monkeypatch):
    monkeypatch.setattr("polyion.solution.gel._TAUTEST", 0.4)  # this gel reaches 0.7
    with refused("no-equilibrium"):
        gel()


def test_an_extreme_that_fails_narrows_the_range_and_says_so():
    with warned("partial-range"):  # the thickest cylinder has no room at 6 mol/L
        found = swell(polymer("PAA", length=500), 7, 0.1, uncharged_concentration=6)
    assert found.swelling_low <= found.swelling <= found.swelling_high


@pytest.mark.parametrize(("charge", "stiffness"), [(0, 0), (1, 1), (3, 0), (1, 200)])
def test_a_strands_force_curve_is_that_of_the_exact_solver(charge, stiffness):
    shape = {"bond_length": 0.25, "contact_distance": 0.25, "stiffness": stiffness}
    strand = Chain(Site.fixed(charge), repeats=math.inf, **shape)
    pulls = np.geomspace(1e-4, 300, 12)
    exact = titrate(strand, 7, 0.001, force=pulls * thermal_energy(WATER) / 0.25)
    found = endless_extension(strand, WATER, 0.001, pulls)
    assert found == pytest.approx(exact.extension_ratio.values.ravel(), rel=1e-8)


def test_the_stiffest_strand_follows_the_worm_like_chain():
    strand = Chain(Site.fixed(0), repeats=math.inf, stiffness=1000)
    weak, strong = endless_extension(strand, WATER, 0.1, np.array([1e-6, 1.0]))
    assert weak == pytest.approx(2 * 1000 * 1e-6 / 3, rel=0.002)
    assert 1 - strong == pytest.approx(1 / math.sqrt(4 * 1000), rel=0.002)
    with refused("too-stiff"):
        gel(sites=10_000, interaction=PoissonBoltzmann(0.216, persistence_length=400))
