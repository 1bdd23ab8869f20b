"""A tree's averages, as plain arrays."""

import math
from collections.abc import Iterable
from functools import partial

import numpy as np

from polyion import threads
from polyion.constants import LN10
from polyion.exact.observables import titration_curve
from polyion.exact.sharing import share_out
from polyion.exact.tables import split
from polyion.exact.trees import kernel
from polyion.exact.trees.steps import Molecule, Steps, each_molecule
from polyion.model.chain import Beads, beads
from polyion.model.checks import Floats
from polyion.model.system import System


def tree_averages(
    system: System, ionic_strength: Floats, pH: Floats, *, per_site: bool = False
) -> dict[str, Floats]:
    """Give every variable over (ionic strength, pH), averaged over the isomers if there are any."""
    sites = beads(system.chain)
    sums = np.empty((len(ionic_strength), len(pH), kernel.SUMS))
    thetas = np.empty((*sums.shape[:2], sites.titratable.sum() if per_site else 0))
    for row, salt in enumerate(ionic_strength):
        average(each_molecule(system, salt), pH, sums[row], thetas[row])
    values = observables(sites, pH, sums)
    if per_site:
        values["site_theta"] = thetas
    return values


def theta(molecules: list[Molecule], pH: Floats) -> Floats:
    """θ over pH."""
    sums = np.empty((len(pH), kernel.SUMS))
    average(molecules, pH, sums, np.empty((len(pH), 0)))
    return np.asarray(sums[:, kernel.BOUND] / molecules[0].steps.titratable.sum())


def site_theta(molecules: list[Molecule], pH: Floats) -> Floats:
    """θ over (pH, titratable site)."""
    thetas = np.empty((len(pH), molecules[0].steps.titratable.sum()))
    average(molecules, pH, np.empty((len(pH), kernel.SUMS)), thetas)
    return thetas


def observables(sites: Beads, pH: Floats, sums: Floats) -> dict[str, Floats]:
    """Turn the kernel's sums, which lie along the last axis, into the variables of a curve."""
    log_partition, bound, free, charged, variance = np.moveaxis(sums, -1, 0).copy()
    titratable = sites.titratable.sum()
    lowest = math.fsum(sites.charge)
    values = {
        "log_partition": log_partition / len(sites.pK),
        # From the nearer end, so that a small charge is exact.
        "charge": np.where(bound < free, lowest + bound, lowest + titratable - free),
        "capacitance": variance,
    }
    if titratable:
        alpha = np.minimum(charged / (bound + free), 1)
        values |= titration_curve(pH, free, bound, alpha, variance)
    return values


def average(molecules: Iterable[Molecule], pH: Floats, sums: Floats, thetas: Floats) -> None:
    """Fill `sums[pH, sum]` and `thetas[pH, site]` with their means over the molecules."""
    activities = split(-LN10 * np.asarray(pH, float))
    first, *others = molecules
    _run_kernel(first, activities, sums, thetas)
    if not others:
        return
    own_sums, own_thetas = np.empty_like(sums), np.empty_like(thetas)
    for molecule in others:
        _run_kernel(molecule, activities, own_sums, own_thetas)
        sums += own_sums
        thetas += own_thetas
    sums /= 1 + len(others)
    thetas /= 1 + len(others)


def _run_kernel(molecule: Molecule, activities: Floats, sums: Floats, thetas: Floats) -> None:
    """Run the kernel for one molecule, sharing the pH values among the cores."""
    tables = kernel.tabulate(molecule, per_site=thetas.size > 0)
    workers, parts = share_out(len(molecule.log_weight) // 2 + 1, len(activities))
    tasks = [
        partial(_solve, molecule.steps, tables, activities[part], sums[part], thetas[part])
        for part in parts
    ]
    threads.run(tasks, workers)


def _solve(
    steps: Steps, tables: kernel.PackedMolecule, activities: Floats, sums: Floats, thetas: Floats
) -> None:
    kernel.sum_tree(steps, tables, activities, sums, thetas, kernel.working_memory(steps, tables))
