"""A tree as steps from the leaves inward, with the energy of each.

A step takes one site, and closes the *branch* that hangs from it. A branch is summed for four
cases, numbered 2 s + s′: the protons of its own site and of that site's parent.

The step's energy is that of the bond to the parent, and of every two neighbours of the site. It
depends on the children only through their *state*: how many of each sort hold a proton. Children
are of one sort if they have the same charge and spacer. Each proton adds its child's *stride* to
the state's number, so n like children make n + 1 states, and not 2ⁿ.
"""

from collections.abc import Iterator
from functools import lru_cache
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from polyion.compiled import compiled, inlined
from polyion.constants import LN10
from polyion.errors import InputError, named
from polyion.model.amines import AmineCluster, Energies, check_range
from polyion.model.chain import Beads, beads
from polyion.model.checks import Floats, Ints
from polyion.model.interactions import (
    Interaction,
    checked_interaction,
)
from polyion.model.system import System
from polyion.model.topology import NONE, Rooted
from polyion.model.tree import Tree, molecules

MAX_WORK = 3_000_000  # states summed at one site: 2,400 like neighbours, or 20 unlike ones


class Steps(NamedTuple):
    """Arrays over the steps, unless they say otherwise."""

    site: Ints
    parent: Ints
    titratable: NDArray[np.bool_]
    charge: Floats  # without a proton
    spacer: Ints  # of the bond to the parent, as a place in the tables of `Energies`
    first_child: Ints  # a step's children are child[first_child[i] : first_child[i + 1]]
    child: Ints  # their steps, one sort after another
    stride: Ints  # of each of those; 0 if it binds no proton
    first_state: Ints  # likewise, a step's rows in the weights


class Molecule(NamedTuple):
    """This holds the steps and the weights of one tree at one ionic strength."""

    steps: Steps
    pK: Floats  # of each step
    log_weight: Floats  # without z, over (state of a step's children, case)


def each_molecule(system: System, ionic_strength: float) -> Iterator[Molecule]:
    """Yield the tree, or each of its isomers."""
    tree = system.chain
    assert isinstance(tree, Tree)
    spacers, laid_out = _spacers_and_steps(tree)
    sites = beads(tree)
    interaction = system.interaction
    if isinstance(interaction, AmineCluster):
        if tree.bonds and tree.spacers is None:
            raise InputError(
                "a polyamine's energies need the tree's spacers: each bond's carbons",
                "missing",
                "spacers",
            )
        if sites.charge.any():
            raise InputError(
                "a polyamine's energies are for amines alone, not acids or fixed charges",
                "conflict",
                "interaction",
            )
        check_range(ionic_strength, system.solvent)
        pK = interaction.pK(sites.pK, ionic_strength, system.solvent)
        energies = interaction.energies(spacers, ionic_strength, system.solvent)
    else:
        pK, energies = sites.pK, _constant_energies(interaction, len(spacers))
    for steps in laid_out:
        yield Molecule(steps, pK[steps.site], _log_weights(steps, energies))


@lru_cache(1)
def _spacers_and_steps(tree: Tree) -> tuple[Floats, list[Steps]]:
    """Give the distinct spacers, and each molecule's steps, which serve every salt."""
    spacers, spacer_of_bond = np.unique(tree.spacers or 2.0, return_inverse=True)
    sites = beads(tree)
    return spacers, [_lay_out(one, sites, spacer_of_bond.ravel()) for one in molecules(tree)]


def _constant_energies(interaction: Interaction, spacers: int) -> Energies:
    if checked_interaction(interaction).has_geometry:
        raise InputError(
            f"{type(interaction).__name__} needs a geometry, and a branched chain has none; give "
            f"it the constant energies of a Cluster, such as {named('nearest')}",
            "no-geometry",
            "interaction",
        )
    constant, pairs = interaction.neighbours, (spacers, spacers)
    return Energies(
        np.full(spacers, constant.nearest),
        np.full(pairs, constant.next_nearest),
        np.full(pairs, constant.triplet),
    )


