"""Is a simulation's stated error a standard deviation? Each kernel is run with many seeds."""

import sys
import warnings
from concurrent.futures import ProcessPoolExecutor
from functools import partial
from pathlib import Path

import numpy as np

import polyion
from polyion import Chain, ExplicitIons, Site

sys.path.append(str(Path(__file__).parents[1] / "tests"))

from montecarlo.scores import rms, z_scores

SEEDS, LEAST, MOST, MISSES = 400, 0.9, 1.05, 2
CLOSER = 10  # the reference has a tenth of the error, and so runs a hundred times as long
VARIABLES = ("theta", "r2", "rg2")
WIDE, NARROW = np.linspace(2, 12, 11), np.linspace(3, 9, 7)
IONS = {"interaction": ExplicitIons(site_concentration=0.058), "precision": 0.003}
POLYBASE = Chain(Site.base(9), repeats=30)


def polyacid(length):
    return Chain(Site.acid(4), repeats=length, bond_length=0.346)


# name: the chain, the pH values, the ionic strength and the options
CASES = {
    "Debye–Hückel, reach=2": (POLYBASE, WIDE, 0.01, {"reach": 2}),
    "Debye–Hückel, all pairs": (POLYBASE, WIDE, 0.01, {}),
    "residues": (Chain.peptide("DSHAKRHHGYKRKFHEKHHSHRGY"), WIDE, 0.15, {}),
    "explicit ions": (polyacid(20), NARROW, 0.01, IONS),
}


def run(case, seed, **changes):
    chain, pH, salt, options = case
    warnings.simplefilter("ignore", polyion.ModelWarning)  # long chains outgrow their box
    options = {"threads": 1, "time_limit": None} | options | changes
    return polyion.simulate(chain, pH, salt, seed=seed, **options)


def reference(case, closer):
    """The exact solver's curve where it has the same model, and else a far longer run."""
    chain, pH, salt, options = case
    if options.get("reach") == 2:
        return polyion.titrate(chain, pH, salt)
    return run(case, 10**6, precision=options.get("precision", 0.002) / closer, threads=None)


def scores(case, expected, pool, seeds, **changes):
    """The z-scores over (variable, seed, pH)."""
    results = list(pool.map(partial(run, case, **changes), range(seeds), chunksize=5))
    return np.array([[z_scores(one, expected, name) for one in results] for name in VARIABLES])


def verdict(text, passed):
    print(f"  {text}: {'passed' if passed else 'FAILED'}", flush=True)
    return bool(passed)


def checks(pool):
    print(
        f"{SEEDS} seeds: an rms z of {LEAST} to {MOST} in each variable, and at most {MISSES} "
        "seeds with any value off by over four errors"
    )
    for name, case in CASES.items():
        z = scores(case, reference(case, CLOSER), pool, SEEDS)
        spreads, misses = [rms(own) for own in z], (np.abs(z) > 4).any(axis=(0, 2)).sum()
        text = ", ".join(f"{own:.2f} in {n}" for n, own in zip(VARIABLES, spreads, strict=True))
        is_honest = all(LEAST <= spread <= MOST for spread in spreads) and misses <= MISSES
        yield verdict(f"{name}: {text}; {misses} seed(s) miss", is_honest)

    print("The charge alone, of 100 sites among ions, against a run that waits for the size too")
    case = (polyacid(100), NARROW, 0.01, IONS)
    z = scores(case, reference(case, 4), pool, 30, charge_only=True)[0]
    text = f"30 seeds: rms z {rms(z):.2f}, mean {z.mean():+.2f}, largest {np.abs(z).max():.1f}"
    yield verdict(f"{text} (an rms of 0.7 to 1.3)", 0.7 < rms(z) < 1.3)


if __name__ == "__main__":
    with ProcessPoolExecutor() as processes:
        sys.exit(not all(list(checks(processes))))
