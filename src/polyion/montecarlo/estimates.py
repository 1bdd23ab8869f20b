"""From the replicas' tallies to any pH, with jackknife errors.

With n protons bound the chain has the weight a_n 10^(−n pH), and an average at fixed n does not
depend on the pH. The tallies hold only such averages, so it does not matter how often each n
was visited.
"""

from collections.abc import Iterator
from functools import cached_property

import numpy as np
from numpy.typing import NDArray

from polyion.constants import LN10
from polyion.model.checks import Floats, Ints
from polyion.montecarlo.energy import Energy
from polyion.montecarlo.pooling import joins, pooled, spline
from polyion.montecarlo.tallies import (
    ARRIVING,
    CHARGED,
    ENERGY,
    LEAVING,
    OWN,
    R2,
    RG2,
    SQUARES,
    TRIPLES,
    VISITS,
    Tallies,
)

_FRACTIONS = ("fraction_110", "fraction_101", "fraction_111")
_MOST_SHARES = 2_000_000  # over (sample, pH, n) at a time, to bound the memory
_NEAR_PH = 0.05  # a change of pH over which a smoothly swelling chain stays much the same


def standard_error(samples: Floats) -> Floats:
    """Return the jackknife error. Along axis 0 come all replicas, then all but each in turn."""
    return np.asarray(np.sqrt((len(samples) - 2) * (samples[1:] - samples[0]).var(axis=0)))


def _jackknife_samples(sums: Floats) -> Floats:
    """From sums over (replica, period, …), those of all, then of all but each period in turn."""
    parts = sums.reshape(sums.shape[0] * sums.shape[1], *sums.shape[2:])
    total = parts.sum(axis=0, keepdims=True)
    return np.concatenate([total, total - parts])


def _nearest_seen(seen: NDArray[np.bool_]) -> tuple[Floats, Floats]:
    """Return the nearest n that was seen at or below each, and at or above; ±inf if none was."""
    n = np.arange(seen.shape[-1])
    below = np.maximum.accumulate(np.where(seen, n, -np.inf), axis=-1)
    above = np.minimum.accumulate(np.where(seen, n, np.inf)[..., ::-1], axis=-1)[..., ::-1]
    return below, above


def _bridged(values: Floats, seen: NDArray[np.bool_]) -> Floats:
    """Fill in values over (sample, n, …): an n that was not seen lies between the nearest that
    were.
    """
    sample, n = np.nonzero(~seen & seen.any(axis=1, keepdims=True))
    below, above = (nearest[sample, n] for nearest in _nearest_seen(seen))
    below, above = np.where(below < 0, above, below), np.where(above == np.inf, below, above)
    low, high = values[sample, below.astype(int)].T, values[sample, above.astype(int)].T
    values[sample, n] = (low + (n - below) / np.maximum(above - below, 1) * (high - low)).T
    return values


def _means(sums: Floats, visits: Floats) -> Floats:
    """Return the averages over (sample, n, …)."""
    return _bridged((sums.T / np.maximum(visits, 1).T).T, visits > 0)


def _log_flow(rows: Floats, column: int) -> Floats:
    """ln of the flow across each step n → n + 1 or back, over that of an ideal chain."""
    step = np.arange(rows.shape[1])
    ideal = (step + 1) * (step[::-1] + 1) * rows[..., VISITS]
    seen = (rows[..., column] > 0) & (ideal > 0)
    flow = np.divide(rows[..., column], ideal, out=np.ones(seen.shape), where=seen)
    return _bridged(np.log(flow), seen)


def cumulative(ln_K: Floats) -> Floats:
    """ln a_n, with a_0 = 1, from the stepwise constants."""
    return np.cumsum(np.insert(ln_K, 0, 0, axis=-1), axis=-1)


