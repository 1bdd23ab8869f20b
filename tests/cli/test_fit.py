"""`polyion fit`, from the file to the files that it writes."""

import csv
import json
import shlex
from pathlib import Path

import numpy as np
import pytest
from cases import DATA
from numpy.testing import assert_allclose
from synthetic_titrations import TRUTH, VESSEL, endless_theta, noisy_curve

RAW = (
    "synthetic_polyamine_raw.csv --kind base --ionic-strength 0.15 --initial-volume 25 "
    "--titrant base --titrant-concentration 0.1 --initial-acid 0.024 --ph-scale activity"
)
DIAMINE = "length,step,logK\n1,1,9.98\n1,1,10.02\n2,1,10.29\n2,1,10.31\n2,2,7.68\n2,2,7.72\n"
# Three constants, which two pairs of energies give. The second pair is stored as a rival.
THREE_SITES = "length,step,logK\n1,1,9.98\n1,1,10.02\n2,1,10.3\n3,1,10.48\n3,2,9.03\n3,3,5.0\n"
# What each version's sample was made from.
STORED = {1: (DIAMINE, ""), 2: (THREE_SITES, "--free pK,nearest,next_nearest")}


def write_curve(name, seed=0, **truth):
    columns = noisy_curve(np.random.default_rng(seed), 30, truth=truth)
    np.savetxt(name, np.transpose([*columns.values()]), header="pH theta")


def load(path):
    return json.loads(Path(path).read_text(encoding="utf-8"))


def test_from_the_raw_file_to_a_prediction(command):
    done = command(
        f"fit {RAW} --free site_concentration -o fit.json --plot fit.png --save-chain fit.toml"
    )
    assert done.status == 0
    assert "75 rows in lines 7–81; volume from column 1" in done.err
    assert "Davies" in done.err
    assert "warning" not in done.err
    assert done.out.startswith("cluster model, 75 rows")
    for name, found in load("fit.json")["parameters"].items():
        assert found["value"] == pytest.approx((TRUTH | VESSEL)[name], abs=3 * found["error"])
        assert found["interval"][0] < found["value"] < found["interval"][1]
    assert Path("fit.png").read_bytes().startswith(b"\x89PNG")
    predicted = command("titrate --chain fit.toml --ionic-strength 0.15 --ph 5,7.4")
    expected = endless_theta(np.array([5, 7.4]), **TRUTH)
    assert_allclose(predicted.column("theta"), expected, rtol=0, atol=0.005)


def test_the_curve_is_converted_without_a_fit(command):
    done = command(f"fit {RAW} --site-concentration 0.0184 --convert curve.csv")
    assert (done.status, done.out) == (0, "")
    curve = np.genfromtxt("curve.csv", delimiter=",", names=True)
    assert_allclose(curve["volume_mL"], np.linspace(0, 7.4, 75), rtol=1e-12)
    error = curve["theta_error"] + 0.003  # a misread pH also moves along the curve
    assert np.all(np.abs(curve["theta"] - endless_theta(curve["pH"], **TRUTH)) < 4 * error)


def test_a_pipe_gets_the_ranked_table_and_the_summary_goes_beside_it(command):
    write_curve("curve.txt", pK=7.0, nearest=1.0)
    done = command("fit curve.txt --kind base --model ideal,hill -o fit.csv")
    piped = command("fit curve.txt --kind base --model ideal,hill")
    assert piped.out == Path("fit.csv").read_text(encoding="utf-8")
    assert [row["model"] for row in piped.rows] == ["hill", "hill", "ideal"]
    assert piped.column("value")[0] == pytest.approx(6, abs=0.04)  # the midpoint, pK − nearest
    assert "ΔAICc" in done.out
    assert done.out in piped.err


def test_the_summary_rounds_to_the_error(command):
    """By hand: log K is pK, pK + log 2 and pK − log 2 − nearest, so the fit is linear."""
    Path("diamine.csv").write_text(DIAMINE, encoding="utf-8")
    summary = command("fit diamine.csv --kind base -o fit.json").out
    lines = [" ".join(line.split()) for line in summary.splitlines()]
    assert "pK 9.999 0.011 9.970 to 10.029" in lines
    assert "nearest 1.998 0.018 1.947 to 2.049 pK units" in lines
    assert "nearest 0.58" in lines


