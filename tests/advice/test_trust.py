import json
import math
from dataclasses import replace

import numpy as np
import pytest
import xarray as xr
from cases import DATA, A, B, N

import polyion
from polyion import Chain, Cluster, ExplicitIons, PoissonBoltzmann, Solvent
from polyion.advice import far_pairs, trust
from polyion.advice.far_pairs import shortfall
from polyion.advice.trust import advise, without_estimates
from polyion.files.results import write_results
from polyion.model.system import System
from polyion.montecarlo.energies.kinds import energy_of
from polyion.results import tagged
from polyion.solution.solutes import known
from polyion.solvers import ALL_PAIRS, EXACT, EXPLICIT_IONS, FIELD

SIMULATED = np.genfromtxt(DATA / "all_pairs.csv", delimiter=",", names=True, dtype=None)
POLYBASE = System(Chain(B(9), repeats=50))


def said(system, pH=None, salt=0.1, **options):
    return "\n".join(advise(system, pH, salt, **options).notes)


def codes(system, pH=None, salt=0.1, **options):
    return {note.code for note in advise(system, pH, salt, **options).notes}


def test_the_estimate_follows_independent_simulations_that_are_not_in_its_table():
    for row in SIMULATED:
        site = {"acid": A, "base": B}[row["kind"]](row["pK"])
        chain = Chain(site, repeats=int(row["length"]), bond_length=row["bond_length"])
        exact = polyion.titrate(chain, row["pH"], row["ionic_strength"])
        lost = shortfall(System(chain), np.array([row["pH"]]), row["ionic_strength"])
        assert lost.theta == pytest.approx(abs(float(exact.theta) - row["theta"]), abs=0.04), row
        assert lost.size == pytest.approx(math.sqrt(row["rg2"] / float(exact.rg2)), rel=0.12), row


def test_the_note_follows_the_salt():
    assert "up to about 0.35" in said(POLYBASE, 5, 0.001)  # 0.77 for 0.42
    assert "up to about 0.15" in said(POLYBASE, 5, 0.1)  # 0.91 for 0.76
    assert "under 0.02" in said(POLYBASE, 5, 1)


@pytest.mark.parametrize(
    ("system", "pH", "suits"),
    [
        (System(Chain(B(9), repeats=3)), None, EXACT),
        (POLYBASE, 12, EXACT),  # it has no charge there
        (System(Chain(B(9), repeats=20, bond_length=6)), None, EXACT),
        (System(Chain(B(9), repeats=50, bond_length=1.2)), None, ALL_PAIRS),
        (POLYBASE, 3, EXPLICIT_IONS),
        (System(Chain(B(9), repeats=math.inf)), None, FIELD),
        (System(Chain(B(9), repeats=500)), None, FIELD),
        (System(Chain(B(9), repeats=500, bond_length=1.2)), None, ALL_PAIRS),
        (System(Chain(B(9), repeats=3000, bond_length=1.2)), None, FIELD),
        (System(Chain([B(9)] * 300 + [N] * 300)), None, ALL_PAIRS),  # no even cylinder
        (System(POLYBASE.chain, Cluster(2)), None, EXACT),
        (System(POLYBASE.chain, ExplicitIons()), None, EXPLICIT_IONS),
        (System(POLYBASE.chain, fitted_with="debye-huckel"), None, EXACT),
        (System(Chain.peptide("GKKG")), None, ALL_PAIRS),
        (polyion.polymer("PAA"), 2, FIELD),
    ],
)
def test_which_solver_suits(system, pH, suits):
    assert advise(system, pH, 0.1).suits == suits


@pytest.mark.parametrize("length", [20, 100, 101, 2000, 6245, math.inf])
@pytest.mark.parametrize("salt", [0, 1e-4, 0.01, 2])
def test_the_solver_that_is_advised_takes_the_chain(length, salt):
    system = System(Chain(A(4.3), repeats=length))
    suits = advise(system, 7, salt).suits
    if suits is FIELD:
        assert polyion.titrate(system, 7, salt, interaction=polyion.PoissonBoltzmann(0.5)).alpha > 0
    elif suits is not EXACT:
        interaction = ExplicitIons() if suits is EXPLICIT_IONS else system.interaction
        assert energy_of(System(system.chain, interaction), salt).system.chain.length <= 2000


def test_hyaluronan_is_not_too_dense():
    hyaluronan = Chain(A(2.9), repeats=2500, bond_length=1, stiffness=5)
    assert not shortfall(System(hyaluronan), np.array([7.0]), 0.01).is_dense
    assert shortfall(System(Chain(A(2.9), repeats=2500)), np.array([7.0]), 0.01).is_dense


def test_a_long_sequence_is_judged_by_its_most_charged_stretch():
    block = System(Chain([N] * 700 + [A(4)] * 200 + [N] * 300))
    alone = System(Chain(A(4), repeats=200))
    pH = np.array([7.0])
    assert shortfall(block, pH, 0.1).theta == pytest.approx(shortfall(alone, pH, 0.1).theta)
    assert (codes(block), codes(alone)) == ({"far-pairs-untested"}, {"far-pairs"})


