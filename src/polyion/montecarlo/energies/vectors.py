"""What lets the kernels' loops compile to vector instructions.

Pair loops read single-precision numbers, which doubles their width. They go in blocks of a constant
length, each of which compiles to one vector operation, and count with unsigned integers, without
which Numba checks for negative indices and does not vectorise.
"""

from typing import Any

import numpy as np
from numba import types
from numba.core import cgutils
from numpy import uint64 as unsigned
from numpy.typing import NDArray

from polyion.compiled import compiled, compiled_as

Singles = NDArray[np.float32]

LANES = 16  # in a block; rows of singles are this much longer than what they hold
FAST = {"reassoc", "contract", "nsz", "nnan"}  # not "ninf": walls are infinite
_ROOM = types.CPointer(types.float32)

# A kernel's parts are inlined and spared Numba's reference counts, with which a simulation takes
# 1.4 times as long. `_nrt` is not documented; the code is right without it.
inlined = compiled(fastmath=FAST, _nrt=False, forceinline=True)


@compiled(inline="always")
def blocks(first: int, last: int) -> range:
    """The starts of the blocks that cover first…last − 1."""
    return range(unsigned(first), unsigned(max(first, last)), unsigned(LANES))


@compiled(inline="always")
def whole_blocks(count: int | np.int32) -> range:
    """0…count − 1 and on to the end of a block, so that no scalar loop has to finish the work."""
    return range(unsigned((count + LANES - 1) // LANES * LANES))


@compiled(inline="always")
def lane_of(i: int, block: int) -> np.int32:
    """Where i falls, counted from a block's start. Comparing lanes takes one vector operation."""
    return np.int32(i - np.int64(block))


def on_stack(count: int) -> Singles:
    """Uninitialised room for a constant `count` of singles.

    The compiler knows that no array overlaps it, and so need not check that in every block.
    """
    return np.empty(count, np.float32)


@compiled_as(on_stack, lambda count: _ROOM if isinstance(count, types.IntegerLiteral) else None)
def _on_stack(context: Any, builder: Any, signature: Any, values: Any) -> Any:
    kind, count = context.get_data_type(types.float32), signature.args[0].literal_value
    return cgutils.alloca_once(builder, kind, count)
