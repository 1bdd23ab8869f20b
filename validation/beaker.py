"""Mixtures against PHREEQC on the same constants, and against measured ones at several salts."""

import csv
import math
import sys
import warnings
from pathlib import Path

import numpy as np
from phreeqc import Phreeqc
from polymers import endless, verdict

import polyion
from polyion import Solute, Solvent
from polyion.model.solvent import log_activity_coefficient, water_pKw
from polyion.solution.solutes import parts_of, table

DATA = Path(__file__).parents[1] / "tests" / "data"
MIXTURES = [
    (25, {"acetic acid": 0.1}),
    (5, {"acetic acid": 0.05, "sodium acetate": 0.15}),
    (45, {"sodium acetate": 0.1, "CuCl2": 0.001, "HCl": 0.05}),
    (25, {"NaH2PO4": 0.05, "Na2HPO4": 0.05}),
    (37, {"NaCl": 0.137, "KCl": 0.0027, "Na2HPO4": 0.01, "KH2PO4": 0.0018}),
    (5, {"H3PO4": 0.02, "NaOH": 0.05}),
    (37, {"NaH2PO4": 0.02, "Na2HPO4": 0.005, "MgCl2": 0.01}),
    (5, {"Tris": 0.05, "HCl": 0.03}),
    (45, {"Tris": 0.05, "HCl": 0.03, "NaCl": 0.15}),
    (37, {"HEPES": 0.025, "NaOH": 0.012, "NaCl": 0.14, "CaCl2": 0.002}),
    (15, {"MES": 0.1, "KOH": 0.02}),
    (25, {"citric acid": 0.03, "NaOH": 0.06}),
    (10, {"trisodium citrate": 0.02, "CaCl2": 0.01, "HCl": 0.005}),
    (37, {"NaHCO3": 0.025, "CO2": 0.0012, "NaCl": 0.12, "CaCl2": 0.001}),
    (20, {"Na2CO3": 0.05}),
    (30, {"NH4Cl": 0.1, "NH3": 0.02}),
    (45, {"boric acid": 0.05, "NaOH": 0.02}),
    (5, {"histidine": 0.02, "HCl": 0.01, "NaCl": 0.1}),
    (25, {"H2SO4": 0.02, "MgSO4": 0.02}),
    (40, {"glycine": 0.1, "NaOH": 0.05, "KNO3": 0.15}),
]


def charged(formula, charge):
    return f"{formula}{charge:+d}" if charge else formula


def by_phreeqc(kelvin, add):
    """It gets a database of the tables' constants, and has its own Davies equation and water."""
    totals = {}
    for name, amount in add.items():
        for solute, count in parts_of(name).items():
            totals[solute] = totals.get(solute, 0) + count * amount
    symbol = {solute: "X" + chr(ord("a") + place) for place, solute in enumerate(totals)}
    by_name = {key: solute for solute in totals for key in (solute.name, *formulas(solute))}

    def form(solute, protons):
        return charged(f"H{protons}" * bool(protons) + symbol[solute], solute.bare_charge + protons)

    masters = ["H H+ -1 H 1.008", "H(0) H2 0 H", "H(1) H+ -1 0", "E e- 0 0 0", "O H2O 0 O 16"]
    masters += [
        "O(0) O2 0 O",
        "O(-2) H2O 0 0",
        *(f"{symbol[s]} {form(s, 0)} 0 1 1" for s in totals),
    ]
    reactions = [("H+ = H+", 0), ("e- = e-", 0), ("H2O = H2O", 0), ("2H+ + 2e- = H2", -99)]
    reactions += [("2H2O = O2 + 4H+ + 4e-", -199)]
    reactions += [("H2O = OH- + H+", -water_pKw(Solvent(temperature=kelvin)))]
    for solute in totals:
        reactions.append((f"{form(solute, 0)} = {form(solute, 0)}", 0))
        steps = zip(solute.pK, solute.enthalpy, solute.heat_capacity, strict=True)
        for lost, (pK, heat, capacity) in enumerate(steps):
            protons = len(solute.pK) - lost
            # PHREEQC's analytical expression: A + C/T + D log T.
            r = 8.314462618 * math.log(10)
            c, d = (298.15 * capacity - 1000 * heat) / r, capacity * math.log(10) / r
            a = -pK - c / 298.15 - d * math.log10(298.15)
            equation = f"{form(solute, protons - 1)} + H+ = {form(solute, protons)}"
            reactions.append((f"{equation}\n -analytic {-a} 0 {-c} {-d}", pK))
    for row in table("complexes.csv"):
        metal, ligand = by_name.get(row["metal"]), by_name.get(row["ligand"])
        if row["solid"] or metal is None or (row["ligand"] and ligand is None):
            continue
        m, n, protons = (int(row[key]) for key in ("metals", "ligands", "protons"))
        if ligand is None:
            product = charged(f"{symbol[metal]}(OH){-protons}", 2 + protons)
            equation = f"{form(metal, 0)} + {-protons}H2O = {product} + {-protons}H+"
            reactions.append((equation, float(row["log_K"])))
            continue
        z = ligand.bare_charge + protons
        product = f"{symbol[metal]}{m}{f'H{protons}' * bool(protons)}{symbol[ligand]}{n}"
        log_gamma = log_activity_coefficient(Solvent(), float(row["ionic_strength"]))
        at_zero_salt = float(row["log_K"]) + log_gamma * ((2 * m + n * z) ** 2 - 4 * m - n * z * z)
        equation = f"{m}{form(metal, 0)} + {n}{form(ligand, protons)}"
        reactions.append((f"{equation} = {charged(product, 2 * m + n * z)}", at_zero_salt))

    peer = Phreeqc()
    species = [f"{equation}\n log_k {log_K}" for equation, log_K in reactions]
    database = ["SOLUTION_MASTER_SPECIES", *masters, "SOLUTION_SPECIES", *species, "END"]
    job = ["SOLUTION 1", f"temp {kelvin - 273.15}", "units mol/kgw", "pH 7 charge"]
    job += [f"{symbol[solute]} {total}" for solute, total in totals.items()]
    job += ["SELECTED_OUTPUT", "-pH true", "END"]
    if peer.LoadDatabaseString("\n".join(database)) or peer.RunString("\n".join(job)):
        raise SystemExit(peer.GetErrorString())
    return peer.GetSelectedOutput()["pH"][0]


