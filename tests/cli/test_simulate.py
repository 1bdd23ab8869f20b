import sys
from pathlib import Path

import numpy as np
import pytest
import xarray as xr
from cases import A, B
from distributed import LocalCluster
from numpy.testing import assert_array_equal

from polyion import Chain, ExplicitIons, ModelWarning, Solvent, simulate, titrate
from polyion.calculations.titration import ideal
from polyion.files.chains import chain_text
from polyion.montecarlo import jobs
from polyion.plot.simulation import simulation_figure

SWEEP = "simulate --acid 4.5 --length 4,7 --ph 4,6 --ionic-strength 0.01,0.1 --precision 0.01"


def test_the_flags_reach_the_library(command):
    done = command(f"{SWEEP} --seed 1 --reach 3 --temperature 310 --plot curve.png")
    chains = [Chain(A(4.5), repeats=n) for n in (4, 7)]
    options = {"precision": 0.01, "seed": 1, "reach": 3, "solvent": Solvent(310)}
    expected = simulate(chains, [4, 6], [0.01, 0.1], **options)
    assert done.out.startswith("length,ionic_strength,pH,theta,theta_error,")
    for name in ("theta", "r2_ratio_error"):
        assert_array_equal(done.column(name), np.ravel([result[name] for result in expected]))
    assert Path("curve.png").read_bytes().startswith(b"\x89PNG")
    assert "enthalp" in done.err  # the chain has none, so its pK stays
    assert not list(Path().glob("*.checkpoint"))


def test_the_flags_of_explicit_ions_reach_the_library(command):
    ions = "--site-concentration 0.05 --divalent-cations 0.002 --ion-diameter 0.4"
    line = "simulate --acid 4 --length 8 --ph 4,7 --ionic-strength 0.016 --precision 0.01 --seed 1"
    done = command(f"{line} --explicit-ions {ions} --plot ions.svg")
    interaction = ExplicitIons(0.4, site_concentration=0.05, divalent_cations=0.002)
    chain = Chain(A(4), repeats=8)
    expected = simulate(chain, [4, 7], 0.016, interaction=interaction, precision=0.01, seed=1)
    for name in ("alpha", "divalent_excess", "donnan_shift_error"):
        assert_array_equal(done.column(name), expected[name])
    assert done.err.splitlines() == [f"note: {line}" for line in expected.trust.splitlines()]
    assert "Debye–Hückel, all pairs" in Path("ions.svg").read_text("utf-8")

    Path("ions.toml").write_text(chain_text(chain, interaction))
    from_file = line.replace("--acid 4 --length 8", "--chain ions.toml")
    assert command(from_file).out == done.out
    assert command(f"{from_file} --no-explicit-ions").out == command(line).out


def test_a_dense_chain_gets_the_flag_for_ions(command):
    done = command("simulate --acid 4 --length 20 --ph 9 --ionic-strength 0.01 --precision 0.02")
    assert "too densely charged for linear screening" in done.err
    assert done.err.count("linear screening") == 1
    assert "--explicit-ions" in done.err


def test_the_seed_that_it_names_repeats_the_run(command):
    first = command(SWEEP)
    assert command(f"{SWEEP} --seed {first.err.partition('--seed')[2].split()[0]}").out == first.out


def test_fasta_records_by_site(command):
    Path("two.fasta").write_text(">one\nDKH\n>two\nEEGK\n")
    flags = "--peptide two.fasta --ph 3:9:3 --ionic-strength 0.1 --precision 0.01 --per-site"
    assert command(f"simulate {flags} -o sites.nc --plot sites.png").status == 0
    with xr.open_dataset("sites.nc") as saved:
        assert saved.name.values.tolist() == ["one", "two"]
        expected = simulate(
            Chain.peptide("DKH"),
            [3, 6, 9],
            0.1,
            precision=0.01,
            per_site=True,
            seed=int(saved.seed),
        )
        assert_array_equal(saved.site_pK[0].sel(site=expected.site), expected.site_pK)
    assert Path("sites.png").exists()


def test_a_bad_record_costs_only_its_own_row(command):
    Path("three.fasta").write_text(f">slip\nGKXK\n>sound\nDKHK\n>long\n{'GK' * 3000}\n")
    flags = "simulate --ph 7 --ionic-strength 0.1 --precision 0.01 --seed 1 --peptide"
    done = command(f"{flags} three.fasta")
    assert [row["name"] for row in done.rows] == ["slip", "sound", "long"]
    assert [row["charge"] for row in done.rows] == [
        "",
        command(f"{flags} DKHK").rows[0]["charge"],
        "",
    ]
    assert "record 'slip': unknown letter 'X'" in done.err
    assert "record 'long': simulate needs a finite chain of at most" in done.err


