"""The simulation against independent values, and the honesty of its errors."""

import sys
import warnings
from pathlib import Path

import numpy as np

import polyion
from polyion import Chain, Site
from polyion.model.system import System
from polyion.montecarlo.convergence import Job
from polyion.montecarlo.energies.debye_huckel.energy import DebyeHuckelEnergy
from polyion.montecarlo.energy import lone_walk
from polyion.montecarlo.jobs import run_job
from polyion.montecarlo.stopping import Goal

sys.path.append(str(Path(__file__).parents[1] / "tests"))

from montecarlo import scores
from montecarlo.scores import LARGEST, largest, rms

SEEDS = range(30)


def verdict(text, passed):
    print(f"  {text}: {'passed' if passed else 'FAILED'}", flush=True)
    return bool(passed)


def agrees(name, found, limit):
    z = np.concatenate(list(found.values()))
    text = f"{name}: {z.size} values, rms z {rms(z):.2f}, largest {largest(found):.1f}"
    return verdict(f"{text} (under {limit})", largest(found) < limit)


def agreement():
    print("reach=2 against the exact solver, every variable")
    for case in scores.SHORT_RANGE:
        yield agrees(case, scores.against_exact(case, seed=1, precision=0.001), LARGEST)
    print("Against other simulations, in combined errors")
    for (length, salt), table in scores.reference_curves().items():
        found = scores.against_reference(table, seed=1, precision=0.001 if length > 50 else 0.0005)
        yield agrees(f"all_pairs.csv, N = {length}, {salt:g} M", found, 4)
    for reach in scores.FAUNUS:
        found = scores.against_faunus(reach, seed=1, precision=0.0005)
        yield agrees(f"Faunus, reach={reach}", found, 4)
    for reach in (3, None):
        found = scores.against_brute_force(reach, seed=1, precision=0.0005)
        yield agrees(f"a mixed chain by brute force, reach={reach}", found, 4)


def all_pairs_over_seeds(chain, salt):
    """With no exact value, each seed stands against the mean of the others."""
    results = [polyion.simulate(chain, scores.PH, salt, seed=seed) for seed in SEEDS]
    found = {}
    for name in ("theta", "r2_ratio"):
        values, errors = (np.array([r[n] for r in results]) for n in (name, f"{name}_error"))
        found[name] = (values - values.mean(axis=0)) / errors / np.sqrt(1 - 1 / len(values))
    return found


def honesty():
    def spread(case, found):
        spreads = {name: rms(z) for name, z in found.items()}
        text = ", ".join(f"{name} {value:.2f}" for name, value in spreads.items())
        return verdict(f"{case}: {text}", all(0.7 < value < 1.4 for value in spreads.values()))

    print(f"The rms z over {len(SEEDS)} seeds and {len(scores.PH)} pH values (0.7 to 1.4)")
    for case in scores.SHORT_RANGE:
        yield spread(case, scores.over_seeds(case, SEEDS))
    polybase = Chain(Site.base(9), repeats=50)
    yield spread("all pairs, polybase", all_pairs_over_seeds(polybase, 0.01))
    blocks = Chain([Site.base(10)] * 4 + [Site.acid(4)] * 4, repeats=3, contact_distance=0.25)
    yield spread("all pairs, collapsed polyampholyte", all_pairs_over_seeds(blocks, 0.01))


def long_chains():
    def over_seeds(case, found):
        spreads = {name: rms([one[name] for one in found]) for name in found[0]}
        worst = max(map(largest, found))
        low, high = min(spreads.values()), max(spreads.values())
        text = (
            f"{case}, {len(found)} seeds: rms z {spreads['theta']:.2f} in theta, "
            f"{spreads['r2_ratio']:.2f} in r2_ratio, {low:.2f} to {high:.2f} in any; "
            f"largest {worst:.1f}"
        )
        return verdict(text, high < 1.4 and worst < LARGEST)

    print(f"N = 600: an rms z under 1.4, and none over {LARGEST}")
    found = [scores.long_against_exact(600, seed=seed) for seed in range(20)]
    yield over_seeds("reach=2 against the exact solver", found)
    (table,) = scores.reference_curves("long_chain.csv").values()
    found = [scores.against_reference(table, seed=seed) for seed in range(5)]
    yield over_seeds("all pairs against single moves", found)


class Open(DebyeHuckelEnergy):
    """Every replica starts as a straight line."""

    def start(self, rng, *, coiled):
        return super().start(rng, coiled=False)


class Collapsed(DebyeHuckelEnergy):
    """Every replica starts as a globule that has formed under twice the coupling."""

    def start(self, rng, *, coiled):
        solvent = polyion.Solvent(bjerrum_length=2 * self.system.solvent.bjerrum_length)
        strong = DebyeHuckelEnergy(System(self.system.chain, solvent=solvent), self.ionic_strength)
        walker = strong.start(rng, coiled=True)
        walk = lone_walk(np.full(len(walker.charge) + 2, 7 * np.log(10)), 10_000)
        strong.kernel()(walker.positions, walker.charge.copy(), walk, walker.stream)
        return walker


def globule():
    print("A diblock of 25 acids and 25 bases at pH 7, from an open and from a collapsed start")
    opened, collapsed = (
        run_job(
            Job(
                start(System(scores.DIBLOCK), 0.01), np.array([7.0]), Goal(0.002, None), seed, False
            ),
            None,
        ).values
        for seed, start in enumerate((Open, Collapsed))
    )
    for name in ("r2", "rg2"):
        first, second = opened[name].item(), collapsed[name].item()
        error = np.hypot(opened[f"{name}_error"], collapsed[f"{name}_error"]).item()
        z = (first - second) / error
        yield verdict(f"{name}: {first:.3f} and {second:.3f} nm², z {z:.1f}", abs(z) < 4)


def main():
    warnings.simplefilter("error", polyion.ModelWarning)  # such as a run that did not converge
    warnings.filterwarnings("ignore", "the ionic strength .* is less than")
    passed = [*agreement(), *honesty(), *long_chains(), *globule()]
    sys.exit(0 if all(passed) else 1)


if __name__ == "__main__":
    main()
