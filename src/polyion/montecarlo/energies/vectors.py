"""What lets the kernels' loops compile to vector instructions.

Pair loops read single-precision numbers, which doubles their width. They go in blocks of a constant
length, each of which compiles to one vector operation, and count with unsigned integers, without
which Numba checks for negative indices and does not vectorise.
"""

import numpy as np
from numpy import uint64 as unsigned
from numpy.typing import NDArray

from polyion.compiled import compiled

Singles = NDArray[np.float32]

LANES = 16  # in a block; rows of singles are this much longer than what they hold
FAST = {"reassoc", "contract", "nsz", "nnan"}  # not "ninf": walls are infinite

# A kernel's parts are inlined and spared Numba's reference counts, with which a simulation takes
# 1.4 times as long. `_nrt` is not documented; the code is right without it.
inlined = compiled(fastmath=FAST, _nrt=False, forceinline=True)


@compiled(inline="always")
def blocks(first: int, last: int) -> range:
    """The starts of the blocks that cover first…last − 1."""
    return range(unsigned(first), unsigned(max(first, last)), unsigned(LANES))


@compiled(inline="always")
def lane_of(i: int, block: int) -> np.int32:
    """Where i falls, counted from a block's start. Comparing lanes takes one vector operation."""
    return np.int32(i - np.int64(block))
