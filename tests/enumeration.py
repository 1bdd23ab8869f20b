"""The slow, obvious reference: a sum over all 2^N states, with no transfer matrix.

It shares nothing with the solver but the descriptions. Angles are integrated over γ by QUADPACK.
"""

import itertools
import math
from functools import cache

import numpy as np
from scipy import constants, integrate

from polyion import Cluster, DebyeHuckel, Solvent

LN10 = math.log(10)


def written_out(chain):
    sites = list(chain.sites) * chain.repeats
    if chain.ends:
        sites[0] = sites[-1] = chain.ends
    return sites


class Enumeration:
    def __init__(self, chain, pH, ionic_strength, interaction=None, solvent=None):
        self.chain, self.pH, self.sites = chain, pH, written_out(chain)
        self.interaction = interaction or DebyeHuckel()
        self.bjerrum = (solvent or Solvent()).bjerrum_length
        density = constants.Avogadro * ionic_strength * 1e-24
        self.kappa = math.sqrt(8 * math.pi * self.bjerrum * density)
        self.joint = cache(self.joint)

        self.protons = np.array(
            list(itertools.product(*[(0, 1) if s.pK is not None else (0,) for s in self.sites]))
        )
        offset = [{"acid": -1, "fixed": s.charge}.get(s.kind, 0) for s in self.sites]
        self.charges = self.protons + np.array(offset, float)
        log_weight, cosines = zip(*map(self.state, self.protons, self.charges), strict=True)
        self.log_weight, self.cosines = np.array(log_weight), np.array(cosines)
        self.log_partition = np.logaddexp.reduce(self.log_weight)
        self.probability = np.exp(self.log_weight - self.log_partition)

    def pair_energy(self, product, r):
        if product == 0:
            return 0.0
        if isinstance(self.interaction, DebyeHuckel):
            return product * self.bjerrum * math.exp(-self.kappa * r) / r
        return product * self.interaction.energy(r)

    def joint_energy(self, product, gamma):
        r = 2 * self.chain.bond_length * math.sin(gamma / 2)
        return self.pair_energy(product, r) + self.chain.stiffness * (1 + math.cos(gamma))

    def joint(self, product, gamma):
        """ln of the weight, and ⟨cos β⟩."""
        if gamma is not None:
            return -self.joint_energy(product, gamma), -math.cos(gamma)
        least = 2 * math.asin(self.chain.contact_distance / (2 * self.chain.bond_length))

        def moment(f):
            def integrand(g):
                return f(g) * math.exp(-self.joint_energy(product, g)) * math.sin(g) / 2

            return integrate.quad(integrand, least, math.pi, epsabs=0, epsrel=1e-12, limit=500)[0]

        weight = moment(lambda g: 1)
        return math.log(weight), moment(lambda g: 1 - math.cos(g)) / weight - 1

    def state(self, protons, q):
        n = len(q)
        log_weight = sum(LN10 * (s.pK - self.pH) for s in itertools.compress(self.sites, protons))
        if isinstance(model := self.interaction, Cluster):
            alike = sum(abs(np.sign(q[i : i + 3]).sum()) == 3 for i in range(n - 2))
            energy = model.nearest * q[1:] @ q[:-1] + model.next_nearest * q[2:] @ q[:-2]
            return log_weight - LN10 * (energy + model.triplet * alike), []
        log_weight -= sum(self.pair_energy(p, self.chain.bond_length) for p in q[1:] * q[:-1])
        angles = self.chain.angles
        angles = angles if isinstance(angles, tuple) else [angles] * n
        joints = [self.joint(q[i] * q[i + 2], angles[i]) for i in range(n - 2)]
        return log_weight + sum(j[0] for j in joints), [j[1] for j in joints]

    def bond_matrix(self):
        """⟨b_k·b_l⟩/b²."""
        matrix = np.eye(len(self.sites) - 1)
        for k, m in itertools.combinations(range(len(matrix)), 2):
            matrix[k, m] = matrix[m, k] = self.probability @ self.cosines[:, k:m].prod(axis=1)
        return matrix

    def charge_distribution(self):
        return np.bincount(self.protons.sum(axis=1), self.probability)

    def variables(self):
        p, n, b = self.probability, len(self.sites), self.chain.bond_length
        titratable = np.array([s.pK is not None for s in self.sites])
        net, charged = self.charges.sum(axis=1), self.charges != 0
        likeliest = net - net[p.argmax()]
        out = {
            "log_partition": self.log_partition / n,
            "charge": p @ net,
            "capacitance": p @ (likeliest - p @ likeliest) ** 2,
            "site_theta": p @ self.protons[:, titratable],
        }
        if titratable.any():
            out["theta"] = out["site_theta"].mean()
            out["alpha"] = p @ charged[:, titratable].mean(axis=1)
            free = p @ (1 - self.protons[:, titratable]).mean(axis=1)
            out["pK_apparent"] = self.pH + math.log10(out["theta"] / free)
            out["buffer_capacity"] = LN10 * out["capacitance"] / titratable.sum()
        for name in ("110", "101", "111") if n >= 3 else ():
            pattern = [digit == "1" for digit in name]
            hits = [(charged[:, i : i + 3] == pattern).all(axis=1) for i in range(n - 2)]
            out[f"fraction_{name}"] = p @ np.mean(hits, axis=0)
        if not isinstance(self.interaction, Cluster):
            bonds = b * b * self.bond_matrix()
            out["r2"] = bonds.sum()
            pairs = itertools.combinations(range(n), 2)
            out["rg2"] = sum(bonds[i:j, i:j].sum() for i, j in pairs) / n**2
            if n >= 2:
                out["r2_ratio"] = out["r2"] / ((n - 1) * b * b)
        return out
