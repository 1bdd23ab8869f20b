"""The worm-like chain's size against simulations of all pairs, and against measurements."""

import csv
import itertools
import math
import sys
import warnings
from functools import partial
from pathlib import Path
from unittest import mock

import numpy as np
from polymers import verdict
from scipy import optimize

import polyion
from polyion import Chain, PoissonBoltzmann, Site
from polyion.solution import size

DATA = Path(__file__).parents[1] / "tests" / "data"
# Sites, nm between them, K in kT, and mol/L.
CASES = [
    case
    for case in itertools.product((200, 600, 2000), (0.7, 1, 2), (0, 3, 15), (0.005, 0.05, 0.5))
    if case[0] == 200 or case[1] != 1
]
THIN = 0.1  # nm: the simulated charges are points


def simulated(length, spacing, stiffness, salt):
    chain = Chain(Site.fixed(-1), repeats=length, bond_length=spacing, stiffness=stiffness)
    precision = 0.002 if length < 2000 else 0.003
    return math.sqrt(polyion.simulate(chain, 7, salt, seed=1, precision=precision).rg2)


def predicted(length, spacing, stiffness, salt, radius=THIN):
    """The persistence length is half the Kuhn length of the simulated chain without its charge."""
    cosine = 1 / math.tanh(stiffness) - 1 / stiffness if stiffness else 0
    field = PoissonBoltzmann(radius, persistence_length=spacing * (1 + cosine) / (2 - 2 * cosine))
    chain = Chain(Site.fixed(-1), repeats=length, bond_length=spacing)
    return float(polyion.titrate(chain, 7, salt, interaction=field).rg)


def span(misses):
    return f"{misses.min():+.1%} to {misses.max():+.1%}, rms {np.sqrt(np.mean(misses**2)):.1%}"


def against_simulations():
    truth = np.array([simulated(*case) for case in CASES])

    def misses(crumpling, radius=THIN):
        with mock.patch.object(size, "CRUMPLING", crumpling):
            return np.array([predicted(*case, radius) for case in CASES]) / truth - 1

    trials = np.arange(0, 1.51, 0.05)
    table = np.array([misses(crumpling) for crumpling in trials])

    def best(cases):
        """The constant is the one with the smallest worst error."""
        return np.abs(table[:, cases]).max(axis=1).argmin()

    print(f"R_g of {len(CASES)} chains against `simulate`")
    print(f"  without crumpling: {span(table[0])}")
    squares = np.square(table).sum(axis=1).argmin()
    print(f"  with {trials[squares]:.2f}, by least squares: {span(table[squares])}")
    for column, name in enumerate(("length", "spacing", "stiffness", "salt")):
        values = np.array([case[column] for case in CASES])
        left_out = [table[best(values != one), values == one] for one in np.unique(values)]
        print(f"  each {name} left out of the fit: {span(np.concatenate(left_out))}")
    for radius in (0.02, 0.2):
        print(f"  with a radius of {radius} nm: {span(misses(size.CRUMPLING, radius))}")
    shipped = misses(size.CRUMPLING)
    text = f"fitted {trials[best(slice(None))]:.2f}, shipped {size.CRUMPLING}: {span(shipped)} (8%)"
    return verdict(text, abs(shipped).max() < 0.08)


def rna():
    with (DATA / "rna_rg.csv").open() as file:
        salts, measured = np.array([row[1:3] for row in csv.reader(file)][1:], float).T
    chain = Chain(Site.fixed(-1), repeats=30, bond_length=0.5)

    def misses(persistence, kept=slice(None)):
        field = PoissonBoltzmann(0.4, persistence_length=persistence[0])
        return (polyion.titrate(chain, 7, salts, interaction=field).rg.values / measured - 1)[kept]

    def fitted(kept):
        return optimize.least_squares(partial(misses, kept=kept), [1.0], bounds=(0.1, 10)).x

    print("Thirty uridines, 0.5 nm apart, with a radius of 0.4 nm")
    left_out = np.array([misses(fitted(salts != salt), salts == salt)[0] for salt in salts])
    whole = fitted(salts > 0)
    print(f"  each salt left out: {span(left_out)}")
    text = f"persistence length {whole[0]:.2f} nm: {span(misses(whole))} (5%)"
    return verdict(text, abs(misses(whole)).max() < 0.05)


