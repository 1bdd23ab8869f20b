"""The two tails of a long chain, beyond the window of beads that a burst of moves can feel.

Each tail stays rigid through the burst. So a frame of four points follows the moves in its place,
and the tail is moved once, to where its frame has gone.
"""

from numpy import uint64 as unsigned

from polyion.model.checks import Floats
from polyion.montecarlo.energies.backbone import Motion, Run, between, carry_out
from polyion.montecarlo.energies.vectors import inlined

FRAME = 4  # points: the origin, and the tips of the three axes


@inlined
def reset_frames(frames: Floats) -> None:
    """`frames` holds that of the first tail and then that of the last, over (axis, point)."""
    for axis in range(3):
        for point in range(2 * FRAME):
            frames[axis, point] = point % FRAME == axis + 1


@inlined
def move_frames(frames: Floats, motion: Motion, window: Run) -> None:
    """Let the frame follow a motion that takes its tail along."""
    if motion.low < window[0]:
        carry_out(motion, frames, 0, FRAME)
    if motion.high > window[1]:
        carry_out(motion, frames, FRAME, 2 * FRAME)


@inlined
def _follow(frames: Floats, origin: int, positions: Floats, low: int, high: int) -> None:
    x0, y0, z0 = frames[0, origin], frames[1, origin], frames[2, origin]
    a, b = between(frames, origin, origin + 1), between(frames, origin, origin + 2)
    c = between(frames, origin, origin + 3)
    for i in range(unsigned(low), unsigned(high)):
        x, y, z = positions[0, i], positions[1, i], positions[2, i]
        positions[0, i] = x0 + x * a[0] + y * b[0] + z * c[0]
        positions[1, i] = y0 + x * a[1] + y * b[1] + z * c[1]
        positions[2, i] = z0 + x * a[2] + y * b[2] + z * c[2]


@inlined
def move_tails(frames: Floats, positions: Floats, moved: Run, window: Run) -> None:
    """Bring the moved beads outside the window to their frames."""
    _follow(frames, 0, positions, moved[0], window[0])
    _follow(frames, FRAME, positions, window[1], moved[1])