@pytest.mark.parametrize("version", [1, 2])
def test_all_that_a_stored_format_holds_is_still_written(command, version):
    def same(new, old):
        if isinstance(old, dict):
            assert new.keys() >= old.keys()
            for name in old.keys() - {"polyion_version", "format_version", "notes"}:
                same(new[name], old[name])
        elif isinstance(old, list):
            for pair in zip(new, old, strict=True):
                same(*pair)
        else:
            assert new == (pytest.approx(old, abs=1e-4) if isinstance(old, float) else old)

    table, flags = STORED[version]
    Path("diamine.csv").write_text(table, encoding="utf-8")
    command(f"fit diamine.csv --kind base --ionic-strength 0.1 {flags} -o fit.json")
    sample = load(DATA / "formats" / f"fit-{version}.json")
    assert (sample["format"], sample["format_version"]) == ("polyion fit", version)
    assert load("fit.json")["format_version"] == 2
    same(load("fit.json"), sample)


def test_a_saved_chain_repeats_the_warnings_of_its_fit(command):
    """The data are of a random copolymer, which no uniform chain describes."""
    done = command(
        f"fit {shlex.quote(str(DATA / 'titrations' / 'copolymer_raw.csv'))} --kind base "
        "--initial-volume 25 --titrant-concentration 0.1 --ionic-strength 0.1 "
        "--initial-acid 0.013 --free site_concentration --save-chain chain.toml"
    )
    assert "the residuals show a trend" in done.err
    used = command("titrate --chain chain.toml --ionic-strength 0.1 --ph 5,7.4")
    assert used.status == 0
    assert used.err.count("the fit that gave this chain warned: the residuals show a trend") == 1


def test_the_data_are_not_replaced_under_another_of_their_names(command):
    """A hard link stands for a file system whose names ignore case."""
    Path("SAME.csv").hardlink_to("synthetic_polyamine_raw.csv")
    done = command(f"fit {RAW} --site-concentration 0.0184 --convert SAME.csv")
    assert done.status == 2
    assert "would replace the input" in done.err
    assert Path("SAME.csv").samefile("synthetic_polyamine_raw.csv")


def test_results_that_cannot_be_written_are_saved_under_other_names(command, monkeypatch):
    def held_by_another_program(*_):
        raise PermissionError(13, "Permission denied")

    Path("diamine.csv").write_text(DIAMINE, encoding="utf-8")
    for name in ("fit.json", "fit.toml"):
        Path(name).write_text("old", encoding="utf-8")
    monkeypatch.setattr(Path, "replace", held_by_another_program)
    done = command("fit diamine.csv --kind base -o fit.json --save-chain fit.toml")
    assert done.status == 2
    assert "saved as fit-saved-1.json" in done.err
    assert "saved as fit-saved-1.toml" in done.err
    assert "9.999" in done.out
    assert load("fit-saved-1.json")["parameters"]["pK"]["value"] == pytest.approx(10, abs=0.01)
    assert Path("fit.json").read_text(encoding="utf-8") == "old"


def test_the_ionic_strength_selects_rows(command):
    done = command(
        "fit ethyleneamines.csv --kind base --ionic-strength 0.5 --model ideal -o f.json"
    )
    lines = Path("ethyleneamines.csv").read_text(encoding="utf-8").splitlines()
    logK = [float(row[4]) for row in csv.reader(lines[4:]) if row[2] == "0.5"]
    assert load("f.json")["sets"][0]["observed"] == logK
    assert f"keeps {len(logK)} of the rows" in done.err


