"""Signals, charges and free metals in a fit. All the data are synthetic."""

import json
import math

import lmfit
import numpy as np
import pytest
from messages import refused, warned
from synthetic_signals import (
    TRIAMINE,
    ampholyte_charge,
    hill_shift,
    raw_base,
    site_theta,
    triamine_shifts,
)

import polyion
from polyion import Chain, Cluster, PoissonBoltzmann, Site, fit, read_titration
from polyion.cli import main
from polyion.errors import quietly

PH = np.linspace(4, 9, 15)
ONE_SITE = {"kind": "base", "model": "ideal", "length": 1}
AMINE = Chain([Site.base(9, name=f"N{n}") for n in (1, 2, 3)])


@pytest.fixture
def random():
    return np.random.default_rng(1)


def assert_holds(estimates, truth, widest):
    for name, value in truth.items():
        found = estimates[name]
        assert abs(found.value - value) < 3.5 * found.error, name
        assert found.interval[1] - found.interval[0] < widest, name


def write(path, columns):
    rows = zip(*columns.values(), strict=True)
    path.write_text("\n".join([",".join(columns), *(",".join(map(str, row)) for row in rows)]))
    return str(path)


def test_the_command_fits_a_shift_and_predicts_from_the_saved_fit(tmp_path, capsys):
    pH = np.arange(7.5, 12.1, 0.5)
    shift = (2.5 + 0.45 / (1 + 10 ** (pH - 9.8))).round(4)
    path, saved = write(tmp_path / "a.csv", {"pH": pH, "shift": shift}), tmp_path / "fit.json"
    flags = ["--kind", "base", "--model", "ideal", "--length", "1", "-o", str(saved)]
    main(["fit", path, *flags, "--plot", str(tmp_path / "fit.png")])
    assert "deprotonated" in capsys.readouterr().out
    document = json.loads(saved.read_text())
    assert document["parameters"]["pK"]["value"] == pytest.approx(9.8, abs=1e-3)
    limits = [one["value"] for one in document["limits"].values()]
    assert limits == pytest.approx([2.5, 2.95], abs=1e-4)
    assert polyion.predict(saved, 9.8).theta.item() == pytest.approx(0.5, abs=1e-3)


def test_a_fit_agrees_with_lmfit(random):
    shift = hill_shift(random, PH, 6.4, 0.8)
    own = fit({"pH": PH, "shift": shift}, kind="base", model="hill")

    def misfit(p):
        theta = 1 / (1 + 10 ** (p["hill"] * (PH - p["pK"])))
        return p["deprotonated"] + (p["protonated"] - p["deprotonated"]) * theta - shift

    start = lmfit.create_params(pK=6, hill=1, deprotonated=7.5, protonated=8.5)
    minimizer = lmfit.Minimizer(misfit, start)
    theirs = minimizer.minimize()
    profiles = lmfit.conf_interval(minimizer, theirs, sigmas=[0.95])
    for name, found in {**own.parameters, **own.limits}.items():
        assert found.value == pytest.approx(theirs.params[name].value, abs=1e-5)
        assert found.error == pytest.approx(theirs.params[name].stderr, rel=0.01)
        ends = profiles[name][0][1], profiles[name][-1][1]
        assert found.interval == pytest.approx(ends, abs=0.1 * found.error)


def test_three_shifts_give_a_triamine_and_the_noise_of_each(random):
    result = fit(triamine_shifts(random), chain=AMINE, free=list(TRIAMINE))
    assert_holds(result.parameters, TRIAMINE, widest=0.3)
    assert_holds(result.limits, {"deprotonated[3]": 41, "protonated[3]": 29}, widest=1)
    assert [data.attrs["site"] for data in result.sets] == ["N1", "N2", "N3"]
    noise = [data.attrs["noise"] for data in result.sets]
    assert noise == pytest.approx([0.002, 0.005, 0.1], rel=0.45)
    assert len(result.figure().axes) == 6


def test_columns_name_sites_by_name_or_position(random):
    pH, *shifts = triamine_shifts(random).values()
    table = dict(zip("wxyz", (pH, *shifts), strict=True))
    data = read_titration(table, columns=["pH", "signal@1", "signal@N2", "signal@3"])
    assert_holds(fit(data, chain=AMINE, free=list(TRIAMINE)).parameters, TRIAMINE, widest=0.3)


def test_one_sites_theta_is_not_the_whole_chains(random):
    pH = np.linspace(3, 12, 30)
    theta = site_theta(pH, [9, 8.2, 9], 1.5)[:, 1] + random.normal(0, 0.003, 30)
    result = fit({"pH": pH, "theta N2": theta}, chain=AMINE, free=["N2.pK", "nearest"])
    assert_holds(result.parameters, {"N2.pK": 8.2, "nearest": 1.5}, widest=0.3)


