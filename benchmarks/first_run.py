"""The first simulation after an installation, with each kernel, beside an earlier release."""

import tempfile

import numpy as np
from timing import run_python, source_at, verdict

EARLIER, TARGET, ROUNDS = "e995284", 0.4, 3

# Each is a tenth of a second's work or so, once it is compiled.
JOBS = {
    "Debye–Hückel": "Chain(Site.base(9), repeats=50), [5, 7, 9], 0.1",
    "residues": "Chain.peptide('DSHAKRHHGYKRKFHEKHHSHRGY'), [5, 7, 9], 0.1",
    "explicit ions": "Chain(Site.acid(4), repeats=12, bond_length=0.346), [4, 5, 6], 0.01, "
    "interaction=ExplicitIons(site_concentration=0.058)",
}
PROGRAM = """
import time
from polyion import Chain, ExplicitIons, Site, simulate
for run in ("first", "second"):
    start = time.perf_counter()
    simulate({}, precision=0.003, seed=1)
    print(time.perf_counter() - start)
"""


def seconds(job, source):
    """The wall times of a first and a second run in a new process, with an empty cache."""
    with tempfile.TemporaryDirectory() as cache:
        printed = run_python("-c", PROGRAM.format(job), PYTHONPATH=source, NUMBA_CACHE_DIR=cache)
    return [float(line) for line in printed.split()]


def main():
    with source_at(None) as today, source_at(EARLIER) as earlier:
        for name, job in JOBS.items():
            turns = [[seconds(job, source) for source in (today, earlier)] for _ in range(ROUNDS)]
            (first, second), (first_then, second_then) = np.median(turns, axis=0)
            ratio = first / first_then
            print(
                f"{name}: {first:.1f} s, and {first_then:.1f} s at {EARLIER}: {ratio:.0%} "
                f"({TARGET:.0%}: {verdict(ratio <= TARGET)}); a second run {second:.2f} s, and "
                f"{second_then:.2f} s",
                flush=True,
            )


if __name__ == "__main__":
    main()