def _lay_out(rooted: Rooted, sites: Beads, spacer_of_bond: Ints) -> Steps:
    titratable, charge = sites.titratable[rooted.site], sites.charge[rooted.site]
    spacer = spacer_of_bond.take(rooted.bond, mode="clip")  # one may stand for all
    # The root, whose parent is NONE, comes first and is no child.
    child = np.lexsort((spacer, charge, titratable, rooted.parent))[1:]
    first_child = np.cumsum(np.bincount(rooted.parent + 1, minlength=len(charge) + 1)) - 1
    steps = Steps(
        *(rooted.site, rooted.parent, titratable, charge, spacer, first_child, child),
        stride=np.zeros_like(child),
        first_state=np.zeros_like(first_child),
    )
    crowded = _number_states(steps)
    if crowded != NONE:
        raise InputError(
            f"the site at position {steps.site[crowded]} has too many titratable neighbours to sum "
            "over; the limit is about 2,400 of one sort, or 20 that all differ in charge",
            "too-large",
            "bonds",
        )
    return steps


@compiled()
def _number_states(steps: Steps) -> int:
    """Fill `stride` and `first_state`. Returns a step that takes too much work, or NONE."""
    for i in range(len(steps.site)):
        states, stride, work = 1, 0, 0
        sort = (np.inf, NONE)
        for place in range(steps.first_child[i], steps.first_child[i + 1]):
            child = steps.child[place]
            if not steps.titratable[child]:
                continue
            if (steps.charge[child], steps.spacer[child]) != sort:
                sort = (steps.charge[child], steps.spacer[child])
                stride = states
            steps.stride[place] = stride
            states += stride
            work += states
            if work > MAX_WORK:
                return i
        steps.first_state[i + 1] = steps.first_state[i] + states
    return NONE


@compiled()
def _log_weights(steps: Steps, energies: Energies) -> Floats:
    """ln of each step's weight without z, over (state, case)."""
    log_weight = np.empty((steps.first_state[-1], 4))
    seen = np.empty((2, len(energies.nearest)))
    for i in range(len(steps.site)):
        _weigh_step(steps, energies, i, log_weight, seen)
    return log_weight


@inlined
def _weigh_step(steps: Steps, energies: Energies, i: int, log_weight: Floats, seen: Floats) -> None:
    """Fill the rows of step i. `seen` is room for `_meet`."""
    for row in range(steps.first_state[i], steps.first_state[i + 1]):
        for case in range(4):
            own = steps.charge[i] + case // 2
            for spacer in range(seen.shape[1]):
                seen[0, spacer] = seen[1, spacer] = 0.0
            state, energy = row - steps.first_state[i], 0.0
            for place in range(steps.first_child[i + 1] - 1, steps.first_child[i] - 1, -1):
                child = steps.child[place]
                charge = steps.charge[child]
                if 0 < steps.stride[place] <= state:  # of like children, the last take the protons
                    state -= steps.stride[place]
                    charge += 1
                energy += _meet(energies, own, charge, steps.spacer[child], seen)
            if steps.parent[i] != NONE:
                charge = steps.charge[steps.parent[i]] + case % 2
                energy += _meet(energies, own, charge, steps.spacer[i], seen)
                energy += energies.nearest[steps.spacer[i]] * own * charge
            log_weight[row, case] = -LN10 * energy


@inlined
def _meet(energies: Energies, own: float, charge: float, spacer: int, seen: Floats) -> float:
    """Return the energy of one more neighbour with those before it, around a site of the charge
    `own`.

    For each spacer, `seen` adds up their charge, and counts those that have the site's sign.
    """
    alike = 1.0 if own * charge > 0 else 0.0
    energy = 0.0
    for other in range(seen.shape[1]):
        energy += energies.next_nearest[spacer, other] * charge * seen[0, other]
        energy += energies.triplet[spacer, other] * alike * seen[1, other]
    seen[0, spacer] += charge
    seen[1, spacer] += alike
    return energy
