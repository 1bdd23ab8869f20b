"""The residue model beside CALVADOS 2 in OpenMM, and the cost of a whole curve."""

import csv
import time
import warnings
from pathlib import Path

import numpy as np
import openmm_peer as peer
from simulation import EARLIER
from timing import new_process, peak_megabytes, process_at, verdict

import polyion
from polyion import Chain, Solvent

DATA = Path(__file__).parents[1] / "tests/data"
SYNUCLEIN = (DATA / "synuclein.fasta").read_text().split()[-1]
PH, SALT, SOLVENT = 7.4, 0.2, Solvent(293)  # those of its scattering experiment
ERROR, TARGET = 0.01, 200
LONG, LONG_SEEDS, LONG_SHARE = 450, 3, 0.5  # residues; and of the earlier commit's time
RUNS, FRAMES, EVERY = 8, 100, 250


def timed(sequence, pH, seed, **options):
    """The result, its CPU time and its wall time."""
    cpu, wall = time.process_time(), time.perf_counter()
    with warnings.catch_warnings():
        warnings.simplefilter("error", polyion.ModelWarning)  # such as a run that did not converge
        chain = Chain.peptide(sequence)
        result = polyion.simulate(chain, pH, SALT, solvent=SOLVENT, seed=seed, **options)
    return result, time.process_time() - cpu, time.perf_counter() - wall


def openmm_cost(runs, variance):
    """The CPU time that brings R_g to ERROR, given the relative variance of R_g².

    A long run has the variance of one conformation times 2τ over its length. τ is the integral of
    the correlation of R_g², here only as far as half a run, which is in OpenMM's favour.
    """
    rg2 = np.array([run.rg2[:, 0] for run in runs])
    rg2 /= rg2.mean()
    changes = [np.mean((rg2[:, lag:] - rg2[:, :-lag]) ** 2) for lag in range(1, FRAMES // 2)]
    correlation = 1 - np.array(changes) / (2 * variance)
    two_tau = 1 + 2 * correlation[np.logical_and.accumulate(correlation > 0)].sum()  # frames
    frames = variance * two_tau / (2 * ERROR) ** 2
    return frames * np.mean([run.seconds for run in runs]) / FRAMES, two_tau * EVERY * peer.STEP


def beside_openmm():
    chain = Chain.peptide(SYNUCLEIN)
    drawn = polyion.simulated_sample(chain, PH, SALT, solvent=SOLVENT, count=1024, seed=0)
    rg2 = drawn.positions.var("residue").sum("axis").values
    theirs, ours = [], []
    for k, start in enumerate(drawn.positions.values[:RUNS]):  # in turns, so load hits both alike
        options = {"frames": FRAMES, "every": EVERY, "seed": k + 1}
        theirs.append(peer.run(SYNUCLEIN, SALT, SOLVENT, start[None], **options))
        ours.append(timed(SYNUCLEIN, PH, k))
    errors = np.array([result.rg_error / result.rg for result, _, _ in ours])
    radii = np.array([result.rg for result, _, _ in ours])
    # A run that ends above the wanted error is charged for the rest, and one below gets no credit.
    cpu = np.array([cpu for _, cpu, _ in ours]) * np.maximum(errors / ERROR, 1) ** 2
    seconds, two_tau = openmm_cost(theirs, rg2.var() / rg2.mean() ** 2)
    step = np.mean([run.seconds for run in theirs]) / (FRAMES * EVERY)
    ratio = seconds / cpu.mean()
    print(
        f"α-Synuclein at pH {PH}: {cpu.mean():.2f} s of CPU ({cpu.min():.2f} to {cpu.max():.2f} "
        f"over {RUNS} seeds); R_g {radii.mean():.2f} nm with an error of {errors.mean():.2%}, and "
        f"a spread of {radii.std(ddof=1) / radii.mean():.2%} between the seeds\n"
        f"OpenMM, {RUNS} runs of {FRAMES * EVERY:,} steps from equilibrium: {1e3 * step:.2f} ms a "
        f"step, and at least {two_tau:.0f} ps for an independent R_g; scaled as 1/error² to "
        f"{ERROR:.0%}: {seconds:.0f} s of CPU, {ratio:.0f} times as much "
        f"({TARGET}: {verdict(ratio >= TARGET)})",
        flush=True,
    )


def whole_curve(sequence, seed):
    """The CPU time of 41 pH values, the largest error of R_g, and this process's peak memory."""
    timed(sequence[:100], PH, 0, precision=0.05)  # compiles
    result, cpu, _ = timed(sequence, np.linspace(2, 12, 41), seed)
    return cpu, (result.rg_error / result.rg).max().item(), peak_megabytes()


def whole_curves():
    for sequence in (SYNUCLEIN[:50], SYNUCLEIN):
        cpu, error, _ = whole_curve(sequence, seed=1)
        print(
            f"{len(sequence)} residues, 41 pH values: {cpu:.1f} s of CPU; "
            f"R_g to {error:.1%} or better",
            flush=True,
        )
    with (DATA / "disordered_rg.csv").open() as file:
        (map2c,) = (row["sequence"] for row in csv.DictReader(file) if row["name"] == "MAP2c")
    with new_process() as today, process_at(EARLIER) as earlier:
        runs = [  # in turns, so load hits both alike
            [one.submit(whole_curve, map2c[:LONG], seed).result() for one in (today, earlier)]
            for seed in range(1, LONG_SEEDS + 1)
        ]
    (cpu, other), (_, error, megabytes) = np.mean(runs, axis=0)[:, 0], np.max(runs, axis=0)[0]
    print(
        f"{LONG} residues, mean of {LONG_SEEDS} seeds: {cpu:.1f} s of CPU, in {megabytes:.0f} MB; "
        f"R_g to {error:.1%} or better. {EARLIER}: {other:.1f} s, of which this is "
        f"{cpu / other:.2f} ({LONG_SHARE}: {verdict(cpu / other <= LONG_SHARE)})",
        flush=True,
    )


def main():
    timed(SYNUCLEIN, PH, 0, precision=0.05)  # compiles
    beside_openmm()
    whole_curves()


if __name__ == "__main__":
    main()
