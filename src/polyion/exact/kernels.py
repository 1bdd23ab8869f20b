"""The transfer-matrix product with its averages, for eight pH values at a time.

Two things keep every digit. A weight is a mantissa and a separate exponent, so nothing overflows.
An average is carried as a mean, given the state, and is updated by mixing with probabilities, so
nothing is subtracted and a tail of 10⁻¹⁵ is as accurate as one half.

`walk` visits every site. `square` joins blocks of sites, and takes log N joins for N repeats.
Both give the same sums. With C_kl = ⟨cos⟩ between bonds k and l, and bond k ending at site k
(from 0), those for the size are Σ C_kl and Σ k (N − l) C_kl over k < l.
"""

import math
from typing import Any, NamedTuple, TypeAlias

import numpy as np

from polyion.compiled import compiled
from polyion.exact.lanes import (
    WIDTH,
    exponent,
    inside,
    lane,
    larger,
    local,
    mantissa,
    power_of_two,
    spread,
    with_lane,
)
from polyion.model.checks import Floats, Ints

Lanes: TypeAlias = Any
Pointer: TypeAlias = Any

# The sums. COUNTS: bases without and with a proton, acids likewise, then the three triples.
LOG_PARTITION, COUNTS, VARIANCE, PAIRS, GYRATION, SUMS = 0, 1, 8, 9, 10, 11
ZERO = -1e30  # the exponent of a forbidden state
_LN2 = math.log(2)


class Steps(NamedTuple):
    """`Weights` at one ionic strength, with weights as (mantissa, exponent) on the last axis."""

    window: Ints
    binding: Floats  # 10^pK of each step
    weight: Floats
    cosine: Floats
    kind: Ints
    triple: Ints


@compiled(forceinline=True)
def _gather(protons: Floats, first: int, part: int) -> Lanes:
    x = spread(0.0)
    for k in range(WIDTH):
        x = with_lane(x, protons[min(first + k, len(protons) - 1), part], k)
    return x


@compiled(forceinline=True)
def _add_four(m: Pointer, e: Pointer, share: Pointer) -> tuple[Lanes, Lanes]:
    """The sum of four weights m 2^e, and the share that each has in it."""
    top = larger(larger(e[0], e[1]), larger(e[2], e[3]))
    for k in range(4):
        share[k] = m[k] * power_of_two(e[k] - top)
    total = share[0] + share[1] + share[2] + share[3]
    inverse = 1.0 / total
    for k in range(4):
        share[k] *= inverse
    return mantissa(total), top + exponent(total)


@compiled(forceinline=True)
def _variance_of_four(share: Pointer, mean: Pointer, variance: Pointer) -> Lanes:
    """The law of total variance, by pairs so that no rounded mean is subtracted."""
    total = spread(0.0)
    for k in range(4):
        own = variance[k]
        for j in range(k):
            own += share[j] * (mean[k] - mean[j]) * (mean[k] - mean[j])
        total += share[k] * own
    return total


# A written-out chain -------------------------------------------------------------------------

_STRETCH = 1024  # sites whose transitions are kept at once: they fit the second-level cache