def test_constant_energies_say_what_they_turn_off():
    assert codes(System(POLYBASE.chain, Cluster(0, triplet=0.4))) == {"no-nearest"}
    assert codes(System(POLYBASE.chain, Cluster(2, triplet=0.4))) == {"constant-energies"}


@pytest.mark.parametrize("simulated", [False, True])
def test_it_says_whether_the_pK_follows_the_temperature(simulated):
    assert "temperature" not in codes(POLYBASE, simulated=simulated)
    for chain, code in ((POLYBASE.chain, "temperature"), (Chain.peptide("GKG"), "enthalpies")):
        last = advise(System(chain, solvent=Solvent(310.15)), 7, 0.1, simulated=simulated).notes[-1]
        assert last.code == code
        assert "37 °C" in last


def test_a_polyamines_error_holds_only_where_it_was_calibrated():
    amine = polyion.polyamine("NCCN")
    assert codes(amine) == {"accuracy-of-amines"}
    assert codes(amine, salt=0.01) == {"untested-amines"}
    warm = System(amine.chain, amine.interaction, Solvent(310.15))
    assert codes(warm) == {"untested-amines", "enthalpies"}


@pytest.mark.parametrize(
    ("sequence", "salt", "code"),
    [
        ("GEEKG", 0.1, "accuracy-of-pK"),
        ("R20", 0.1, "untested-pI"),
        ("GEEKG", 0.001, "untested-pK"),
    ],
)
def test_a_pI_has_its_error_only_where_that_was_measured(sequence, salt, code):
    peptide = Chain.peptide(sequence)
    found = polyion.isoelectric_point(peptide, salt)
    notes = advise(System(peptide), None, salt, has_size=False, pI=found.values).notes
    assert notes[0].code == code
    assert found.attrs["trust"].splitlines() == list(notes)


@pytest.mark.parametrize(
    ("sequence", "pH", "salt", "code"),
    [
        ("GSKE" * 10, 7, 0.1, "accuracy-of-size"),
        ("GSKE" * 10, 2.5, 0.1, "untested-size"),
        ("GSKE" * 10, 7, 1, "untested-size"),
        ("GSKE", 7, 0.1, "untested-size"),
    ],
)
def test_a_radius_has_its_error_only_where_that_was_measured(sequence, pH, salt, code):
    found = codes(System(Chain.peptide(sequence)), pH, salt, simulated=True)
    assert found & {"accuracy-of-size", "untested-size"} == {code}


def test_a_pI_is_mentioned_only_where_the_answer_has_one():
    ampholyte, base = System(Chain.peptide("GEEKG")), System(Chain.peptide("Ac-GKKG-NH2"))
    assert "pI" in said(ampholyte, 7)
    assert "pI" not in said(ampholyte, None) + said(base, 7)  # as for the sites' pK values


def test_only_a_peptide_that_could_fold_is_said_to_be_taken_as_disordered():
    assert "disordered-only" in codes(System(Chain.peptide("GYDPETGTWG")))  # chignolin
    assert "disordered-only" not in codes(System(Chain.peptide("GEEKG")))


def beside(name, **add):
    return polyion.mix(polyion.polymer(name), {"NaCl": 0.1, **add}, pH=8, site_concentration=0.001)


def at(name, pH):
    return polyion.titrate(polyion.polymer(name), pH, 0.1)


@pytest.mark.parametrize(
    ("words", "bears", "does_not"),
    [
        ("precipitates", lambda: at("chitosan", [4, 7]), lambda: at("chitosan", 4)),
        ("compact", lambda: at("PMAA", [5, 9]), lambda: at("PMAA", 9)),
        ("helix", lambda: at("PLL", 11), lambda: at("PLL", 7)),
        ("precipitates", lambda: beside("PAA", CaCl2=1e-4), lambda: beside("PAA", HEPES=0.01)),
        (
            "precipitate it",
            lambda: beside("polyallylamine", Na2HPO4=0.01),
            lambda: beside("polyallylamine", Tris=0.01),
        ),
    ],
)
def test_a_polymers_limit_is_given_only_where_it_applies(words, bears, does_not):
    assert words in bears().trust
    assert words not in does_not().trust


def test_a_dose_and_a_reservoir_know_of_their_calcium():
    paa = polyion.polymer("PAA")
    assert "precipitates" in polyion.dose(paa, 7, add={"CaCl2": 1e-4}, **VESSEL).trust
    assert "precipitates" not in polyion.dose(paa, 7, add={"KCl": 0.1}, **VESSEL).trust
    field = replace(paa.interaction, divalent_cations=0.001)
    assert "precipitates" in polyion.titrate(paa, 7, 0.1, interaction=field).trust


def test_every_solute_that_a_limit_names_is_known():
    caveats = [caveat for entry in polyion.polymers().values() for caveat in entry.caveats]
    assert {name for caveat in caveats for name in caveat.beside} <= known().keys()


def test_the_field_has_its_error_only_where_that_was_measured():
    system = System(POLYBASE.chain, PoissonBoltzmann(0.5))
    assert codes(system) == {"accuracy-of-field"}
    assert codes(system, salt=[0.1, 1]) == {"untested-field", "much-salt"}


