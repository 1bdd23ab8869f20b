"""The residue model written out plainly, in nm and kT, from the published table of beads."""

import csv
import itertools

import numpy as np
from cases import DATA
from scipy import constants
from scipy.special import logsumexp

BOND = 0.38

with (DATA / "residue_beads.csv").open() as file:
    BEADS = {
        r["residue"]: (float(r["sigma"]), float(r["stickiness"])) for r in csv.DictReader(file)
    }


def distances(positions):
    return np.linalg.norm(positions[..., None, :] - positions[..., None, :, :], axis=-1)


def contact_energy(kinds, positions, solvent, nearest=2):
    """Summed over the pairs at least `nearest` apart; `positions` is over (…, residue, axis)."""
    i, j = np.triu_indices(len(kinds), nearest)
    table = np.array([BEADS[kind] for kind in kinds])
    sigma, stickiness = (table[i] + table[j]).T / 2
    depth = 836.8 / (constants.R * solvent.temperature)
    r = distances(positions)[..., i, j]

    def u(r):
        return 4 * depth * ((sigma / r) ** 12 - (sigma / r) ** 6)

    core = u(r) - stickiness * u(2) + depth * (1 - stickiness)
    well = stickiness * (u(r) - u(2))
    return np.select([r <= 2 ** (1 / 6) * sigma, r <= 2], [core, well]).sum(axis=-1)


def unit_charge_energies(energy, positions):
    """Over (…, site, site), with each pair once."""
    chain, bjerrum = energy.system.chain, energy.system.solvent.bjerrum_length
    names = [site.name for site in chain.sites]
    last = positions.shape[-2]
    bearer = [
        {"N-term": 1, "C-term": last}.get(n) or int(n.lstrip("pACDEFGHIKLMNPQRSTVWY"))
        for n in names
    ]
    r2 = distances(positions[..., np.array(bearer) - 1, :]) ** 2 + energy.side_chain_distance**2
    kappa = np.sqrt(8 * np.pi * bjerrum * constants.Avogadro * energy.ionic_strength * 1e-24)
    return np.triu(bjerrum * np.exp(-kappa * np.sqrt(r2)) / np.sqrt(r2), 1)


def brute_force(energy, kinds, pH, q=1.0, batches=30, size=8000):
    """Free chains drawn at random, each weighed by its sum over all protonation states.

    Gives each variable and its error, over pH and then, for `site_theta`, site.
    """
    chain, random = energy.system.chain, np.random.default_rng(0)
    protons = np.array(list(itertools.product(*[range(1 + s.titratable) for s in chain.sites])))
    charges = protons + [site.charge for site in chain.sites]
    products = (charges[:, :, None] * charges[:, None, :]).reshape(len(charges), -1)
    log_binding = np.log(10) * protons @ ([s.pK or 0 for s in chain.sites] - pH[:, None]).T
    binding = np.exp(log_binding - logsumexp(log_binding, axis=0))
    sums = []
    for _ in range(batches):
        bonds = random.normal(size=(size, len(kinds) - 1, 3))
        bonds /= np.linalg.norm(bonds, axis=-1, keepdims=True)
        positions = BOND * np.insert(bonds, 0, 0, axis=1).cumsum(axis=1)
        uncharged = contact_energy(kinds, positions, energy.system.solvent)
        uncharged += chain.stiffness * (1 - (bonds[:, 1:] * bonds[:, :-1]).sum(axis=-1)).sum(axis=1)
        positions, uncharged = positions[uncharged < 30], uncharged[uncharged < 30]
        pairs = unit_charge_energies(energy, positions).reshape(len(positions), -1)
        weight = np.exp(-pairs @ products.T - uncharged[:, None])  # over (conformation, state)
        r, total = distances(positions), weight.sum(axis=0)
        shapes = np.array(
            [
                r[:, 0, -1] ** 2,
                (r**2).mean(axis=(1, 2)) / 2,
                np.sinc(q * r / np.pi).mean(axis=(1, 2)),
            ]
        )
        held = protons[:, protons[-1] > 0].T
        sums.append(
            np.vstack([total, total * charges.sum(axis=1), shapes @ weight, total * held]) @ binding
        )
    left_out = np.sum(sums, axis=0) - sums
    means = (left_out[:, 1:] / left_out[:, :1]).swapaxes(1, 2)
    samples = dict(
        zip(("charge", "r2", "rg2", "form_factor"), np.moveaxis(means, 2, 0), strict=False)
    )
    samples |= {"rg": np.sqrt(samples["rg2"]), "site_theta": means[..., 4:]}
    expected = {name: sample.mean(axis=0) for name, sample in samples.items()}
    return expected | {
        f"{name}_error": s.std(axis=0) * np.sqrt(batches - 1) for name, s in samples.items()
    }
