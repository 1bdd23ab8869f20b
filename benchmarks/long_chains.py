"""The all-pairs curve of long chains beside that of a short one, today and at an earlier commit."""

import time

import numpy as np
from simulation import EARLIER, curve, load_kernels
from timing import new_process, peak_megabytes, process_at, verdict

import polyion
from polyion import Chain, Site

ALLOWED = {200: None, 600: 25, 2000: 100}  # times the CPU time of 50 sites, at the first salt
SEEDS = {200: 3, 600: 3, 2000: 1}
SALTS = (0.01, 0.1)  # mol/L
ALLOWED_MEGABYTES = 500
LONGEST, MEGABYTES_OF_LONGEST = 5000, 4000


def seconds(length, seed, salt):
    return curve(length, seed, salt)[1]


def beside_a_short_chain(length, salt, seeds):
    """The mean CPU times of the long chain and of the short one, and this process's peak memory.

    Each long run has five short ones before it, so load hits both alike.
    """
    load_kernels()
    short, long = [], []
    for seed in range(seeds):
        short += [seconds(50, 5 * seed + k, salt) for k in range(5)]
        long.append(seconds(length, seed, salt))
    return np.mean(long), np.mean(short), peak_megabytes()


def today(length, salt):
    with new_process() as process:  # whose peak memory is this length's
        long, short, megabytes = process.submit(
            beside_a_short_chain, length, salt, SEEDS[length]
        ).result()
    ratio, allowed = long / short, ALLOWED[length]
    line = (
        f"N = {length:,} at {salt} mol/L: {long:.1f} s of CPU, "
        f"{ratio:.0f} times N = 50 ({short:.2f} s), in {megabytes:.0f} MB"
    )
    if allowed and salt == SALTS[0]:
        line += (
            f" ({allowed}: {verdict(ratio <= allowed)}; "
            f"{ALLOWED_MEGABYTES} MB: {verdict(megabytes < ALLOWED_MEGABYTES)})"
        )
    print(line, flush=True)
    return long


def longest_chain():
    """The CPU time and the peak memory of one pH, in a process of its own."""
    chain = Chain(Site.base(9), repeats=LONGEST, bond_length=0.5)
    start = time.process_time()
    result = polyion.simulate(chain, 7, SALTS[0], seed=1, time_limit=None)
    assert result.converged
    return time.process_time() - start, peak_megabytes()


def main():
    load_kernels()
    with process_at(EARLIER) as earlier:
        for length, allowed in ALLOWED.items():
            own = today(length, SALTS[0])
            if allowed:
                long, short, _ = earlier.submit(beside_a_short_chain, length, SALTS[0], 1).result()
                print(
                    f"  {EARLIER}, one seed: {long:.1f} s, {long / short:.0f} times its N = 50 "
                    f"({short:.2f} s), and {long / own:.1f} times today's",
                    flush=True,
                )
    for length in ALLOWED:
        today(length, SALTS[1])
    with new_process() as process:
        cpu, megabytes = process.submit(longest_chain).result()
    print(
        f"N = {LONGEST:,} at one pH: {cpu:.0f} s of CPU, {megabytes:.0f} MB "
        f"({MEGABYTES_OF_LONGEST}: {verdict(megabytes <= MEGABYTES_OF_LONGEST)})",
        flush=True,
    )


if __name__ == "__main__":
    main()
