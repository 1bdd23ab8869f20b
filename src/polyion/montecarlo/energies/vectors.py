"""These pieces let the loops of the sampler's kernels compile to vector instructions.

Pair loops read single-precision numbers, which doubles their width. They go in blocks of a constant
length, each of which compiles to one vector operation, and count with unsigned integers, without
which Numba checks for negative indices and does not vectorise.
"""

import numpy as np
from numpy import uint64 as unsigned
from numpy.typing import NDArray

from polyion.compiled import compiled, primitive

Singles = NDArray[np.float32]
Index = int | np.uint64

LANES = 16  # in a block; rows of singles are this much longer than what they hold
FAST = {"reassoc", "contract", "nsz", "nnan"}  # not "ninf": walls are infinite

# A kernel's parts are inlined and spared Numba's reference counts, with which a simulation takes
# 1.4 times as long.
inlined = compiled(fastmath=FAST, lean=True, inlined=True)
# A large part with several callers, each of which would otherwise get a copy to compile.
called = compiled(fastmath=FAST, lean=True)


@inlined
def blocks(first: int, last: int) -> range:
    """Give the starts of the blocks that cover first…last − 1."""
    return range(unsigned(first), unsigned(last if last > first else first), unsigned(LANES))


@inlined
def whole_blocks(count: int | np.int32) -> range:
    """Count from 0 to the end of the block that holds count − 1, to leave no scalar loop."""
    return range(unsigned((count + LANES - 1) // LANES * LANES))


@primitive()
def on_stack(count: int) -> Singles:
    """Make uninitialised room for `count` singles, which must be a constant.

    The compiler knows that no array overlaps it, and so need not check that in every block.
    """
    return np.empty(count, np.float32)
