"""The named polymers: their fitted parameters, their solvers side by side, and measured values."""

import math
import sys
import warnings
from dataclasses import replace

import numpy as np
from scipy import optimize

import polyion
from polyion import Chain, Cluster, ExplicitIons, PoissonBoltzmann, Site
from polyion.advice.landmarks import searched
from polyion.model.polymers import polypeptides

# Katchalsky's pK, the pH at half charge, by the salt in mol/L: in NaCl and in KCl.
# J. Beijing Univ. Chem. Technol. 2002 (1), 85; model-transcribed from the abstract.
CHITOSAN = [(0.1, 6.382), (0.1, 6.390), (0.5, 6.592), (0.5, 6.725)]
# In mol/L. The residue model is calibrated near the last three, and too linear at the first.
SALTS = (0.01, 0.05, 0.1, 0.2)


def verdict(text, passed):
    print(f"  {text}: {'passed' if passed else 'FAILED'}", flush=True)
    return passed


def endless(name, **options):
    return polyion.polymer(name, length=math.inf, **options)


def midpoint(system, salt):
    return searched(system, salt).pH


def chitosan():
    """A midpoint moves one for one with the pK, so the fit is a mean."""
    print("Chitosan's pK, fitted to four measured midpoints")
    system = endless("chitosan")
    shipped = system.chain.sites[0].pK
    each = np.array([shipped + pH - midpoint(system, salt) for salt, pH in CHITOSAN])
    left_out = (each.sum() - each) / (len(each) - 1) - each
    text = f"{each.mean():.3f}, shipped {shipped}; rms {left_out.std():.3f} with each left out"
    yield verdict(text, abs(each.mean() - shipped) < 0.05)


def in_field(letter, pK, radius, pH, salt, length):
    site = (Site.base if letter == "K" else Site.acid)(pK)
    chain = Chain(site, repeats=length, bond_length=polypeptides.RESIDUE_LENGTH)
    return polyion.titrate(chain, pH, salt, interaction=PoissonBoltzmann(radius)).alpha.values


def polypeptide(letter, length=200):
    shipped = polypeptides.FIELDS[letter]
    pH = shipped[0] + (-1 if letter == "K" else 1) * np.arange(-1, 3.1, 0.5)
    peptide = Chain.peptide(letter * length, termini=False)
    truth = polyion.simulate(peptide, pH, SALTS, seed=1, precision=0.005).alpha.values

    def misses(parameters, salts):
        return (in_field(letter, *parameters, pH, SALTS, length) - truth)[salts].ravel()

    def fitted(salts):
        return optimize.least_squares(misses, shipped, args=(salts,), bounds=(0.1, 20)).x

    every = [1, 2, 3]
    left_out = [misses(fitted([j for j in every if j != k]), [k]) for k in every]
    worst = abs(misses(shipped, every)).max()
    text = (
        f"{letter}: pK and radius {fitted(every).round(2)}, shipped {shipped}; worst α {worst:.3f} "
        f"(0.05), or {np.abs(left_out).max():.3f} with each salt left out; "
        f"{abs(misses(shipped, [0])).max():.3f} at {SALTS[0]} mol/L"
    )
    return verdict(text, worst < 0.05)


def among_ions(name):
    system = polyion.polymer(name, length=30)
    if system.chain.composition:
        system = replace(system, chain=system.chain.draw(1))
    worst, sites = [], 0.01
    for salt in (0.01, 0.1):
        pH = midpoint(system, salt) + np.linspace(-1.5, 1.5, 7)
        ions = ExplicitIons(site_concentration=sites if salt < 0.05 else 3 * sites)
        field = replace(system.interaction, site_concentration=ions.site_concentration)
        simulated = polyion.simulate(system, pH, salt, interaction=ions, seed=1, precision=0.005)
        miss = polyion.titrate(system, pH, salt, interaction=field).theta - simulated.theta
        worst.append(float(abs(miss).max()))
    return verdict(f"{name}: {worst[0]:.3f} and {worst[1]:.3f} (0.05)", max(worst) < 0.05)


def slope(system, salt):
    """n of the extended Henderson–Hasselbalch line, from α = 0.2 to 0.8."""
    pH = np.linspace(1, 12, 221)
    alpha = polyion.titrate(system, pH, salt).alpha.values
    kept = (alpha > 0.2) & (alpha < 0.8)
    return abs(np.polyfit(np.log10(alpha[kept] / (1 - alpha[kept])), pH[kept], 1)[0])


def measured_values():
    print("The figures of docs/measurements.md")
    for name, entry in polyion.polymers().items():
        if "pei" not in name and "length" in entry.takes:
            found = [searched(endless(name), salt, with_span=True) for salt in (0.01, 0.15)]
            print(
                f"  {name}: "
                + ", ".join("{:.2f} ({:.2f} to {:.2f})".format(f.pH, *f.span) for f in found)
            )
    for acetyl in (0.054, 0.267):
        system = endless("chitosan", substitution=acetyl)
        print(f"  chitosan, {acetyl} acetyl, at 0.1 mol/L: midpoint {midpoint(system, 0.1):.2f}")
    print("  chitosan at 0.1 and 0.5:", *(f"{midpoint(endless('CS'), s):.2f}" for s in (0.1, 0.5)))
    for name, degree in (("pectin", 0), ("pectin", 0.65), ("alginate", None), ("CMC", 0.78)):
        system = endless(name, substitution=degree)
        half, n = midpoint(system, 0.001), slope(system, 0.001)
        print(f"  {name} {degree} at 0.001: midpoint {half:.2f}, n {n:.2f}")

    pH = np.linspace(6, 11, 51)
    curve = polyion.titrate(endless("polyallylamine"), pH, 0.1).theta.values

    def ising(p):
        chain = Chain(Site.base(p[0]), repeats=math.inf)
        return polyion.titrate(chain, pH, 0.1, interaction=Cluster(p[1])).theta.values - curve

    nearest = optimize.least_squares(ising, [10, 1]).x[1]
    print(f"  polyallylamine as an Ising chain at 0.1 mol/L: q {10**-nearest:.2f}")
    ends = polyion.titrate(polyion.polymer("polyP", length=7), pH, 0.1, per_site=True).site_theta
    print(f"  heptaphosphate's ends at 0.1 mol/L: {np.interp(-0.5, -ends.values[:, 0], pH):.2f}")


if __name__ == "__main__":
    warnings.simplefilter("ignore", polyion.ModelWarning)
    measured_values()
    passed = list(chitosan())
    print(f"The polypeptides' fields, fitted to 200 simulated residues at {SALTS[1:]} mol/L")
    passed += map(polypeptide, polypeptides.FIELDS)
    print("The field against explicit ions for 30 sites: worst θ at 0.01 and at 0.1 mol/L")
    for name, entry in polyion.polymers().items():
        field = polyion.polymer(name).interaction if "length" in entry.takes else None
        if isinstance(field, PoissonBoltzmann) and not field.has_energies:
            passed.append(among_ions(name))
    sys.exit(not all(passed))