@pytest.mark.parametrize("output", ["", "-o curve.csv"])
def test_the_same_command_resumes_after_ctrl_c(command, monkeypatch, output):
    whole, run_job, started = command(f"{SWEEP} --seed 1").out, jobs.run_job, []

    def third_is_interrupted(*arguments):
        started.append(arguments)
        if len(started) == 3:
            raise KeyboardInterrupt
        return run_job(*arguments)

    monkeypatch.setattr(jobs, "run_job", third_is_interrupted)
    stopped = command(f"{SWEEP} --seed 1 {output}")
    assert (stopped.status, "can-resume" in stopped.codes) == (130, True)
    if output:
        refused = command(f"{SWEEP} --seed 2 {output}")
        assert (refused.status, "other parameters (seed)" in refused.err) == (2, True)
    resumed = command(f"{SWEEP} --seed 1 {output}")
    assert (Path("curve.csv").read_text() if output else resumed.out) == whole
    assert (len(started), "resuming" in resumed.codes) == (5, True)
    assert not list(Path().glob("*.checkpoint"))


def test_a_scheduler_gives_the_local_result(command):
    settings = {"host": "127.0.0.1", "protocol": "tcp", "dashboard_address": "127.0.0.1:0"}
    with LocalCluster(n_workers=1, processes=False, **settings) as cluster:
        done = command(f"{SWEEP} --seed 1 --scheduler {cluster.scheduler_address}")
        assert cluster.workers[0].state.executed_count == 4
    assert done.out == command(f"{SWEEP} --seed 1").out


def test_a_scheduler_needs_dask(command, monkeypatch):
    monkeypatch.setitem(sys.modules, "distributed", None)
    done = command(f"{SWEEP} --scheduler unused")
    assert (done.status, "missing-extra" in done.codes) == (2, True)


def test_a_run_that_has_not_converged_says_so(command):
    done = command("simulate --base 9 --length 9 --ph 7 --ionic-strength 0.1 --time-limit 0")
    assert (done.status, done.rows[0]["theta_error"]) == (0, "")
    assert done.err.startswith("warning: the simulation of 9 sites at 0.1 mol/L has not converged")


@pytest.mark.parametrize(
    ("flags", "code", "setting", "fact"),
    [
        (
            "--base 9 --length 5,inf",
            "too-large",
            "length",
            "chain 2: simulate needs a finite chain",
        ),
        ("--chain polyethylenimine.toml --length 5", "wrong-type", "interaction", ""),
        ("--base 9 --length 5 --nearest 1", "wrong-type", "interaction", ""),
        ("--base 9 --length 5 --divalent-anions 0.001", "conflict", "divalent_anions", ""),
        ("--base 9 --length 5 --explicit-ions --nearest 1", "conflict", "explicit_ions", ""),
        ("--base 9 --length 5 --precision 2", "out-of-range", "precision", ""),
        ("--base 9 --length 5 -o a.csv --checkpoint a.csv", "conflict", "output", ""),
        ("--base 9 --length 5 --checkpoint histatin.fasta", "damaged-file", "checkpoint", ""),
        ("--base 9 --length 5 --scheduler nonsense://", "cluster-failed", "scheduler", ""),
    ],
)
def test_refusals(command, flags, code, setting, fact):
    done = command(f"simulate --ionic-strength 0.1 {flags}")
    assert (done.status, done.out, len(done.told)) == (2, "", 1)
    assert done.refusal == (code, setting)
    assert fact in done.err


def test_the_figure_shows_the_band_and_both_other_curves():
    chain, pH = Chain(B(9), repeats=8), np.linspace(11, 5, 13)
    result, exact = simulate(chain, pH, 0.01, precision=0.01, seed=1), titrate(chain, pH, 0.01)
    panel = simulation_figure([result], [exact], [ideal(chain, pH)]).axes[0]
    drawn = [line.get_ydata()[::-1] for line in panel.lines if len(line.get_ydata())]
    expected = [result.theta, exact.theta, 1 / (1 + 10 ** (pH - 9))]
    np.testing.assert_allclose(drawn, expected, rtol=1e-12)
    edge = panel.collections[0].get_paths()[0].vertices[:, 1]
    assert {*(result.theta + 2 * result.theta_error).values} <= {*edge}


def test_the_figure_marks_what_is_not_in_equilibrium():
    chain, pH = Chain(B(9), repeats=8), [6, 8]
    with pytest.warns(ModelWarning):
        result = simulate(chain, pH, 0.01, time_limit=0, seed=1)
    figure = simulation_figure([result], [titrate(chain, pH, 0.01)], [ideal(chain, pH)])
    marks = next(line for line in figure.axes[0].lines if line.get_marker() == "x")
    assert marks.get_xdata().tolist() == pH
    assert figure.legends[0].texts[-1].get_text() == "Not in equilibrium"


def test_a_size_that_was_not_waited_for_is_left_out_of_the_answer_and_the_figure(terminal):
    line = "simulate --base 9 --composition base=0.5 --length 8 --ionic-strength 0.1 --seed 1"
    done = terminal(f"{line} --precision 0.01 --charge-only --plot charge.svg")
    assert "charged fraction" in done.out
    assert "R_g" not in done.out
    assert "Not in equilibrium" not in Path("charge.svg").read_text("utf-8")
    assert "R_g" in terminal(f"{line} --precision 0.01").out
