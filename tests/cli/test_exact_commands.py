import csv
import math
from pathlib import Path

import numpy as np
import pytest
import xarray as xr
from cases import A, B, N
from numpy.testing import assert_allclose, assert_array_equal

import polyion
from polyion import Chain, Cluster, Solvent, read_chain, titrate
from polyion.files.chains import chain_text

SALT = "--ionic-strength 0.1"
TEN = f"--base 9 --length 10 {SALT}"


def test_the_main_job(command):
    done = command(
        "titrate --base 9 --length 3,10,inf --bond-length 0.3 --ph 2:12:0.1 "
        "--ionic-strength 0.01,0.1 --plot curve.png"
    )
    pH = np.arange(20, 121) / 10
    chains = [Chain(B(9), repeats=n, bond_length=0.3) for n in (3, 10, math.inf)]
    assert done.out.startswith("length,ionic_strength,pH,theta,")
    assert done.column("pH") == [*pH] * 6
    for name in ("theta", "r2_ratio"):
        expected = [titrate(chain, pH, [0.01, 0.1])[name] for chain in chains]
        assert_array_equal(done.column(name), np.ravel(expected))
    assert [row["r2"] == "" for row in done.rows[::202]] == [False, False, True]
    assert Path("curve.png").read_bytes().startswith(b"\x89PNG")
    note, way = done.err.splitlines()
    assert "second neighbour" in note
    assert "polyion titrate --radius" in way


@pytest.mark.parametrize(
    ("flags", "chain", "options"),
    [
        ("--acid 4 --length 1e3 --ends 5", Chain(A(4), repeats=1000, ends=A(5)), {}),
        ("--acid 4 --length 5 --ends neutral", Chain(A(4), repeats=5, ends=N), {}),
        ("--base 7 --length 4 --angles 1,2", Chain(B(7), repeats=4, angles=[1, 2]), {}),
        (
            "--base 7 --length 5 --stiffness 2 --contact-distance 0.3 --temperature 350",
            Chain(B(7), repeats=5, stiffness=2, contact_distance=0.3),
            {"solvent": Solvent(350)},
        ),
        (
            "--base 7 --length 5 --permittivity 40 --force 20",
            Chain(B(7), repeats=5),
            {"solvent": Solvent(permittivity=40), "force": 20},
        ),
        (
            "--chain polyethylenimine.toml --length 7 --triplet 0",
            Chain(B(8.363), repeats=7, ends=B(9.528)),
            {"interaction": Cluster(1.899)},
        ),
        (
            "--chain polyampholyte.toml --length 6",
            Chain([A(4.5), B(9)], repeats=3, bond_length=0.4, contact_distance=0.35),
            {},
        ),
        (
            "--peptide dhhk --no-termini --pk-set hass2015 --pk H2=5,K=10",
            Chain.peptide("DHHK", termini=False, pK_set="hass2015", pK={"H2": 5, "K": 10}),
            {},
        ),
        ("--chain histatin.toml", Chain.peptide("DSHAKRHHGYKRKFHEKHHSHRGY"), {}),
    ],
)
def test_flags_describe_the_chain(command, flags, chain, options):
    done = command(f"titrate {flags} {SALT} --ph -1,6")
    assert done.column("theta") == list(titrate(chain, [-1, 6], 0.1, **options).theta)


@pytest.mark.parametrize(
    ("line", "name", "conditions"),
    [
        ("site-pk", "site_pK", ()),
        ("macro-pk", "macro_pK", ()),
        ("isoelectric-point", "isoelectric_point", ()),
        ("charge-distribution --ph 5,7", "charge_distribution", ([5, 7],)),
        ("bond-correlation --ph 7", "bond_correlation", (7,)),
        ("scatter --q 0,1,2 --ph 7", "form_factor", ([0, 1, 2], 7)),
    ],
)
def test_each_function_has_a_command_with_a_figure(command, line, name, conditions):
    done = command(f"{line} --peptide histatin.fasta {SALT} --plot figure.svg")
    expected = getattr(polyion, name)(read_chain("histatin.toml").chain, *conditions, 0.1)
    assert_array_equal(done.column(name), np.ravel(expected))
    assert {row["name"] for row in done.rows} == {"histatin 5"}
    assert "<svg" in Path("figure.svg").read_text()


def test_every_example_chain_runs(command):
    files = sorted(Path().glob("*.toml"))
    assert len(files) >= 5
    for file in files:
        low, high = command(f"titrate --chain {file} {SALT} --ph 3,11").column("theta")
        assert 1 > low > high > 0


