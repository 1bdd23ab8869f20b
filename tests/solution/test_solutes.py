import math

import pytest
from messages import refused

from polyion import Solute
from polyion.constants import GAS_CONSTANT, LN10
from polyion.solution.solutes import known, parts_of, table


@pytest.mark.parametrize(
    ("text", "parts"),
    [
        ("NaCl", {"sodium": 1, "chloride": 1}),
        ("CaCl2·2H2O", {"calcium": 1, "chloride": 2}),
        ("Na₂HPO₄", {"sodium": 2, "phosphate": 1}),
        ("(NH4)2SO4", {"ammonium": 2, "sulfate": 1}),
        ("Ca(OH)2", {"calcium": 1}),
        ("Ca(OAc)2", {"calcium": 1, "acetate": 2}),
        ("CH3COOH", {"acetate": 1}),
        ("HCl", {"chloride": 1}),
        ("NH3", {"ammonium": 1}),
        ("Acetic acid", {"acetate": 1}),
        ("sodium acetate trihydrate", {"sodium": 1, "acetate": 1}),
        ("magnesium sulphate", {"magnesium": 1, "sulfate": 1}),
        ("trisodium citrate", {"sodium": 3, "citrate": 1}),
        ("sodium bicarbonate", {"sodium": 1, "carbonate": 1}),
        ("tris", {"Tris": 1}),
        ("Tris-HCl", {"Tris": 1, "chloride": 1}),
        ("HEPES sodium salt", {"HEPES": 1, "sodium": 1}),
    ],
)
def test_formulas_and_names(text, parts):
    assert {solute.name: count for solute, count in parts_of(text).items()} == parts


@pytest.mark.parametrize(
    ("text", "code", "named"),
    [
        ("HEPS", "unknown-name", "HEPES"),
        ("NaCI", "unknown-name", "NaCl"),
        ("CaCl", "unknown-name", "CaCl2"),  # it is not neutral
        ("calcium", "unknown-name", "mean CaCl2"),  # an ion comes with its counterion
        ("Mg2+", "unknown-name", "mean MgCl2"),
        ("phosphate", "unknown-name", "Na2HPO4"),
        ("sodium phosphate", "ambiguous-solute", "disodium phosphate"),
        ("bicine(pK 8.33)", "bad-solute", "charge"),
        ("bicine(pK 8.33, charge 0, colour 1)", "bad-solute", "charge"),
    ],
)
def test_refusals(text, code, named):
    with refused(code, "add", match=named):
        parts_of(text)


def test_a_solute_of_ones_own_in_words_and_as_an_object():
    own = Solute("bicine", (1.8, 8.33), charge=1, enthalpy=(0, 26))
    assert parts_of("bicine(pK 1.8 8.33, charge +1, enthalpy 0 26)") == parts_of(own) == {own: 1}
    assert parts_of(Solute("choline", charge=1))[known()["Cl"]] == 1


def test_van_t_hoff():
    """The slope of ln K is ΔH/RT², with ΔH linear in the temperature."""
    tris, kelvin = known()["Tris"], 310.15
    assert tris.binding(298.15)[1] / LN10 == pytest.approx(8.072, abs=1e-12)
    slope = (tris.binding(kelvin + 0.01)[1] - tris.binding(kelvin - 0.01)[1]) / 0.02
    heat = 47450 - 59 * (kelvin - 298.15)
    assert slope == pytest.approx(-heat / (GAS_CONSTANT * kelvin**2), rel=1e-6)


def test_every_constant_has_a_source():
    constants = [row for row in table("solutes.csv") if row["pK"]] + table("complexes.csv")
    assert all(row["source"] for row in constants)
    assert all(math.isfinite(float(row.get("pK") or row["log_K"])) for row in constants)