def formulas(solute):
    return [
        row["formula"]
        for row in table("solutes.csv")
        if row["name"] == solute.name and row["formula"]
    ]


def against_phreeqc():
    print("The pH, and PHREEQC's")
    misses = []
    for celsius, add in MIXTURES:
        own = float(polyion.mix(None, add, solvent=Solvent(temperature=celsius + 273.15)).pH)
        misses.append(own - by_phreeqc(celsius + 273.15, add))
        print(f"  {celsius:2} °C {own:6.3f} {misses[-1]:+.3f} {add}")
    worst = np.abs(misses).max()
    return verdict(f"worst {worst:.4f} (0.02)", worst < 0.02)


def against_salt():
    """The constants are read from the base that a trace of the acid takes in NaCl."""
    with (DATA / "small_acids.csv").open() as file:
        rows = [row for row in csv.DictReader(file) if row["temperature_C"] == "25"]
    print("Constants for concentrations, from those at zero salt: the model less each measurement")
    for ligand in dict.fromkeys(row["ligand"] for row in rows):
        own = [row for row in rows if row["ligand"] == ligand]
        steps = sorted({row["equilibrium"] for row in own})  # the first proton to leave comes first
        zero = {
            row["equilibrium"]: float(row["value"])
            for row in own
            if not float(row["ionic_strength_M"])
        }
        acid = Solute("acid", [zero[step] for step in steps])
        for salt in (0.1, 0.5, 1.0):
            pH = np.linspace(4, 5.5, 6)
            found = polyion.mix(None, {acid: [0, 1e-5], "NaCl": salt}, pH=pH).base_added
            held = len(steps) - found.diff("added_acid").values[0] / 1e-5
            h = 10 ** -(pH + log_activity_coefficient(Solvent(), salt))
            counts = np.arange(1, len(steps) + 1)
            beta = (
                np.linalg.lstsq(
                    (counts - held[:, None]) * h[:, None] ** counts * 1e5**counts, held
                )[0]
                * 1e5**counts
            )
            for step, log_K in zip(steps, np.diff(np.log10([1, *beta]))[::-1], strict=True):
                same = [
                    r
                    for r in own
                    if (r["equilibrium"], float(r["ionic_strength_M"])) == (step, salt)
                ]
                misses = ", ".join(f"{log_K - float(row['value']):+.2f}" for row in same)
                print(f"  {ligand.partition('(')[2][:-1]} {step} at {salt}: {log_K:.2f}; {misses}")


def measured_values():
    print("The figures of docs/measurements.md")
    for name in ("PAA", "PMAA"):
        share = np.linspace(0.02, 0.98, 49)
        for sites in (1e-3, 1e-2):
            found = polyion.mix(
                endless(name), {"Ca(OH)2": share * sites / 2}, site_concentration=sites
            )
            print(
                f"  {name} at {sites}: most free Ca at {share[found.free_Ca.values.argmax()]:.2f}"
            )
    for pH in (6, 9):
        found = polyion.mix(endless("PAA"), pH=pH, site_concentration=0.05)
        effective = float(found.osmotic_pressure) / (8.314 * 298.15 * 0.05)
        print(f"  PAA at pH {pH}, 0.05 mol/L: osmotically effective charge {effective:.2f}")
    for base, each in (("KOH", 1), ("Ca(OH)2", 2)):
        alpha = np.linspace(0.2, 0.8, 7)
        pectic = endless("pectin", substitution=0)
        found = polyion.mix(pectic, {base: alpha * 0.003 / each}, site_concentration=0.003)
        slope = np.polyfit(np.log10(found.alpha / (1 - found.alpha)), found.pH, 1)[0]
        print(f"  pectic acid at 0.003 mol/L with {base}: n {slope:.2f}")


if __name__ == "__main__":
    warnings.simplefilter("ignore", polyion.ModelWarning)
    measured_values()
    against_salt()
    sys.exit(not against_phreeqc())
