"""The all-pairs curve beside Faunus, which needs a run for each pH."""

import time
import warnings
from pathlib import Path

import faunus_peer as peer
import numpy as np
from timing import verdict

import polyion
from polyion import Chain, Site, Solvent

PH = np.linspace(2, 12, 41)
THETA_ERROR, SIZE_ERROR, TARGET = 0.002, 0.02, 300
EARLIER = "e995284"  # the commit that other benchmarks of the sampler run beside
FAUNUS_PH, FAUNUS_STEPS, BLOCKS = np.linspace(2, 12, 9), 6000, 50


def timed(chain, ionic_strength, **options):
    """The result, its CPU time and its wall time."""
    cpu, wall = time.process_time(), time.perf_counter()
    with warnings.catch_warnings():
        warnings.simplefilter("error", polyion.ModelWarning)  # such as a run that did not converge
        result = polyion.simulate(
            chain, PH, ionic_strength, precision=THETA_ERROR, time_limit=3600, **options
        )
    return result, time.process_time() - cpu, time.perf_counter() - wall


def curve(length, seed, salt=peer.IONIC_STRENGTH):
    chain = Chain(Site.base(peer.PK), repeats=length, bond_length=peer.BOND_LENGTH)
    solvent = Solvent(permittivity=peer.PERMITTIVITY)
    return timed(chain, salt, solvent=solvent, seed=seed)


def load_kernels():
    """Compile them for short chains and for long ones, or find them compiled."""
    for length in (3, 100):
        polyion.simulate(Chain(Site.base(peer.PK), repeats=length), 7, 0.1, precision=0.05, seed=0)


def faunus_cost(pH):
    """Its CPU time × the squared errors of θ and of the relative size, less a tenth to settle."""
    point = peer.run_point(pH, FAUNUS_STEPS, all_pairs=True)
    kept = np.array([point.theta, point.r2_ratio])[:, len(point.theta) // 10 :]
    blocks = np.array([block.mean(axis=1) for block in np.array_split(kept, BLOCKS, axis=1)])
    blocks[:, 1] /= blocks[:, 1].mean()
    return 0.9 * point.seconds * blocks.var(axis=0, ddof=1) / BLOCKS


def beside_faunus():
    # They take turns, so load hits both alike.
    costs, runs = zip(
        *[(faunus_cost(x), curve(50, k)) for k, x in enumerate(FAUNUS_PH)], strict=True
    )
    _, cpu, wall = zip(*runs, strict=True)
    theta, size = (np.interp(PH, FAUNUS_PH, cost) for cost in np.transpose(costs))
    seconds = np.maximum(theta / THETA_ERROR**2, size / SIZE_ERROR**2).sum()
    ratio = seconds / np.mean(cpu)
    print(
        f"N = 50: {np.mean(cpu):.2f} s of CPU ({min(cpu):.2f} to {max(cpu):.2f} over {len(cpu)} "
        f"seeds), {np.mean(wall):.2f} s of wall time\n"
        f"Faunus, timed at {len(FAUNUS_PH)} pH values and scaled as 1/error² to θ ± {THETA_ERROR} "
        f"and the size to {SIZE_ERROR:.0%} at each of {len(PH)}: {seconds:.0f} s of CPU, "
        f"{ratio:.0f} times as much ({TARGET}: {verdict(ratio >= TARGET)})"
    )


def main():
    load_kernels()
    beside_faunus()
    timed(Chain.peptide("GKDG"), 0.02, per_site=True, seed=1)  # compiles
    protein = Chain.peptide((Path(__file__).parents[1] / "tests/data/synuclein.fasta").read_text())
    _, cpu, wall = timed(protein, 0.02, per_site=True, seed=1)
    print(f"α-synuclein, with every site's pK: {cpu:.1f} s of CPU, {wall:.1f} s of wall time")


if __name__ == "__main__":
    main()