def test_examples_never_overwrite_a_changed_file(command):
    Path("histatin.fasta").write_text("mine")
    assert command("examples .").status == 2
    assert Path("histatin.fasta").read_text() == "mine"


def test_the_papers_figures(command):
    assert command("figures paper").status == 0
    names = {f"{a}.{b}" for a in ("finite_chains", "infinite_chain") for b in ("csv", "png", "pdf")}
    assert {file.name for file in Path("paper").iterdir()} == names
    table = np.genfromtxt("paper/infinite_chain.csv", delimiter=",", names=True)
    assert_allclose(table["theta_ideal"], 1 / (1 + 10 ** (table["pH"] - 9)), rtol=1e-13)
    salty = table[table["ionic_strength"] == 5]
    assert np.interp(-0.5, -salty["theta"], salty["pH"]) == pytest.approx(8.67, abs=0.005)


def test_each_record_gets_its_rows_and_its_header_stays_text(command):
    headers = ['=HYPERLINK("x"), $\\frac$', "_1;@x", "1-2"]
    Path("odd.fasta").write_text("".join(f">{h}\n{'DK' * k}\n" for k, h in enumerate(headers, 1)))
    line = f"titrate --peptide odd.fasta {SALT} --ph 6,7"
    done = command(f"{line} --plot odd.svg")
    assert [row["name"] for row in done.rows[::2]] == [f"'{headers[0]}", "_1;'@x", "'1-2"]
    assert done.column("length") == [4, 4, 6, 6, 8, 8]
    assert all(text in Path("odd.svg").read_text() for text in ("frac", "_1;@x"))
    assert command(f"{line} --per-site -o odd.nc --plot map.png").status == 0
    stored = xr.load_dataset("odd.nc", engine="scipy")
    assert list(stored["name"]) == headers
    assert list(stored.site_name[0]) == ["N-term", "D1", "K2", "C-term", "", "", "", ""]


def test_a_record_without_an_isoelectric_point_gets_a_blank(command):
    Path("two.fasta").write_text(f">acid\n{'D' * 50}\n>both\nDK\n")
    done = command(f"isoelectric-point --peptide two.fasta --no-termini {SALT}")
    assert [row["isoelectric_point"] == "" for row in done.rows] == [True, False]
    assert "'acid': the chain has no isoelectric point" in done.err


@pytest.mark.parametrize(
    ("flags", "remark"),
    [
        (f"--peptide histatin {SALT}", "did you mean histatin.fasta"),
        (f"--peptide ALALYS {SALT}", "if it is three-letter codes, write AK"),
        (f"{TEN} --nearest 2", "the ionic strength does not move the charge"),
        (f"{TEN} --triplet 0.4", "replace all other interactions"),
        (f"{TEN} --temperature 310", "no pK has an enthalpy"),
        (f"{TEN} --per-site", "only the columns site_… are a site's own"),
        (f"{TEN} --temperature 25 --permittivity 78", "25 °C is 298.15 K"),
        (f"{TEN} --bjerrum-length 7.1", "7.1 Å"),
        ("--base 9 --length 5 --ionic-strength 150", "150 mM is 0.15 mol/L"),
        ("--base 9 --length 5 --ionic-strength 0,1", "did you mean 0.1?"),
    ],
)
def test_a_likely_slip_is_computed_but_not_in_silence(command, flags, remark):
    done = command(f"titrate {flags} --pH 7")
    assert done.status == 0
    assert remark in done.err


def test_three_sites_have_no_pair_left_out(command):
    trust = titrate(Chain(B(9), repeats=3), 7, 0.1).attrs["trust"]
    assert command(f"titrate --base 9 --length 3 {SALT}").err == f"note: {trust}\n"


@pytest.mark.parametrize(
    ("fitted", "right", "wrong"),
    [("debye-huckel", "titrate", "simulate"), ("all-pairs", "simulate", "titrate")],
)
def test_a_fitted_chain_warns_in_the_other_solver(command, fitted, right, wrong):
    Path("fit.toml").write_text(chain_text(Chain(B(9), repeats=5), fitted_with=fitted))
    assert "was fitted" not in command(f"{right} --chain fit.toml {SALT} --ph 7").err
    assert "was fitted" in command(f"{wrong} --chain fit.toml {SALT} --ph 7").err