def test_no_swelling_is_stated_for_a_chain_longer_than_any_measured():
    hyaluronan = Chain(A(2.9), repeats=2500, bond_length=1, stiffness=5)
    assert codes(System(hyaluronan), 7, 0.01) == {"far-pairs-untested"}


SHORT = Chain([A(4), B(9)], repeats=3, contact_distance=0.2)
VESSEL = {"initial_volume": 10, "site_concentration": 0.002, "titrant_concentration": 0.1}
CALLS = {
    "titrate": lambda: polyion.titrate(SHORT, [3, 7], [0.01, 0.1], per_site=True),
    "force": lambda: polyion.titrate(SHORT, 7, 0.1, force=[1, 2]),
    "list": lambda: polyion.titrate([SHORT, POLYBASE], 7, 0.1),
    "site_pK": lambda: polyion.site_pK(POLYBASE, 0.1),
    "pI": lambda: polyion.isoelectric_point(SHORT, 0.1),
    "list of pI": lambda: polyion.isoelectric_point([SHORT, SHORT], 0.1),
    "macro_pK": lambda: polyion.macro_pK(SHORT, 0.1),
    "charge_distribution": lambda: polyion.charge_distribution(SHORT, 7, 0.1),
    "form_factor": lambda: polyion.form_factor(SHORT, [1, 2], 7, 0.1),
    "bond_correlation": lambda: polyion.bond_correlation(SHORT, 7, 0.1),
    "sample": lambda: polyion.sample(SHORT, 7, 0.1, count=1, seed=0),
    "transfer_matrix": lambda: polyion.transfer_matrix(POLYBASE, 7, 0.1),
    "dose": lambda: polyion.dose(SHORT, 7, 0.1, **VESSEL),
}


@pytest.mark.parametrize("name", CALLS)
def test_every_exact_result_says_that_far_pairs_are_left_out(name):
    assert trust._CUT in CALLS[name]().attrs["trust"]


def test_every_simulated_result_has_its_trust():
    system, options = System(Chain(B(9), repeats=5)), {"seed": 1, "reach": 2}
    expected = advise(system, 7, 0.1, simulated=True, reach=2).text
    for result in (
        *polyion.simulate([system, system], 7, 0.1, precision=0.05, **options),
        polyion.simulated_sample(system, 7, 0.1, count=1, **options),
        polyion.simulated_form_factor(system, 1, 7, 0.1, count=1, **options),
    ):
        assert result.attrs["trust"] == expected


def test_a_list_has_the_trust_of_each_kind_of_chain_and_estimates_it_once(monkeypatch):
    named, peptides = polyion.polymer("CMC"), [Chain.peptide("G" + "E" * n) for n in range(2, 30)]
    alone = [polyion.titrate(chain, 7, 0.1).attrs["trust"] for chain in (named, peptides[-1])]
    assert polyion.polymers()["carboxymethylcellulose"].limits in alone[0]
    lengths = []
    trust._remembered.clear()

    def counted(system, *conditions):
        lengths.append(system.chain.length)
        return shortfall(system, *conditions)

    monkeypatch.setattr(trust, "shortfall", counted)
    assert polyion.titrate([named, *peptides], 7, 0.1).attrs["trust"] == "\n".join(alone)
    with without_estimates():
        assert codes(POLYBASE) == {"far-pairs-unknown"}
    assert lengths == [peptides[-1].length]


@pytest.mark.parametrize(("pH", "is_enough"), [((2, 12), True), ((2, 6), False), ((12, 2), False)])
def test_a_results_own_curve_serves_only_if_it_spans_the_titration(pH, is_enough):
    result = polyion.titrate(POLYBASE, np.linspace(*pH, 101), 0.02)
    curve = {name: variable.values for name, variable in result.variables.items()}
    far_pairs._solved.cache_clear()
    own = shortfall(POLYBASE, curve["pH"], 0.02, curve)
    assert far_pairs._solved.cache_info().misses == (0 if is_enough else 1)
    assert own == pytest.approx(shortfall(POLYBASE, curve["pH"], 0.02), rel=0.01)


def test_files_keep_the_trust(tmp_path):
    result = tagged(polyion.titrate(POLYBASE, [5, 7], 0.1), POLYBASE)
    for name in ("curve.json", "curve.nc"):
        write_results([result], tmp_path / name)
    (stored,) = json.loads((tmp_path / "curve.json").read_text("utf-8"))["attributes"]
    assert stored["trust"] == xr.load_dataset(tmp_path / "curve.nc").attrs["trust"] == result.trust


def test_a_long_chains_own_curve_gives_the_estimate_of_its_stretch():
    system, pH = System(Chain(B(9), repeats=10**6)), np.linspace(2, 12, 101)
    curve = {
        name: each.values for name, each in polyion.titrate(system, pH, 0.02).variables.items()
    }
    assert shortfall(system, pH, 0.02, curve) == pytest.approx(
        shortfall(system, pH, 0.02), rel=0.02
    )
