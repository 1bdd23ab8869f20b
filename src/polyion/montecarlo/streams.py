"""The random numbers that the kernels draw: those of NumPy's SFC64, by Chris Doty-Humphrey.

Numba takes as long to accept a NumPy `Generator` as a short chain takes for a cycle, and a run
calls its kernel hundreds of times. A stream is only the four words of that generator's state.
"""

import numpy as np
from numpy import uint64 as unsigned
from numpy.typing import NDArray

from polyion.compiled import compiled

Stream = NDArray[np.uint64]


def new_stream(rng: np.random.Generator) -> Stream:
    """Start a stream at a random place, from which it repeats after 2⁶⁴ numbers at the soonest."""
    # With room to each side, or threads would fight over one line of the processor's cache.
    stream = np.zeros(20, unsigned)[8:12]
    stream[:] = rng.integers(2**64, size=4, dtype=unsigned)
    return stream


@compiled(lean=True, inlined=True)
def uniform(stream: Stream) -> float:
    """Draw a number from 0 up to 1. The sums wrap around, of which `np.add` does not warn."""
    a, b, c, count = stream[0], stream[1], stream[2], stream[3]
    drawn = np.add(np.add(a, b), count)
    stream[0] = b ^ (b >> unsigned(11))
    stream[1] = np.add(c, c << unsigned(3))
    stream[2] = np.add(c << unsigned(24) | c >> unsigned(40), drawn)
    stream[3] = np.add(count, unsigned(1))
    return float(np.int64(drawn >> unsigned(11)) * 2.0**-53)