def named_polymers():
    print("The figures of docs/measurements.md")

    def curve(name, mass, salt, pH=7, **options):
        return polyion.titrate(polyion.polymer(name, molar_mass=mass, **options), pH, salt)

    def exponent(name, low, high, salt, pH=7):
        small, large = (float(curve(name, mass, salt, pH).rg) for mass in (low, high))
        return f"{math.log(large / small) / math.log(high / low):.2f}"

    for mass in (1e5, 1e6):
        found = curve("chitosan", mass, 0.2, 4.5)
        rg = "{:.0f} ({:.0f} to {:.0f})".format(
            *(found[f"rg{end}"] for end in ("", "_low", "_high"))
        )
        print(f"  chitosan of {mass:g}: R_g {rg} nm, by its law {0.075 * mass**0.55:.0f}")
    for name, pH, salts in (("chitosan", 4.5, (0.00125, 0.8)), ("hyaluronan", 7, (0.15, 0.2, 0.5))):
        lengths = curve(name, 1e6, salts, pH).persistence_length.values.round(1)
        print(f"  {name} at {salts} mol/L: persistence length {lengths} nm")
    print(
        "  PAA at 0.1, 1.5:", curve("PAA", 450e3, [0.1, 1.5], 9).persistence_length.values.round(1)
    )
    print("  exponents: chitosan", exponent("chitosan", 1e5, 1e6, 0.2, 4.5), end="")
    print(", hyaluronan", exponent("hyaluronan", 4e4, 5.5e6, 0.15), end="")
    print(", polyacrylate", exponent("PAA", 1e5, 1e6, 0.1, 9))
    for name, mass in (("hyaluronan", 1e6), ("PAA", 450e3)):
        print(f"  {name} of {mass:g}:", curve(name, mass, [0.01, 0.15], 7.4).rg.values.round())


def gel():
    with (DATA / "gel.csv").open() as file:
        salt, pH, alpha, swelling, _ = np.array(list(csv.reader(file))[1:], float).T
    strand = Chain(Site.acid(4), repeats=40, bond_length=0.346, contact_distance=0.346)
    options = {
        "interaction": PoissonBoltzmann(0.216),
        "solvent": polyion.Solvent(bjerrum_length=0.71),
    }
    # The simulation's acid or base comes on top of its salt.
    strength = salt + np.maximum(10**-pH, 10 ** (pH - 14))
    points = [
        polyion.swell(strand, *point, uncharged_concentration=2.69, **options)
        for point in zip(pH, strength, strict=True)
    ]
    misses = np.array([point.swelling for point in points]) / swelling - 1
    off = np.array([point.alpha for point in points]) - alpha
    middle = (pH >= 3) & (pH <= 9)
    print("The simulated gel, with the free chain's radius")
    for one in np.unique(salt):
        ends = [np.flatnonzero((salt == one) & (pH == end))[0] for end in (9, 13)]
        own = (swelling * (1 + misses))[ends].round(1)
        print(f"  at {one} mol/L, pH 9 and 13: {own}, simulated {swelling[ends].round(1)}")
    worst = abs(off[middle]).max()
    text = f"pH 3 to 9: α {worst:.3f} (0.04); volume {span(misses[middle])} (20%)"
    return verdict(text, worst < 0.04 and np.mean(misses[middle] ** 2) < 0.2**2)


if __name__ == "__main__":
    warnings.simplefilter("ignore", polyion.ModelWarning)
    named_polymers()
    sys.exit(not all([rna(), gel(), against_simulations()]))
