"""The real server's calculations, without a browser. All data here are synthetic."""

import io
import json
from urllib.parse import urlencode

import numpy as np
import pandas as pd
import pytest
from explorer.visitor import ask, assert_same_table, exchange, run
from numpy.testing import assert_allclose

from polyion import Chain, polymers, titrate
from polyion.explorer.chain_controls import EXAMPLES, examples

PH = np.linspace(3, 9, 25)
NOISE = np.random.default_rng(2).normal(0, 0.003, PH.size)
RAW = (EXAMPLES / "synthetic_polyamine_raw.csv").read_bytes()
VESSEL = {"initial_volume": 25, "titrant_concentration": 0.1, "initial_acid": 0.024}
VESSEL |= {"ionic_strength": 0.15, "site_concentration": 0.0184}
GEL = {"chain": "polyacrylic-acid", "medium": "gel"}
ELECTRODE = {"E0": 400, "slope": 58, "pH_scale": "activity"}


def theta(pK):
    return 1 / (1 + 10 ** (PH - pK)) + NOISE


def table(headings, *columns):
    rows = (",".join(map(str, row)) for row in zip(*columns, strict=True))
    return "\n".join([headings, *rows, ""]).encode()


def raw(headings, volume=1.0, reading=lambda pH: pH):
    data = pd.read_csv(io.BytesIO(RAW), comment="#").to_numpy()
    return table(headings, volume * data[:, 0], reading(data[:, 1]))


@pytest.mark.parametrize(
    "settings",
    [
        *({"chain": name, "pH_step": 1} for name in (*examples(), *polymers(), "smiles", "file")),
        {"chain": "polyacrylic-acid", "molar_mass": 2100, "weighed_as": "sodium", "celsius": 37},
        {"chain": "polyacrylic-acid", "length": 12, "pK": 4.6},
        {"chain": "polyacrylic-acid", "length": 12, "persistence_length": 5},
        {"chain": "acid", "radius": 0.6, "persistence_length": 1.5},
        {"chain": "chitosan", "fraction_acetyl": 0.3, "length": 9},
        {"chain": "branched-pei", "fraction_secondary": 0.4, "molar_mass": 800, "pH_step": 1},
        {"chain": "ppi-dendrimer", "generation": 2},
        {"chain": "linear-pei", "length": 6, "nearest": 1.5},
        {"chain": "copolymer", "fraction_base": 0.5, "fraction_acid": 0.2, "length": 6},
        {"chain": "copolymer", "fraction_base": 0, "fraction_acid": 1, "length": 6, "pK_acid": 5},
        {"chain": "acetylated_polyamine", "fraction_acetyl": 0.1, "molar_mass": 500},
        {"chain": "file", "chain_file": (EXAMPLES / "histatin.toml").read_text("utf-8")},
        {"chain": "peptide", "sequence": "Ac-GKpSG", "pK_pS": 5.5, "pK_c": 3},
        {"chain": "acid", "pK": -1, "length": "inf", "pH_min": -1.5, "pH_step": 0.07},
        {"length": 10**9, "temperature": 310, "ionic_strength": 1e-5},
        {"length": 1},
        {"chain": "carboxymethylcellulose", "substitution": 1.2},
        {"chain": "carboxymethylcellulose", "fraction_glucose": 0.3},
        {"chain": "polyacrylic-acid", "medium": "beaker", "weighed_as": "sodium", "pH_step": 1},
        {"chain": "alginate", "medium": "beaker", "add": "CaCl2=0.002", "binds": "Ca.one_site=2"},
        {"chain": "polyampholyte", "medium": "beaker", "add": "NaCl=0.1, HEPES=0.01"},
        {"chain": "peptide", "medium": "beaker", "mass_concentration": 2, "celsius": 37},
        {**GEL, "divalent_cations_mM": 1, "weighed_as": "sodium", "pH_step": 1},
        {**GEL, "pK": 4.6, "length": 7, "pH_step": 1},
        {"chain": "acid", "radius": 0.5, "medium": "gel", "pH_step": 1},
        {"length": 6, "force": 3},
        {"chain": "polyethylenimine", "pK_primary": 10, "length": 5, "temperature": 280},
        {"chain": "peptide", "pK_H": 7, "pK_set": "crc1991", "termini": "no", "bond_length": 0.5},
        {"chain": "peptide", "sequence": "ggg", "termini": "no"},
    ],
    ids=lambda settings: str(settings)[:70],
)
def test_the_command_gives_the_pages_curve(server, tmp_path, settings):
    answer = ask(server, "titrate", **settings)
    assert {name: answer["settings"][name] for name in settings} == {
        name: str(value) for name, value in settings.items()
    }
    (tmp_path / answer["chain_file"]["name"]).write_text(answer["chain_file"]["text"], "utf-8")
    table = run(answer["command"], tmp_path)
    assert_same_table(answer["csv"], table)
    columns = pd.read_csv(io.StringIO(table))
    for name, values in {"pH": answer["pH"], **answer["variables"]}.items():
        assert_allclose(np.array(values, float), columns[name], rtol=1e-10)