def test_scattering_for_saxs_programs(command):
    expected = command(f"scatter {TEN} --ph 7").column("form_factor")
    assert command(f"scatter {TEN} --ph 7 -o curve.dat").status == 0
    q, intensity, error = np.loadtxt("curve.dat").T
    assert (q[0], q[-1], error.min() > 0) == (0.005, 1, True)  # 1/Å
    assert_allclose(intensity, expected, rtol=1e-10)


def test_a_seed_repeats_a_sample(command):
    line = f"sample {TEN} --ph 7 --count 2"
    printed = command(f"{line} --seed 3").out
    assert command(f"{line} --seed 3 -o chain.xyz --plot chain.pdf").status == 0
    assert Path("chain.xyz").read_text() == printed != command(f"{line} --seed 4").out


def test_a_figure_that_cannot_be_drawn_does_not_cost_the_numbers(command, monkeypatch):
    def fail(*_, **__):
        raise polyion.InputError("no room")

    monkeypatch.setattr("polyion.plot.figures.of_results", fail)
    done = command(f"titrate --base 9 --length 1:20:1 {SALT} --ph 7,8 --plot many.png")
    assert (done.status, len(list(csv.reader(done.out.splitlines())))) == (2, 41)


@pytest.mark.parametrize(
    ("line", "code", "setting", "fact"),
    [
        (f"titrate --base nan --length 10 {SALT}", "out-of-range", "base", ""),
        (f"titrate --base 9 --length 2.5 {SALT}", "out-of-range", "length", ""),
        (f"titrate --base 9 --length 0 {SALT}", "out-of-range", "length", "not 0"),
        (f"titrate --base 9 --length -3 {SALT}", "out-of-range", "length", "not -3"),
        (f"titrate --base 9 {SALT}", "missing", "length", ""),
        (f"titrate --length 9 {SALT}", "missing", None, ""),
        ("titrate --base 9 --length 10", "usage", None, ""),
        (
            "titrate --base 9 --length 10 --ionic-strength -0.1",
            "out-of-range",
            "ionic_strength",
            "",
        ),
        (f"titrate {TEN} --bond-length -1", "out-of-range", "bond_length", ""),
        (f"titrate {TEN} --ph 12:2:0.1", "bad-range", "pH", ""),
        (f"titrate {TEN} --ph 2:12:0", "bad-range", "pH", ""),
        (f"titrate {TEN} --ph 2:12", "bad-range", "pH", ""),
        (f"titrate {TEN} --ph ''", "not-a-number", "pH", ""),
        (f"titrate {TEN} --ph 0:14:1e-12", "too-large", "pH", "the limit is 5,000,000"),
        (
            f"titrate --base 9 --length 1:9000:1 {SALT} --ph 0:14:0.001",
            "too-large",
            None,
            "the limit is 5,000,000",
        ),
        (f"titrate {TEN} --temperature 25", "out-of-range", "temperature", "25 °C is 298.15 K"),
        (f"titrate {TEN} --ph 2-12", "not-a-number", "pH", ""),
        (f"titrate {TEN} --pk H=6", "conflict", "pK", ""),
        (f"titrate {TEN} --lenght 3", "usage", None, ""),
        (f"titrate {TEN} --nearest 1 --force 3", "no-geometry", "interaction", ""),
        (f"titrate {TEN} -o missing/curve.csv", "cannot-write", None, ""),
        (f"titrate {TEN} -o curve.xlsx", "wrong-suffix", None, ""),
        (f"titrate {TEN} --plot curve.jpg", "wrong-suffix", None, ""),
        (f"titrate --peptide missing.fasta {SALT}", "cannot-read", None, ""),
        (f"titrate --peptide DEXK {SALT}", "unknown-letter", "define", "'X' at position 3"),
        (f"titrate --chain polyampholyte.toml --length 5 {SALT}", "no-multiple", "length", ""),
        (f"isoelectric-point --acid 4 --length 50 {SALT}", "never-neutral", None, ""),
        (f"macro-pk --base 9 --length inf {SALT}", "too-large", "length", ""),
        (f"scatter {TEN} --ph 7,8 -o two.dat", "conflict", "output", ""),
        (f"sample {TEN} --ph 7 --count 0", "out-of-range", "count", ""),
        ("figures histatin.fasta", "cannot-write", None, ""),
    ],
)
def test_bad_input_exits_with_2_and_one_message(command, line, code, setting, fact):
    done = command(line)
    assert (done.status, done.out, done.err.count("error: ")) == (2, "", 1)
    assert done.refusal == (code, setting)
    assert fact in done.err