def test_files_fit_together_and_each_gets_its_chain(command):
    write_curve("low.txt", 1, pK=8.0, nearest=1.0)
    write_curve("high.txt", 2, pK=9.0, nearest=1.0)
    done = command(
        "fit low.txt high.txt --kind base --ionic-strength 0.01,0.1 --per-set pK --fix triplet=0 "
        "--bounds nearest=:0.9 --ph-range 3: --skip-lines 30:31:1 --save-chain chain.toml"
    )
    assert [row["parameter"] for row in done.rows] == ["pK[1]", "pK[2]", "nearest"]
    assert done.column("value") == pytest.approx([7.9, 8.9, 0.9], abs=0.05)
    assert "nearest ended on its bound" in done.err
    assert "high.txt: 24 rows" in done.err
    for number, pK in enumerate(done.column("value")[:2], 1):
        found = command(f"titrate --chain chain-{number}.toml --ionic-strength 0.1 --ph 8")
        assert found.column("theta") == pytest.approx(endless_theta(np.array([8.0]), pK, 0.9))


def test_a_raw_flag_may_have_a_value_for_each_file(command):
    """At pH 6 to 8 water's ions do not count, so θ is 1 − base added/sites."""
    Path("a.csv").write_text("V (mL);E (mV)\n1;40\n3;-80\n", encoding="utf-8")
    Path("b.csv").write_text("x,y\n1000,50\n3000,-70\n", encoding="utf-8")
    flags = "--kind acid --titrant-concentration 1 --site-concentration 1 --slope 60"
    refused = command(f"fit a.csv b.csv {flags} --initial-volume 4 --e0 400 --convert c.csv")
    assert "--columns" in refused.err
    Path("a.csv").write_text("V;E\n1000;40\n3000;-80\n", encoding="utf-8")
    command(
        f"fit a.csv b.csv {flags} --initial-volume 4,10 --e0 400,410 --columns volume_uL,mV "
        "--convert c.csv"
    )
    curve = np.genfromtxt("c.csv", delimiter=",", names=True)
    expected = [[1, 1, 2, 2], [6, 8, 6, 8], [0.75, 0.25, 0.9, 0.7]]
    assert_allclose([curve["set"], curve["pH"], curve["theta"]], expected, rtol=0, atol=1e-5)


@pytest.mark.parametrize(
    ("flags", "code", "setting", "fact"),
    [
        ("missing.csv --kind base", "cannot-read", None, ""),
        ("ethyleneamines.csv", "missing", "kind", ""),
        ("ethyleneamines.csv ethyleneamines.csv --kind base", "named-twice", None, ""),
        ("ethyleneamines.csv --kind base -o ethyleneamines.csv", "replaces-input", None, ""),
        ("ethyleneamines.csv --kind base -o fit.nc", "wrong-suffix", None, ""),
        ("ethyleneamines.csv --kind base --fix pK", "not-pairs", "fix", "pairs such as pK=9"),
        ("ethyleneamines.csv --kind base --fix pK=9,pk=8", "named-twice", "fix", ""),
        ("ethyleneamines.csv --kind base --bounds pK=8", "bad-range", "bounds", ""),
        ("ethyleneamines.csv --kind base --convert c.csv", "wrong-quantity", None, ""),
        (
            "ethyleneamines.csv --kind base --model hill --save-chain c.toml",
            "conflict",
            "save_chain",
            "",
        ),
        ("synthetic_polyamine_raw.csv --kind base", "missing", "initial_volume", ""),
        (RAW, "missing", "site_concentration", ""),
        (f"{RAW} --site-concentration 0,02", "wrong-count", "site_concentration", ""),
        (f"{RAW} --convert c.csv --plot c.png", "conflict", "convert", ""),
    ],
)
def test_refusals(command, flags, code, setting, fact):
    before = {path: path.read_bytes() for path in Path().iterdir()}
    done = command(f"fit {flags}")
    assert (done.status, done.out) == (2, "")
    assert done.refusal == (code, setting)
    assert fact in done.err
    assert {path: path.read_bytes() for path in Path().iterdir()} == before


def test_the_advice_on_a_misfit_of_oligomers_frees_their_ends(command):
    fit = "fit ethyleneamines.csv --kind base --ionic-strength 0.1"
    first = command(fit)
    assert "residual-trend" in first.codes
    advice = first.err.partition("as in ")[2].splitlines()[0]
    assert command(f"{fit} {advice}").column("rms")[0] < 0.5 * first.column("rms")[0]