def walk_room(length: int) -> Floats:
    """The working memory of one call of `walk`."""
    return np.empty(WIDTH * (8 * _STRETCH + 16 * (length // _STRETCH + 2) + 1))


@compiled()
def _forward(steps: Steps, stretch: int, h_m: Lanes, h_e: Lanes, room: Pointer) -> None:
    """Advance one stretch, from the mark at its start to the next.

    A mark holds, for each pair, the weight and the mean and variance of the protons so far. The
    head of `room` gets each state's probability given the pair it leads to.
    """
    window, binding, weight = steps.window, steps.binding, steps.weight
    mark, first = 8 * _STRETCH + 16 * stretch, stretch * _STRETCH
    old, new = local(16), local(16)
    for k in range(16):
        old[k] = room[mark + k]
    for i in range(first, min(first + _STRETCH, len(window))):
        row, at = np.uintp(window[i]), 8 * (i - first)
        for pair in range(4):
            u, v = pair // 2, pair // 2 + 2  # the two pairs that lead here
            e_u, e_v = old[4 + u] + weight[row, pair, 1], old[4 + v] + weight[row, pair + 4, 1]
            top = larger(e_u, e_v)
            p = old[u] * weight[row, pair, 0] * power_of_two(e_u - top)
            q = old[v] * weight[row, pair + 4, 0] * power_of_two(e_v - top)
            total = p + q
            inverse = 1.0 / total
            p, q = p * inverse, q * inverse
            room[at + pair], room[at + pair + 4] = p, q
            gap = old[8 + u] - old[8 + v]
            new[8 + pair] = old[8 + v] + p * gap
            new[12 + pair] = p * old[12 + u] + q * (old[12 + v] + p * gap * gap)
            if pair % 2:
                total *= h_m * binding[i, 0]
                top += h_e + binding[i, 1]
                new[8 + pair] += 1.0
            new[pair], new[4 + pair] = mantissa(total), top + exponent(total)
        for k in range(16):
            old[k] = new[k] - new[8] if k // 4 == 2 else new[k]  # only differences of means count
    for k in range(16):
        room[mark + 16 + k] = old[k]


@compiled()
def walk(steps: Steps, protons: Floats, out: Floats, site_theta: Floats, memory: Floats) -> None:
    """Fill `out[sum, pH]`, and `site_theta[pH, site]` unless it is empty.

    The forward pass turns the chain into a Markov chain that runs from the last site to the
    first. The backward pass follows it. Only marks are kept between them, so memory stays small.
    """
    window, cosine, kind, triple = steps.window, steps.cosine, steps.kind, steps.triple
    n, room = len(window), inside(memory)
    last = (n - 1) // _STRETCH
    m, e, mean, variance = local(4), local(4), local(4), local(4)
    pair, ahead, lever = local(4), local(4), local(4)
    state, sums, counts = local(9), local(SUMS), local(6)
    for first in range(0, len(protons), WIDTH):
        width = min(WIDTH, len(protons) - first)
        h_m, h_e = _gather(protons, first, 0), _gather(protons, first, 1)
        for k in range(16):
            room[8 * _STRETCH + k] = spread(1.0 if k < 4 else ZERO if 4 < k < 8 else 0.0)
        for stretch in range(last + 1):
            _forward(steps, stretch, h_m, h_e, room)
        for k in range(4):
            at = 8 * _STRETCH + 16 * (last + 1) + k
            m[k], e[k], mean[k], variance[k] = room[at], room[at + 4], room[at + 8], room[at + 12]
            ahead[k] = lever[k] = spread(0.0)
        total_m, total_e = _add_four(m, e, pair)
        for k in range(SUMS):
            sums[k] = spread(0.0)
        for k in range(6):
            counts[k] = spread(0.0)
        state[8] = spread(0.0)
        sums[VARIANCE] = _variance_of_four(pair, mean, variance)

        site = site_theta.shape[1]
        for stretch in range(last, -1, -1):
            if stretch < last:
                _forward(steps, stretch, h_m, h_e, room)
            start = stretch * _STRETCH
            for i in range(min(start + _STRETCH, n) - 1, start - 1, -1):
                row, at = np.uintp(window[i]), 8 * (i - start)
                theta = pair[1] + pair[3]
                counts[2 * kind[row]] += pair[0] + pair[2]
                counts[2 * kind[row] + 1] += theta
                if site and kind[row] < 2:
                    site -= 1
                    for k in range(WIDTH):
                        if k < width:
                            site_theta[np.uintp(first + k), np.uintp(site)] = lane(theta, k)
                # ahead = Σ_l C_il and lever = Σ_l (N − l) C_il, jointly with the pair, for l ≥ i.
                for k in range(4):
                    m[k], e[k] = ahead[k] + pair[k], lever[k] + pair[k] * (n - i)
                for k in range(8):
                    state[k] = room[at + k] * pair[k % 4]
                for k in range(4):
                    p = room[at + 2 * k] * cosine[row, 2 * k]
                    q = room[at + 2 * k + 1] * cosine[row, 2 * k + 1]
                    ahead[k] = p * m[2 * k % 4] + q * m[2 * k % 4 + 1]
                    lever[k] = p * e[2 * k % 4] + q * e[2 * k % 4 + 1]
                    pair[k] = state[2 * k] + state[2 * k + 1]
                sums[PAIRS] += ahead[0] + ahead[1] + ahead[2] + ahead[3]
                sums[GYRATION] += (lever[0] + lever[1] + lever[2] + lever[3]) * (i - 1)
                for k in range(3):
                    sums[COUNTS + 4 + k] += state[triple[row, k]]
        for k in range(4):
            sums[COUNTS + k] = counts[k]
        for j in range(SUMS):
            for k in range(width):
                out[j, first + k] = lane(sums[j], k)
        for k in range(width):
            out[LOG_PARTITION, first + k] = np.log(lane(total_m, k)) + _LN2 * lane(total_e, k)


# A repeated unit -----------------------------------------------------------------------------

# A block of n sites has an entry for each pair before it and each pair at its end. Beside the
# sums, an entry holds those that the next join needs. C_0l refers to the bond before the block.
_MANTISSA = LOG_PARTITION
_EXPONENT = SUMS
_THROUGH = SUMS + 1  # C from the bond before the block to its last
_HEAD, _HEAD_RIGHT = SUMS + 2, SUMS + 3  # Σ_l C_0l, and with the factor n − l
_TAIL, _TAIL_LEFT = SUMS + 4, SUMS + 5  # Σ_k C from k to the last bond, and with the factor k
_PAIRS_LEFT, _PAIRS_RIGHT = SUMS + 6, SUMS + 7  # Σ C_kl with the factor k, and with n − l
_ENTRY = SUMS + 8
_LENGTH, _SCALE, _BLOCK = 16 * _ENTRY, 16 * _ENTRY + 1, 16 * _ENTRY + 2
_MAX_DOUBLINGS = 64


@compiled()
def _empty(block: Pointer, closing: bool) -> None:
    """No sites: the identity or, if `closing`, the sum over all pairs into pair 0."""
    for k in range(_BLOCK):
        block[k] = spread(0.0)
    for k in range(16):
        block[k * _ENTRY + _MANTISSA] = block[k * _ENTRY + _THROUGH] = spread(1.0)
        if k % 4 != (0 if closing else k // 4):
            block[k * _ENTRY + _EXPONENT] = spread(ZERO)


@compiled()
def _join(a: Pointer, b: Pointer, rows: int) -> None:
    """Append block `b` to `a`, for the first `rows` pairs before `a`."""
    out, sums = local(_BLOCK), local(_ENTRY)
    m, e, share, mean, variance = local(4), local(4), local(4), local(4), local(4)
    n_a, n_b, top = a[_LENGTH], b[_LENGTH], spread(ZERO)
    for entry in range(4 * rows):
        row, column = entry // 4 * 4 * _ENTRY, entry % 4 * _ENTRY
        for k in range(4):
            x, y = row + k * _ENTRY, column + 4 * k * _ENTRY
            m[k], e[k] = a[x + _MANTISSA] * b[y + _MANTISSA], a[x + _EXPONENT] + b[y + _EXPONENT]
            mean[k] = a[x + COUNTS + 1] + a[x + COUNTS + 3] + b[y + COUNTS + 1] + b[y + COUNTS + 3]
            variance[k] = a[x + VARIANCE] + b[y + VARIANCE]
        for j in range(_ENTRY):
            sums[j] = spread(0.0)
        sums[_MANTISSA], sums[_EXPONENT] = _add_four(m, e, share)
        sums[VARIANCE] = _variance_of_four(share, mean, variance)
        for k in range(4):
            x, y, p = row + k * _ENTRY, column + 4 * k * _ENTRY, share[k]
            for j in range(COUNTS, VARIANCE):
                sums[j] += p * (a[x + j] + b[y + j])
            through, head, right = b[y + _THROUGH], b[y + _HEAD], b[y + _HEAD_RIGHT]
            into, tail, left = a[x + _THROUGH], a[x + _TAIL], a[x + _TAIL_LEFT]
            pairs_left = a[x + _PAIRS_LEFT] + b[y + _PAIRS_LEFT] + n_a * b[y + PAIRS]
            pairs_right = a[x + _PAIRS_RIGHT] + b[y + _PAIRS_RIGHT] + n_b * a[x + PAIRS]
            shifted = n_b * a[x + _PAIRS_LEFT] + n_a * b[y + _PAIRS_RIGHT]
            sums[_THROUGH] += p * into * through
            sums[_HEAD] += p * (a[x + _HEAD] + into * head)
            sums[_HEAD_RIGHT] += p * (a[x + _HEAD_RIGHT] + n_b * a[x + _HEAD] + into * right)
            sums[_TAIL] += p * (b[y + _TAIL] + tail * through)
            sums[_TAIL_LEFT] += p * (b[y + _TAIL_LEFT] + n_a * b[y + _TAIL] + left * through)
            sums[PAIRS] += p * (a[x + PAIRS] + b[y + PAIRS] + tail * head)
            sums[_PAIRS_LEFT] += p * (pairs_left + left * head)
            sums[_PAIRS_RIGHT] += p * (pairs_right + tail * right)
            sums[GYRATION] += p * (a[x + GYRATION] + b[y + GYRATION] + shifted + left * right)
        top = larger(top, sums[_EXPONENT])
        for j in range(_ENTRY):
            out[entry * _ENTRY + j] = sums[j]
    for entry in range(4 * rows):
        out[entry * _ENTRY + _EXPONENT] -= top  # keeps the exponents small enough to be exact
    for k in range(4 * rows * _ENTRY):
        a[k] = out[k]
    a[_LENGTH], a[_SCALE] = n_a + n_b, a[_SCALE] + b[_SCALE] + top


@compiled()
def _extend(
    block: Pointer, steps: Steps, start: int, stop: int, h_m: Lanes, h_e: Lanes, rows: int
) -> None:
    """Append the steps from `start` to `stop`, each as a block of one site."""
    site = local(_BLOCK)
    for i in range(start, stop):
        row = steps.window[i]
        _empty(site, False)
        site[_LENGTH] = spread(1.0)
        for k in range(16):
            site[k * _ENTRY + _EXPONENT] = spread(ZERO)
        for state in range(8):
            x = (state // 2 * 4 + state % 4) * _ENTRY
            m, e = spread(steps.weight[row, state, 0]), spread(steps.weight[row, state, 1])
            if state % 2:
                m, e = m * h_m * steps.binding[i, 0], e + h_e + steps.binding[i, 1]
            site[x + _MANTISSA], site[x + _EXPONENT], site[x + _TAIL] = m, e, spread(1.0)
            for j in (_THROUGH, _HEAD, _HEAD_RIGHT):
                site[x + j] = spread(steps.cosine[row, state])
            if steps.kind[row] < 2:
                site[x + COUNTS + 2 * steps.kind[row] + state % 2] = spread(1.0)
            for k in range(3):
                site[x + COUNTS + 4 + k] = spread(1.0 if steps.triple[row, k] == state else 0.0)
        _join(block, site, rows)


@compiled()
def _per_site_of_rings(unit: Pointer, closing: Pointer, out: Floats, first: int) -> None:
    """The infinite chain: close ever longer blocks into rings, which have no ends to wait out.

    Once tr T²ⁿ = (tr Tⁿ)² and no bond remembers the one n before it, each further doubling
    squares what is left of the error.
    """
    ring, width = local(_BLOCK), min(WIDTH, out.shape[1] - first)
    calm = np.zeros(WIDTH, np.int64)
    rate, last_m, last_pairs, last_e = spread(0.0), spread(1.0), spread(0.0), spread(ZERO)
    for _ in range(_MAX_DOUBLINGS):
        n = unit[_LENGTH]
        for k in range(4 * _ENTRY):
            ring[k] = unit[k // _ENTRY * 4 * _ENTRY + k]
        ring[_LENGTH] = ring[_SCALE] = spread(0.0)
        _join(ring, closing, 1)
        m, e = ring[_MANTISSA], ring[_SCALE] + ring[_EXPONENT]
        rate += unit[_SCALE] / n
        growth, surplus = m / (last_m * last_m), e + unit[_SCALE] - 2.0 * last_e
        for k in range(width):
            if calm[k] < 6:
                misfit = np.log(lane(growth, k)) + _LN2 * lane(surplus, k)
                calm[k] = calm[k] + 1 if abs(misfit) + abs(lane(ring[_THROUGH], k)) < 1e-6 else 0
                for j in range(COUNTS, PAIRS):
                    out[j, first + k] = lane(ring[j] / n, k)
                # Twice the block has twice its pairs, plus those across the seam.
                out[PAIRS, first + k] = lane(2.0 * (ring[PAIRS] - last_pairs) / n, k)
                out[GYRATION, first + k] = 0.0
                out[LOG_PARTITION, first + k] = _LN2 * lane(rate + e / n, k)
                out[LOG_PARTITION, first + k] += np.log(lane(m, k)) / lane(n, k)
        if calm[:width].min() == 6:
            return
        last_m, last_e, last_pairs, unit[_SCALE] = m, e, ring[PAIRS], spread(0.0)
        _join(unit, unit, 4)


@compiled()
def square(steps: Steps, protons: Floats, out: Floats, start: int, stop: int, count: float) -> None:
    """Fill `out[sum, pH]` for the steps from `start` to `stop` taken `count` times.

    For an infinite count the sums are for each site.
    """
    chain, unit, closing = local(_BLOCK), local(_BLOCK), local(_BLOCK)
    _empty(closing, True)
    for first in range(0, len(protons), WIDTH):
        h_m, h_e = _gather(protons, first, 0), _gather(protons, first, 1)
        _empty(unit, False)
        _extend(unit, steps, start, stop, h_m, h_e, 4)
        if np.isinf(count):
            _per_site_of_rings(unit, closing, out, first)
            continue
        _empty(chain, False)
        _extend(chain, steps, 0, start, h_m, h_e, 1)
        left = int(count)
        while left:
            if left % 2:
                _join(chain, unit, 1)
            left //= 2
            if left:
                _join(unit, unit, 4)
        _extend(chain, steps, stop, len(steps.window), h_m, h_e, 1)
        _join(chain, closing, 1)
        for k in range(min(WIDTH, len(protons) - first)):
            for j in range(COUNTS, SUMS):
                out[j, first + k] = lane(chain[j], k)
            out[LOG_PARTITION, first + k] = np.log(lane(chain[_MANTISSA], k))
            out[LOG_PARTITION, first + k] += _LN2 * lane(chain[_SCALE] + chain[_EXPONENT], k)