def test_hill_lines_are_fitted_one_by_one(random):
    truth = {"His5": (6.1, 0.9), "E7": (5.5, 1.0), "H12 (ppm)": (7.0, 0.7)}
    shifts = {name: hill_shift(random, PH, *own) for name, own in truth.items()}
    together = fit({"pH": PH} | shifts, kind="base", model="hill")
    for number, shift in enumerate(shifts.values(), 1):
        alone = fit({"pH": PH, "shift": shift}, kind="base", model="hill")
        for name, found in alone.parameters.items():
            own = together.parameters[f"{name}[{number}]"]
            assert own.interval == pytest.approx(found.interval, abs=1e-4)
            assert own.error == pytest.approx(found.error, rel=1e-3)
    half = polyion.predict(together, together.parameters["pK[3]"].value, number=3)
    assert half.theta.item() == pytest.approx(0.5, abs=1e-9)


def test_a_missing_plateau_widens_the_intervals(random):
    pH = np.linspace(6.9, 9, 12)
    with quietly():
        result = fit({"pH": pH, "shift": hill_shift(random, pH, 5.5)}, **ONE_SITE)
    assert {"missing-plateau", "not-determined"} <= {text.code for text in result.warnings}
    low, high = result.parameters["pK"].interval
    assert low < 2 < 5.5 < high
    low, high = result.limits["protonated"].interval
    assert low < 8.6 < 100 < high
    assert result.limits["deprotonated"].status == "determined"


def test_the_charge_of_an_ampholyte(random):
    chain = Chain([Site.acid(4), Site.base(9.5)])
    result = fit(
        ampholyte_charge(random), chain=chain, interaction=Cluster(0.7), free="acid.pK,base.pK"
    )
    assert_holds(result.parameters, {"acid.pK": 3.6, "base.pK": 8.9}, widest=0.2)


@pytest.mark.parametrize(
    ("heading", "length", "sites"),
    [("charge", 6, 6), ("charge per site", 6, 1), ("charge", math.inf, 1)],
)
def test_a_charge_is_a_molecules_or_a_sites(random, heading, length, sites):
    charge = sites * (site_theta(PH, [6.0])[:, 0] - 1 + random.normal(0, 0.005, len(PH)))
    result = fit({"pH": PH, heading: charge}, kind="acid", model="ideal", length=length)
    assert_holds(result.parameters, {"pK": 6.0}, widest=0.05)
    with refused("impossible-value"):
        fit({"pH": PH, heading: charge}, kind="base", model="ideal", length=length)


def test_a_signal_beside_a_raw_titration(random):
    columns, vessel = raw_base(random, 7.0)
    signal = {"pH": PH, "fluorescence": 1e5 * hill_shift(random, PH, 7.0)}
    raw = read_titration(columns, **vessel)
    both = fit([raw, signal], **ONE_SITE)
    assert_holds(both.parameters, {"pK": 7.0}, widest=0.03)
    assert both.sets[1].attrs["noise"] == pytest.approx(500, rel=0.5)
    assert both.parameters["pK"].error < fit(signal, **ONE_SITE).parameters["pK"].error


def test_the_command_gives_each_file_its_columns(random, tmp_path, capsys):
    columns, vessel = raw_base(random, 7.0)
    raw = write(tmp_path / "raw.csv", columns)
    signal = write(tmp_path / "nmr.csv", {"x": PH, "y": hill_shift(random, PH, 7.0)})
    flags = [f"--{name.lower().replace('_', '-')}={value}" for name, value in vessel.items()]
    main(["fit", raw, signal, "--kind=base", "--model=ideal", "--columns=;pH,signal", *flags])
    row = capsys.readouterr().out.splitlines()[1].split(",")
    assert float(row[2]) == pytest.approx(7.0, abs=0.01)


@pytest.mark.parametrize("against", ["pH", "added Ca (mM)"])
def test_free_metal_gives_its_constant(random, against):
    def chain(**binds):
        return Chain(Site.acid(4.5, **binds), repeats=math.inf, bond_length=0.3)

    field, sample = PoissonBoltzmann(radius=0.6), {"site_concentration": 0.01}
    pH = np.linspace(3, 7, 10) if against == "pH" else 6.5
    total = 0.001 if against == "pH" else np.geomspace(2e-4, 4e-3, 10)
    with quietly():
        add = {"NaCl": 0.05, "CaCl2": total}
        made = polyion.mix(
            chain(binds={"Ca": (1.2, None)}), add, pH=pH, interaction=field, **sample
        )
    pCa = -np.log10(made.free_Ca.values) + random.normal(0, 0.005, 10)
    if against == "pH":
        data = read_titration({"pH": pH, "pCa": pCa}, add=add, **sample)
    else:
        columns = {against: 1e3 * total, "free Ca (µM)": 1e6 * 10**-pCa}
        data = read_titration(columns, pH=pH, ionic_strength=0.05, **sample)
    result = fit(data, chain=chain(), interaction=field, free=["Ca.one_site"])
    assert_holds(result.parameters, {"Ca.one_site": 1.2}, widest=0.1)
    with warned("closed-vessel"):
        assert 0 < polyion.predict(result, 6.5).theta.item() < 1


