"""The simulation of a dense globule, beside that of an earlier release."""

import time
import warnings

from release import RELEASE
from timing import process_at, verdict

import polyion
from polyion import Chain, Site

GLOBULE_ERROR, GLOBULE_SECONDS, GLOBULE_GAIN = 0.02, 210, 10


def globule_seconds(time_limit):
    """The CPU time for r² to 2% at pH 7. A run that is cut short is scaled as 1/error²."""
    sites = [Site.acid(4)] * 25 + [Site.base(10)] * 25
    chain = Chain(sites, bond_length=0.25, contact_distance=0.25)
    polyion.simulate(Chain(sites[22:28], contact_distance=0.2), 7, 0.1)  # compiles
    start = time.process_time()
    with warnings.catch_warnings(action="ignore", category=polyion.ModelWarning):
        result = polyion.simulate(chain, 7, 0.01, seed=1, time_limit=time_limit)
    seconds, error = time.process_time() - start, (result.r2_error / result.r2).item()
    return seconds * max(error / GLOBULE_ERROR, 1) ** 2


def main():
    with process_at(RELEASE) as earlier:
        other = earlier.submit(globule_seconds, GLOBULE_SECONDS).result()
    own = globule_seconds(None)
    print(
        f"A diblock of 25 acids and 25 bases: {own:.0f} s of CPU; {RELEASE} {other:.0f} s, "
        f"{other / own:.1f} times as much ({GLOBULE_GAIN}: {verdict(other / own >= GLOBULE_GAIN)})",
        flush=True,
    )


if __name__ == "__main__":
    main()