@pytest.mark.parametrize("stated", [{}, {"bond_length": 0.6}, {"pK_set": "hass2015"}])
def test_a_peptide_has_the_librarys_defaults(server, stated):
    answer = ask(server, "titrate", chain="peptide", sequence="PDHK", **stated)
    expected = titrate(Chain.peptide("PDHK", **stated), answer["pH"], 0.01)
    assert_allclose(answer["variables"]["charge"], expected.charge, rtol=1e-10)
    assert ("--bond-length" in answer["command"]) == ("bond_length" in stated)
    assert answer["verdict"]["has_residues"] == ("bond_length" not in stated)


@pytest.mark.parametrize("chain", ["polyacrylic-acid", "chitosan", "branched-pei", "ppi-dendrimer"])
def test_a_sliders_brief_answer_has_the_same_numbers(server, chain):
    """On the coarser grid, the midpoint is searched for, and not read off the curve."""
    brief = ask(server, "titrate", chain=chain, brief="yes")
    whole = ask(server, "titrate", chain=chain, pH_step=1)
    for kind in ("primary", "secondary", "tertiary"):  # which the page does not draw
        whole["variables"].pop(f"theta_{kind}", None)
    for name, values in whole["variables"].items():
        assert_allclose(
            np.array(brief["variables"][name][::10], float),
            np.array(values, float),
            rtol=1e-8,
            atol=1e-12,
        )
    for key in ("pH", "span"):
        searched = whole["verdict"]["landmark"][key]
        assert brief["verdict"]["landmark"][key] == pytest.approx(searched, abs=0.001)


def test_a_long_pulled_peptide_is_computed_in_parts(server):
    letters, pH = "GK" * 500, np.linspace(8, 12, 21)
    settings = {"sequence": letters, "force": 1, "pH_min": 8, "pH_step": 0.2}
    answer = ask(server, "titrate", chain="peptide", **settings)
    expected = titrate(Chain.peptide(letters), pH[[0, 10, 20]], 0.01, force=1)
    assert_allclose(answer["variables"]["extension"][::10], expected.extension, rtol=1e-8)
    assert answer["sites"] == {"limit": 200}


def test_warnings_reach_each_request_that_earns_them(server):
    found = [ask(server, "titrate", ionic_strength=salt)["warned"] for salt in (0, 0.1, 0)]
    assert [len(one) for one in found] == [1, 0, 1]
    assert found[0][0]["setting"] == "ionic_strength"  # the page hides these by their setting
    assert ask(server, "titrate", chain="polyethylenimine")["warned"][0]["code"] == "no-salt-effect"