@pytest.mark.parametrize("amount", ["--mass-concentration 2", "--site-concentration 0.021266"])
def test_free_metal_beside_a_salt_counts_its_mass_and_its_sodium(command, random, tmp_path, amount):
    """2 mg/mL of the sodium salt is the free acid with as much NaOH, at 72.06 + 21.98 g/mol."""
    sites, pH = 2 / (72.06 + 21.98), np.linspace(3, 5.5, 10)
    chain = Chain(Site.acid(4.5, binds={"Ca": (1.2, None)}), repeats=math.inf, bond_length=0.3)
    add, field = {"NaOH": sites, "CaCl2": 0.001}, PoissonBoltzmann(radius=0.6)
    made = polyion.mix(chain, add, pH=pH, interaction=field, site_concentration=sites)
    pCa = -np.log10(made.free_Ca.values) + random.normal(0, 0.002, 10)
    done = command(
        f"fit {write(tmp_path / 'ca.csv', {'pH': pH, 'pCa': pCa})} --acid 4.5 --length inf "
        "--bond-length 0.3 --radius 0.6 --add CaCl2=0.001 --free Ca.one_site "
        f"{amount} --site-mass 72.06 --weighed-as sodium"
    )
    assert done.column("value")[0] == pytest.approx(1.2, abs=0.02), done.err
    assert done.codes.count("salt-form") == 1


def test_stated_errors_are_kept_or_widened(random):
    shift = hill_shift(random, PH, 6.4)
    errors = [
        fit({"pH": PH, "shift": shift, "sd": np.full(15, sd)}, **ONE_SITE).parameters["pK"].error
        for sd in (0.02, 0.04)
    ]
    assert errors[1] == pytest.approx(2 * errors[0], rel=1e-3)
    with warned("excess-scatter"):
        fit({"pH": PH, "shift": shift, "sd": np.full(15, 1e-4)}, **ONE_SITE)


def test_what_cannot_be_fitted_is_refused(random):
    shift = hill_shift(random, PH, 6.4)
    for flat in (np.full(15, 2.5), random.normal(2.5, 0.01, 15)):
        with refused("flat-signal", "columns"):
            fit({"pH": PH, "shift": flat}, **ONE_SITE)
    with refused("unknown-site", "columns"):
        fit({"pH": PH, "shift N4": shift}, chain=AMINE, model="cluster")
    with refused("unknown-site", "columns"):
        fit({"pH": PH, "His12": shift}, kind="base", length=3)
    with refused("too-few-rows"):
        fit({"pH": PH[::5], "shift": shift[::5]}, **ONE_SITE)
    with refused("too-few-rows", "free"):
        fit({"pH": PH[::4], "shift": shift[::4]}, kind="base", model="hill")
    with refused("missing", "site_concentration"):
        fit({"pH": PH, "pCa": shift}, kind="acid", add={"CaCl2": 0.001})
    with refused("wrong-quantity"):
        read_titration({"pH": PH, "shift": shift}).curve("base")


def test_layouts_of_many_signals():
    def read(text, **options):
        sets = read_titration(text.encode(), **options).sets
        return [(one.heading, one.pH.tolist(), one.value.tolist()) for one in sets]

    pH, up, down = [4, 5, 6, 7, 8], [1, 2, 4, 6, 7], [9, 8, 5, 3, 2]
    rows = list(zip(pH, up, down, strict=True))
    expected = [("D2", pH, up), ("E5", pH, down)]
    wide = "".join(f"{x},{a},{b}\n" for x, a, b in rows)
    assert read("pH,D2,E5\n" + wide) == expected
    assert read("pH,D2,E5\n-,ppm,ppm\n" + wide)[1][1:] == (pH, down)
    assert read("pH,D2,pH,E5\n" + "".join(f"{x},{a},{x + 1},{b}\n" for x, a, b in rows))[1] == (
        "E5", [5, 6, 7, 8, 9], down
    )  # fmt: skip
    long = [f"D2,{x},{a}\n" for x, a, _ in rows] + [f"E5,{x},{b}\n" for x, _, b in rows]
    assert read("residue,pH,shift\n" + "".join(long)) == expected
    assert len(read("pH,a,b\n" + wide, columns={"signal": "2:3"})) == 2
    with warned("column-passed-over"):
        assert read("pH,D2,other\n" + wide) == expected[:1]
    with warned("rows-left-out"):
        gapped = read("pH,D2,E5\n" + wide.replace("6,4,5", "6,,5"))
    assert gapped == [("D2", [4, 5, 7, 8], [1, 2, 6, 7]), expected[1]]


def test_errors_and_units_stay_with_their_columns():
    rising, ones = np.linspace(1, 2, 15), np.ones(15)
    for errors in ({"sd": ones, "sd ": 2 * ones}, {"H2 error": 2 * ones, "H1 error": ones}):
        sets = read_titration({"pH": PH, "H1": rising, "H2": rising} | errors).sets
        assert [series.error[0] for series in sets] == [1, 2]
    (series,) = read_titration({"pH": PH, "free Cu (pM)": rising}).sets
    assert series.value[0] == pytest.approx(-12)
    with refused("unknown-unit", "columns"):
        read_titration({"pH": PH, "copper (mg/L)": rising}, columns={"free_Cu": 2})