def shares(log_weight: Floats, pH: Floats) -> Floats:
    """Return the probability of each n, over (…, pH, n)."""
    share = log_weight[..., None, :] - LN10 * pH[:, None] * np.arange(log_weight.shape[-1])
    share -= share.max(axis=-1, keepdims=True)
    np.exp(share.clip(-700, out=share), out=share)
    share /= share.sum(axis=-1, keepdims=True)
    return np.asarray(share)


def _spread(share: Floats) -> Floats:
    """Return each n's part of the variance of n."""
    offset = np.arange(share.shape[-1]) - share.argmax(axis=-1, keepdims=True)
    return np.asarray(share * (offset - (share * offset).sum(axis=-1, keepdims=True)) ** 2)


def importance(log_weight: Floats, pH: Floats) -> Floats:
    """Return how much each n matters at each pH, to the mean or to the variance.

    Far in a tail one n has all the weight, but its neighbour still sets the apparent pK.
    """
    share = shares(log_weight, pH)
    spread = _spread(share)
    return np.asarray((share + spread / (spread.sum(axis=-1, keepdims=True) + 1e-305)) / 2)


class Estimates:
    """What a run knows. Each array leads with the jackknife samples."""

    def __init__(self, energy: Energy, tallies: Tallies) -> None:
        self.energy, self.sites, self.tallies = energy, energy.sites(), tallies
        self._sums = sums = _jackknife_samples(tallies.sums)
        self._visits = sums[0, :, VISITS]
        # Bennett's ratio of the flows corrects each guessed K.
        corrections = _log_flow(sums[:, :-1], ARRIVING) - _log_flow(sums[:, 1:], LEAVING)
        self.log_weight = cumulative(tallies.ln_K + corrections)  # ln a_n
        # Row k − 1 holds how far from each n one must look to meet k replicas.
        below, above = _nearest_seen(tallies.sums[..., VISITS].sum(axis=1) > 0)
        n = np.arange(len(self._visits))
        self._gaps = np.sort(np.minimum(n - below, above - n), axis=0)

    def by_replica(self, samples: Floats) -> Floats:
        """Turn samples that each leave out one period into those that leave out one replica."""
        replicas, periods = self.tallies.sums.shape[:2]
        shifts = (samples[1:] - samples[0]).reshape(replicas, periods, *samples.shape[1:])
        scale = (replicas - 1 / periods) / (replicas - 1)
        return np.concatenate([samples[:1], samples[0] + scale * shifts.sum(axis=1)])

    def error(self, samples: Floats) -> Floats:
        """Return the standard error, as the largest of three estimates.

        - The spread between the replicas holds however slowly they move. But from so few it is
          often a third too low, and a run would stop just then.
        - That between their periods, alone or joined in pairs, is far steadier, but is low while
          they are correlated. What the first joining adds to it is therefore added once more.
        - Replicas that started coiled and stretched may still differ. The truth is then anywhere
          between the two halves.
        """
        replicas = self.by_replica(samples)
        gap = (len(replicas) - 2) * np.abs((replicas[1::2] - replicas[2::2]).mean(axis=0))
        error = np.maximum(standard_error(replicas), gap / np.sqrt(12))
        shifts = (samples[1:] - samples[0]) * (1 - 1 / (len(samples) - 1))  # each part's own
        floors = []
        while len(shifts) > len(replicas):
            floors.append(np.sqrt(len(shifts) * shifts.var(axis=0, ddof=1)))
            shifts = shifts[::2] + shifts[1::2]
        if len(floors) > 1:
            floors.append(floors[1] ** 2 / (floors[0] + 1e-300))
        return np.asarray(np.max([error, *floors], axis=0))

    @cached_property
    def means(self) -> Floats:
        """Return the means of the tallies' columns, over (sample, column, n)."""
        visits = self._sums[..., VISITS]
        means = _means(self._sums, visits)
        if self.energy.swells_smoothly:
            at, sizes = self._joins(), [R2, RG2]
            for own, own_visits in zip(means, visits, strict=True):
                own[:, sizes] = pooled(own[:, sizes], own_visits, at)
        return np.ascontiguousarray(means.swapaxes(1, 2))

    @property
    def ln_K(self) -> Floats:
        """ln(a_n/a_(n−1)) for n = 1…T."""
        return np.asarray(np.diff(self.log_weight[0]))

    def steering_ln_K(self) -> Floats:
        """Constants to weigh the walkers by. The noise of a lone visit would be a barrier."""
        if not self.energy.swells_smoothly:
            return self.ln_K
        visits, guess = self._visits, self.tallies.ln_K
        return guess + spline(self.ln_K - guess, visits[:-1] + visits[1:], self._joins())

    def _joins(self) -> Ints:
        charge = self.sites.charge.sum() + np.arange(len(self._visits))
        return joins(self.ln_K, charge, self._visits)

    def unvisited(self, pH: Floats, replicas: int) -> Floats:
        """Return the importance, over (pH, n), of each n that fewer `replicas` have come near.

        A pH spreads a long chain over many n, and within a quarter of that spread the averages
        change too little to need a visit each. For a short chain, near is at n itself. A chain that
        swells smoothly is allowed more: the protons that a small change of pH would bind.
        """
        spread = np.sqrt(_spread(shares(self.log_weight[0], pH)).sum(axis=1, keepdims=True))
        # Two states far apart spread wider than independent sites can, and are no less sharp.
        spread = np.minimum(spread, np.sqrt(len(self.sites.bead)) / 2)
        near = spread / 4
        if self.energy.swells_smoothly:
            near = np.maximum(near, LN10 * _NEAR_PH * spread**2)
        return np.asarray(importance(self.log_weight[0], pH) * (self._gaps[replicas - 1] > near))

    def pieces(self, pH: Floats) -> list[Floats]:
        """Split the pH values, so that the shares of all samples fit in little memory."""
        at_once = max(_MOST_SHARES // self.log_weight.size, 1)
        return np.split(pH, range(at_once, len(pH), at_once))

    def theta_and_r2(self, pH: Floats) -> Floats:
        """Return the two variables that a run waits for, over (sample, variable, pH)."""
        protons = np.linspace(0, 1, self.log_weight.shape[1])
        at_n = np.stack(np.broadcast_arrays(protons, self.means[:, R2]), axis=1)
        # Not BLAS, whose rounding depends on its number of threads.
        return np.concatenate(
            [np.einsum("jpn,jcn->jcp", shares(self.log_weight, x), at_n) for x in self.pieces(pH)],
            axis=-1,
        )

    def curves(self, pH: Floats) -> dict[str, Floats]:
        """Return the variables of a result, over (sample, pH), for one of the `pieces`."""
        share = shares(self.log_weight, pH)
        mean = np.einsum("jpn,jcn->cjp", share, self.means)
        return (
            self._charges(pH, share, mean)
            | self._shape(mean)
            | self.energy.own_variables(mean[OWN:])
        )

    def _charges(self, pH: Floats, share: Floats, mean: Floats) -> dict[str, Floats]:
        """Bound and free sites are counted apart, so that neither tail is a difference."""
        count = len(self.sites.bead)
        protons = np.arange(count + 1)
        bound = (share * protons).sum(axis=-1)
        free = (share * protons[::-1]).sum(axis=-1)
        variance = _spread(share).sum(axis=-1)
        lowest = self.sites.charge.sum()
        values = {
            "charge": np.where(bound < free, lowest + bound, (lowest + count) - free),
            "capacitance": variance,
        }
        if count:
            values["theta"] = bound / (bound + free)
            values["alpha"] = mean[CHARGED] / count
            values["buffer_capacity"] = LN10 * variance / count
            # Past the pH at which the shares underflow, the first or the last constant stands.
            log_K = np.diff(self.log_weight) / LN10
            values["pK_apparent"] = np.select(
                [bound < 1e-200, free < 1e-200],
                [log_K[:, :1] - np.log10(count), log_K[:, -1:] + np.log10(count)],
                pH + np.log10(bound) - np.log10(free),
            )
        return values

    def _shape(self, mean: Floats) -> dict[str, Floats]:
        length, b = len(self.sites.charge), self.energy.system.chain.bond_length
        values = {"r2": mean[R2] * b**2, "rg2": mean[RG2] * b**2}
        if length >= 2:
            values["r2_ratio"] = mean[R2] / (length - 1)
        if length >= 3:
            for column, name in enumerate(_FRACTIONS, TRIPLES):
                values[name] = mean[column] / (length - 2)
        return values

    def graininess(self, pH: Floats) -> dict[str, Floats]:
        """Return what one more visit could add to each variable that is counted at each n.

        A pattern too rare to have been met shows no spread between the replicas.
        """
        charge, index = self.sites.charge, self.sites.bead
        visits = np.maximum(self._visits, 1)
        # The first and the last n have one pattern. Elsewhere, moving a proton changes two sites.
        grain = 2 * (shares(self.log_weight[0], pH) / visits)[:, 1:-1].sum(axis=-1)
        grains = {name: grain / max(len(charge) - 2, 1) for name in _FRACTIONS}
        if len(np.unique(charge[index])) > 1:  # or else n gives α
            grains["alpha"] = grain / len(index)
        return grains

    def memory(self, pH: Floats, *, of_size: bool) -> Floats:
        """Return the variance of a walker's mean over that of one state, as parts over (pH, n).

        It is 1 for walkers that are stuck, and 1/k once each has had k independent states. The
        energy counts, and `of_size` the slowest of that, r² and R_g².
        """
        sums = self.tallies.sums.sum(axis=1)
        slow = np.arange(R2 if of_size else ENERGY, ENERGY + 1)
        unpooled = _means(self._sums[:1], self._visits[None])[0]
        mean, squares = unpooled[:, slow], unpooled[:, slow + SQUARES - R2]
        # The floor stands for the rounding in a quantity that cannot vary.
        deviation = np.sqrt(np.maximum(squares - mean**2, 0) + 1e-8 * (squares + 1))
        excess = (sums[..., slow] - sums[..., VISITS, None] * mean) / deviation
        memory = np.zeros(len(mean))
        for zone in self.tallies.zones:
            rows = np.array(zone)[self._gaps[1, zone] == 0]  # a lone visitor shows no spread
            visits = max(sums[:, rows, VISITS].sum() / len(sums), 1)
            memory[zone] = (excess[:, rows].sum(axis=1) / visits).var(axis=0, ddof=1).max()
        return np.asarray(shares(self.log_weight[0], pH) * memory)

    def site_occupancy(self) -> Iterator[Floats]:
        """Give each sample's chance of each site to be protonated, over (n, site).

        It is that after one more flip, so a state too rare to be visited still has its weight.
        """
        total = self.tallies.site_sums.sum(axis=(0, 1))
        left_out = [0.0, *(part for replica in self.tallies.site_sums for part in replica)]
        for part, sums, log_weight in zip(left_out, self._sums, self.log_weight, strict=True):
            means = _means((total - part)[None], sums[None, :, VISITS])[0]
            bound, flip_off, flip_on = means.swapaxes(0, 1)
            ratio = np.exp(np.diff(log_weight) - self.tallies.ln_K)[:, None]
            on = np.maximum(bound - flip_off, 0)
            off = np.maximum(1 - bound - flip_on, 0)
            on[1:] += flip_on[:-1] / ratio
            off[:-1] += flip_off[1:] * ratio
            chance = on / (on + off + 1e-300)
            # One Newton step in the log-odds makes the sites add up to n.
            slope = chance * (1 - chance)
            missing = np.arange(len(chance)) - chance.sum(axis=1)
            shift = np.clip(missing / (slope.sum(axis=1) + 1e-300), -1, 1)
            yield chance + slope * shift[:, None]