@pytest.mark.parametrize(
    ("route", "settings", "code", "fact"),
    [
        ("titrate", {"pK": "nan"}, "out-of-range", "from -10 to 25"),
        ("titrate", {"pK": "1_0"}, "not-a-number", ""),
        ("titrate", {"length": "0"}, "out-of-range", ""),
        ("titrate", {"pH_step": 1e-9}, "out-of-range", "from 0.05 to 1"),
        ("titrate", {"temperature": 25}, "out-of-range", ""),
        ("titrate", {"celsius": 298}, "out-of-range", "from -20 to 110 °C"),
        ("titrate", {"pH": 74}, "out-of-range", "from -2 to 16"),
        ("titrate", {"divalent_cations_mM": -2}, "out-of-range", "from 0 to 2000 mmol/L"),
        ("titrate", {"site_concentration": 50}, "out-of-range", ""),
        (
            "titrate",
            {"chain": "polyacrylic-acid", "molar_mass": 25},
            "out-of-range",
            "25 kDa is 25000",
        ),
        ("titrate", {"chain": "polyacrylic-acid", "weighed_as": "acetate"}, "unknown-name", ""),
        ("titrate", {"chain": "branched-pei", "length": "inf"}, "out-of-range", ""),
        ("titrate", {"chain": "ppi-dendrimer", "generation": 2.5}, "out-of-range", ""),
        ("titrate", {"chain": "copolymer", "fraction_acid": 0.5}, "out-of-range", "add up to 1.2"),
        ("titrate", {"chain": "copolymer", "fraction_base": 0}, "missing", ""),
        ("titrate", {"chain": "smiles", "smiles": "NCCO"}, "not-an-amine", ""),
        ("titrate", {"chain": "file", "chain_file": "pattern = "}, "damaged-file", ""),
        ("titrate", {"chain": "file", "chain_file": "#" * 1_000_001}, "too-large", "limit of 1 MB"),
        ("titrate", {"chain": "file", "chain_file": "#" * 2_000_000}, "too-large", "limit of 1 MB"),
        ("titrate", {"medium": "bottle"}, "unknown-name", "beaker"),
        ("titrate", {"medium": "beaker", "add": "NaCl 0.1"}, "not-pairs", "NaCl=0.15"),
        ("titrate", {"medium": "beaker", "add": "aqua regia=1"}, "unknown-name", ""),
        ("titrate", {"medium": "beaker", "site_concentration": 0}, "out-of-range", ""),
        ("titrate", {**GEL, "crosslinker_fraction": 2}, "out-of-range", ""),
        ("titrate", {**GEL, "measured_swelling": 9, "measured_pH": ""}, "missing", ""),
        ("columns", {"file": RAW, "skip_lines": "20-10"}, "bad-range", "runs upward"),
        ("columns", {"file": RAW, "skip_lines": "Run!7"}, "unknown-name", "no sheet 'Run'"),
        ("dose", {**VESSEL, "pH": ""}, "wrong-count", "give 1 to 100"),
        ("dose", {**VESSEL, "pH": 7, "chain": "length=0"}, "out-of-range", ""),
        (
            "dose",
            {**VESSEL, "pH": 7, "chain": "length=inf", "solver": "all-pairs"},
            "cannot-simulate",
            "500 sites",
        ),
        ("predict", {"file": b"{}", "pH": "7,4"}, "not-a-number", ""),
        (
            "fit",
            {"file": RAW, **VESSEL, "chain": "chain=smiles&smiles=O", "kind": "chain"},
            "not-an-amine",
            "",
        ),
        (
            "fit",
            {"file": RAW, **VESSEL, "kind": "chain", "chain": "chain=smiles", "model": "hill"},
            "unknown-name",
            "'hill'",
        ),
        ("titrate", {"chain": "../examples/histatin"}, "unknown-name", "histatin'"),
        (
            "titrate",
            {"chain": "polyampholyte", "bond_length": 0.1},
            "out-of-range",
            "more than 0.175 nm",
        ),
        (
            "titrate",
            {"chain": "peptide", "sequence": "K" * 2001},
            "too-large",
            "the limit is 2,000",
        ),
        (
            "titrate",
            {"chain": "peptide", "sequence": "K" * 100_001},
            "too-large",
            "limit of 0.1 MB",
        ),
        ("titrate", {"chain": "peptide", "sequence": ">a\nK\n>b\nD"}, "one-only", "2 records"),
        (
            "titrate",
            {"chain": "peptide", "sequence": EXAMPLES / "histatin.fasta"},
            "unknown-letter",
            "",
        ),
        ("titrate", {"chain": "peptide", "pK_set": "thurlkill2006"}, "missing", ""),
        (
            "fit",
            {"file": table("pH,theta", PH, theta(6)), "ionic_strength": "0,15"},
            "not-a-number",
            "",
        ),
        ("fit", {"file": RAW, **VESSEL, "free_pK": "no", "pK": "x"}, "not-a-number", ""),
        (
            "fit",
            {"file": RAW, **VESSEL, "site_concentration": ""},
            "missing",
            "“Titratable groups”",
        ),
        ("fit", {"file": RAW, **VESSEL, "columns": "pH,pH"}, "unknown-columns", ""),
        ("fit", {"file": RAW, **VESSEL, "columns": "pH"}, "wrong-count", ""),
        ("fit", {"file": RAW, **VESSEL, "part": "2"}, "unknown-name", "'2'"),
        ("fit", {"file": b"pH,theta\n" + b"7,0.5\n" * 5001}, "too-large", "up to 5,000"),
        ("columns", {"file": b"1" * 5_000_001}, "too-large", "limit of 5 MB"),
        ("columns", {"file": b"pH,theta\n7,0.5\n" * 201}, "too-large", "limit of 200"),
        ("columns", {"name": EXAMPLES / "ethyleneamines.csv", "file": b""}, "no-table", ""),
        ("columns", {"file": RAW, "encoding": "klingon"}, "unknown-name", ""),
    ],
    ids=lambda value: list(value)[-1] if isinstance(value, dict) else value,
)
def test_bad_input_is_laid_at_the_setting_that_caused_it(server, route, settings, code, fact):
    answer = ask(server, route, **settings)
    assert answer["code"] == code
    assert fact in answer["error"]
    assert answer["setting"] == list(settings)[-1]


@pytest.mark.parametrize(
    ("settings", "message"),
    [({"chain": "polyethylenimine"}, "no distances"), ({"force": 1}, "set the force to 0")],
)
def test_what_cannot_be_simulated_is_refused(server, settings, message):
    assert message in ask(server, "simulate", **settings)["error"]


