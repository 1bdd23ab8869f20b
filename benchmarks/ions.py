"""A whole curve among explicit ions: its growth with the length, and beside one point of Faunus."""

import time
import warnings

import faunus_peer as peer
import numpy as np
from timing import verdict

import polyion
from polyion import Chain, ExplicitIons, Site, Solvent

PH = np.linspace(3, 9, 25)
PRECISION = 0.003
TARGETS = {0.01: 1 / 4, 0.1: 1}  # of Faunus's time for 50 sites, by the salt in mol/L
GROWTH = 50  # the most that the charge of 200 sites may cost over that of 50, at 0.01 mol/L
SEEDS = range(3)


def cpu_seconds(length, salt, seed, charge_only):
    chain = Chain(Site.acid(4), repeats=length, bond_length=0.346)
    start = time.process_time()
    polyion.simulate(
        chain,
        PH,
        salt,
        interaction=ExplicitIons(site_concentration=0.058),
        solvent=Solvent(bjerrum_length=0.71),
        precision=PRECISION,
        charge_only=charge_only,
        seed=seed,
        time_limit=None,
    )
    return time.process_time() - start


def growth():
    for salt in TARGETS:
        # The lengths take turns, so load hits all alike.
        turns = [[cpu_seconds(n, salt, seed, True) for n in (50, 100, 200)] for seed in SEEDS]
        short, middle, long = np.mean(turns, axis=0)
        target = f" ({GROWTH}: {verdict(long / short <= GROWTH)})" if salt == 0.01 else ""
        print(
            f"The charge alone at {salt} mol/L: {short:.1f} s for 50 sites, {middle:.1f} s for 100 "
            f"and {long:.1f} s for 200, which is {long / short:.0f} times as much{target}",
            flush=True,
        )


def beside_faunus():
    faunus = peer.all_pairs_seconds()
    print(f"Faunus, one all-pairs point of 60,000 steps: {faunus:.0f} s of CPU")
    for salt, target in TARGETS.items():
        short = np.mean([cpu_seconds(50, salt, seed, False) for seed in SEEDS])
        print(
            f"With the size at {salt} mol/L: {short:.1f} s for 50 sites, {short / faunus:.2f} of "
            f"Faunus's ({target}: {verdict(short / faunus <= target)}); "
            f"{cpu_seconds(100, salt, 0, False):.0f} s for 100",
            flush=True,
        )


def main():
    warnings.simplefilter("ignore", polyion.ModelWarning)  # long chains outgrow their box
    cpu_seconds(4, 0.1, 0, False)  # compiles
    print(f"A polyacid at 0.058 mol/L, {len(PH)} pH values, α to {PRECISION}")
    growth()
    beside_faunus()


if __name__ == "__main__":
    main()