@pytest.mark.parametrize(
    ("file", "settings", "pK"),
    [
        (table("pH,theta,pH,theta", PH, theta(5), PH, theta(7)), {"part": 2}, 7),
        (table("pH,theta,pH,theta", PH, theta(5.9), PH, theta(6.1)), {"part": 3}, 6),
        (table("pH,theta", PH, theta(5)) + table("a,b", theta(7), PH), {"part": 1}, 5),
        (
            table("pH,theta", PH, theta(5)) + table("a,b", 100 * theta(7), PH),
            {"part": 2, "columns": "theta%,pH"},
            7,
        ),
        (table("pH,theta", PH, 1 - theta(6)), {"columns": "pH,alpha", "kind": "acid"}, 6),
        (table("pH,theta,error", PH, theta(6), 0 * PH), {"columns": "pH,theta,"}, 6),
        (
            table("pH,theta", PH, theta(6) + (PH == 5) + (PH > 8)),
            {"skip_lines": "10, 11", "pH_max": 8, "name": "-run 1.csv"},
            6,
        ),
        (raw("V (cm3),E"), VESSEL, 9),
        (raw("V (drops),E", 1000), VESSEL | {"columns": "volume_uL,reading"}, 9),
        (
            raw("mL,E (V)", reading=lambda pH: 0.4 - 0.058 * pH),
            VESSEL | ELECTRODE,
            9,
        ),
        (raw("mL,E (mV)", reading=lambda pH: 400 - 58 * pH), VESSEL | ELECTRODE, 9),
        (
            table("pH,theta", PH, theta(6)).replace(b"\n6.0,", b"\npaused,refilled\n6.0,"),
            {"skip_lines": 14},
            6,
        ),
        (RAW, VESSEL | {"free_triplet": "no", "triplet": 0.4, "temperature": 298}, 9),
    ],
    ids=lambda value: " ".join(value) if isinstance(value, dict) else "",
)
def test_the_command_gives_the_pages_fit(server, tmp_path, file, settings, pK):
    settings = {"name": "data.csv", "model": "cluster" if pK == 9 else "ideal"} | settings
    answer = ask(server, "fit", file, **settings)
    assert answer["fit"]["parameters"]["pK"]["value"] == pytest.approx(pK, abs=0.02)
    (tmp_path / settings["name"]).write_bytes(file)
    assert run(answer["command"], tmp_path) == answer["csv"]


def test_a_file_without_polymer_is_a_blank(server, tmp_path):
    """The blank is strong acid alone, by a balance of charges in concentrations."""
    pH = np.array([2, 2.2, 2.5, 3, 10.5, 11, 11.3])
    excess = 10**-pH - 10 ** (pH - 14)
    files = {
        "run.csv": RAW,
        "blank.csv": table("mL,pH", 25 * (0.024 - excess) / (0.1 + excess), pH),
    }
    settings = VESSEL | {"site_concentration": "0.0184 0", "file1": "name=run.csv"}
    parts = [urlencode(settings | {"file2": "name=blank.csv"}).encode(), *files.values()]
    address = f"/api/fit?sizes={','.join(str(len(part)) for part in parts)}"
    with exchange(server, address, b"".join(parts)) as response:
        answer = json.loads(response.read().splitlines()[-1])
    assert len(answer["fit"]["sets"]) == len(answer["carried"]) == 1
    for name, content in files.items():
        (tmp_path / name).write_bytes(content)
    assert run(answer["command"], tmp_path) == answer["csv"]
    with exchange(server, address, b"".join(parts)[:-1]) as response:
        assert json.load(response)["code"] == "wrong-count"


def test_a_parameter_that_is_not_ticked_is_not_fitted(server):
    held = {"free_pK": "no", "pK": 9, "free_nearest": "no", "free_triplet": "no"}
    found = ask(server, "fit", RAW, **VESSEL, **held, free_site_concentration="yes")["fit"]
    assert list(found["parameters"]) == ["site_concentration"]


def test_an_unknown_unit_is_asked_for_and_never_assumed(server):
    answer = ask(server, "columns", raw("V (drops),pH"))
    assert (answer["roles"], answer["kind"]) == (["", "pH"], None)


def test_hanging_up_frees_the_slots_of_simulations(server):
    endless = "length=500&ionic_strength=0&bond_length=0.1"
    with (
        exchange(server, "/api/simulate", endless) as first,
        exchange(server, "/api/simulate", endless) as second,
    ):
        for response in (first, second):
            while json.loads(response.readline())["progress"] == 0:
                pass
        assert "csv" in ask(server, "titrate")  # the sliders have slots of their own
    assert "csv" in ask(server, "fit", table("pH,theta", PH, theta(6)), model="ideal")
