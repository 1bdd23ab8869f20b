"""Follow a raw titration through its rows, and find where its volume or its pH turns back.

With one titrant, a turn is a fault. With two, the run goes there and back, and the turn tells how
much of each volume is the second titrant's. A file may hold the two ways as one run or as two.
"""

from dataclasses import replace
from typing import NamedTuple

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view

from polyion.errors import InputError, named, warn
from polyion.files.cells import is_data
from polyion.measurements.quantities import rough_values
from polyion.measurements.rows import Mask, Numbers, listed
from polyion.measurements.runs import TitrationRun
from polyion.measurements.sections import Section
from polyion.model.checks import Floats, Ints

_NOTICED = 0.15  # in pH: more than drift
_CERTAIN = 1.0  # in pH: more than a precipitate or a settling electrode gives
_STRAY_ROWS = 2  # so few before or after a turn are bad readings, and no titration
_GLITCH_ROWS = 4  # so few amid a run are bad readings, and no way back

_FEWEST_ROWS = 3  # on either way


def check_order(numbers: Numbers) -> None:
    """Drop single mistyped volumes, and warn of any other break in their order."""
    mistyped = np.zeros(len(numbers.lines), bool)
    turning = np.zeros(len(numbers.lines), bool)
    for rows in numbers.rows_by_salt():
        volume, pH = numbers.values["volume"][rows], numbers.values["pH"][rows]
        mistyped[rows], turning[rows] = _breaks(volume, pH)
    if turning.any():
        warn(
            f"{numbers.source}: the volume turns back in {listed(numbers.lines[turning])}. All "
            f"rows are taken as one titration, with the total volume added; {named('skip_lines')} "
            f"leaves rows out, and {named('volumes', 'additions')} sums them up",
            "volume-turns",
            "volumes",
        )
    if mistyped.any():
        typed = ", ".join(f"{value:g}" for value in numbers.values["volume"][mistyped][:6])
        warn(
            f"{numbers.source}: left out {listed(numbers.lines[mistyped])}, where the volume "
            f"({typed} mL) is out of order while the pH is not, as if mistyped",
            "mistyped-volume",
        )
        numbers.keep(~mistyped)


def _breaks(volume: Floats, pH: Floats) -> tuple[Mask, Mask]:
    """Return the rows whose volume is mistyped, and those where it turns back."""
    none = np.zeros(len(volume), bool)
    steps = np.diff(volume)
    if (steps >= 0).all() or (steps <= 0).all():
        return none, none
    rising = volume if np.median(steps) >= 0 else -volume  # a file may list its rows backwards
    turning = np.diff(rising, prepend=rising[0]) < 0

    # A stray volume does not lie between its neighbours, although those are in order.
    before, own, after = rising[:-2], rising[1:-1], rising[2:]
    strays = np.zeros(len(rising), bool)
    strays[1:-1] = (before <= after) & ((own < before) | (own > after))
    if len(rising) > 5:  # an end has neighbours on one side only
        strays[0] = rising[0] > rising[1:4].max()
        strays[-1] = rising[-1] < rising[-4:-1].min()
    if (np.diff(rising[~strays]) < 0).any():
        return none, turning

    # It is mistyped if its pH is nearer to that of the rows beside it than to that of its volume.
    by_volume = np.interp(rising, rising[~strays], pH[~strays])
    beside = np.pad(pH, 1, "reflect")
    by_neighbours = (beside[:-2] + beside[2:]) / 2
    mistyped = strays & (np.abs(pH - by_neighbours) < np.abs(pH - by_volume))
    if (strays & ~mistyped)[[0, -1]].any():  # a sound row at an end may start another run
        return none, turning
    return mistyped, none


class Turn(NamedTuple):
    """The highest or lowest pH of a run that goes there and back."""

    row: int
    size: float  # the shorter of the two ways, in pH


def _find_turn(volume: Floats, pH: Floats) -> Turn:
    """Find the largest turn of the pH. Its size is 0 if the pH goes one way."""
    steps = np.diff(volume)
    if np.sum(steps < 0) > np.sum(steps > 0):  # the rows are listed backwards
        steps = -steps
    # Where the volume starts again or the rows are out of order, the pH may go back with it.
    path = np.concatenate([[0], np.cumsum(np.where(steps >= 0, np.diff(pH), 0))])
    smooth = path.copy()
    if len(path) > 4:  # one bad reading is no turn
        smooth[1:-1] = np.median([path[:-2], path[1:-1], path[2:]], axis=0)
    turns = []
    for sign in (1, -1):
        height = sign * smooth
        top = int(np.argmax(height))
        size = height[top] - max(height[: top + 1].min(), height[-1])
        first = max(top - 1, 0)  # the median flattens the very top
        top = first + int(np.argmax(sign * path[first : top + 3]))
        turns.append(Turn(top, float(size)))
    return max(*turns, _turn_of_a_cycle(path), key=lambda turn: turn.size)


def _turn_of_a_cycle(path: Floats) -> Turn:
    """Find the turn of a run that goes there, back and there again, and so ends furthest out."""
    windows = sliding_window_view(np.pad(path, _GLITCH_ROWS, "edge"), 2 * _GLITCH_ROWS + 1)
    smooth = np.median(windows, axis=1)
    sign = 1 if smooth[-1] > smooth[0] else -1
    height = sign * smooth
    fall = np.maximum.accumulate(height) - height
    bottom = int(np.argmax(fall))
    top = int(np.argmax(sign * path[: bottom + 1]))
    size = min(fall[bottom], height[top] - height[: top + 1].min())
    return Turn(top, float(size) if size > _CERTAIN else 0.0)


def check_one_way(numbers: Numbers) -> None:
    """Refuse a run that goes there and back, and warn of a smaller turn."""
    keep = np.ones(len(numbers.lines), bool)
    for rows in numbers.rows_by_salt():
        volume, pH = numbers.values["volume"][rows], numbers.values["pH"][rows]
        turn = _find_turn(volume, pH)
        if turn.size > _NOTICED:
            strays = _act_on(turn, numbers.lines[rows].tolist(), numbers)
            keep &= ~np.isin(numbers.lines, strays)
            continue
        # A zigzag has no one turn. Between rows of one volume, the electrode may be settling.
        moves = np.diff(pH) * np.sign(np.diff(volume)) * np.sign(trend(volume, pH))
        back = moves < -_NOTICED
        if back.sum() >= max(2, len(moves) / 5):
            warn(
                f"{numbers.source}: the pH moves against the titrant in "
                f"{listed(numbers.lines[rows][1:][back])}, as if acid and base were added in "
                "turn. All rows are taken as one titration with one titrant; "
                f"{named('skip_lines')} leaves rows out",
                "ph-zigzags",
                "skip_lines",
            )
    numbers.keep(keep)


def _act_on(turn: Turn, lines: list[int], numbers: Numbers) -> list[int]:
    """Warn of a turn or refuse it, and return the lines to leave out."""
    source = numbers.source
    before, after = lines[: turn.row], lines[turn.row + 1 :] or lines[-1:]
    what = f"the pH turns back by {turn.size:.2f} after line {lines[turn.row]}"
    shorter = min(after, before, key=len)
    if turn.size > _CERTAIN and len(shorter) <= _STRAY_ROWS < len(lines) / 3:
        warn(
            f"{source}: left out {listed(shorter)}, since {what} while the volume goes on",
            "stray-rows",
        )
        return shorter
    trouble = f"{source}: {what} while the volume goes on, which one titrant cannot do"
    way_there = f"{numbers.skipping(range(after[0], after[-1] + 1))} keeps the way there"
    if turn.size > _CERTAIN and len(shorter) > _STRAY_ROWS:
        raise InputError(
            f"{trouble}. If the run goes there and back, give the second titrant's "
            f"{named('back_titrant_concentration')}, in mol/L; or {way_there}",
            "ph-turns",
            "back_titrant_concentration",
        )
    if len(before) < len(after) / 4:
        warn(
            f"{trouble}. If the electrode had not settled, say {numbers.skipping(before)}",
            "ph-turns",
            "skip_lines",
        )
    else:
        warn(
            f"{trouble}. All rows are taken as one titration; {way_there}", "ph-turns", "skip_lines"
        )
    return []


def join_at_restart(numbers: Numbers, turn_volume: float | None) -> None:
    """Where the second titrant's volume starts from zero, add the first one's to it."""
    volume, pH = numbers.values["volume"], numbers.values["pH"]
    numbers.values["back_volume"] = np.zeros(len(volume))
    for rows in numbers.rows_by_salt():
        last = _last_before_restart(volume[rows], pH[rows])
        if last is not None:
            back = rows[last + 1 :]
            numbers.values["back_volume"][back] = volume[back]
            volume[back] += _first_titrant(numbers, volume[rows[last]], turn_volume)
            numbers.notes.append(f"the volume starts again in line {numbers.lines[back[0]]}")


def _first_titrant(numbers: Numbers, last_read: float, turn_volume: float | None) -> float:
    """Return the first titrant's whole volume. More may have gone in after its last row."""
    if turn_volume is not None and turn_volume < last_read:
        raise InputError(
            f"{numbers.source}: {named('turn_volume')} is {turn_volume:g} mL, but the first "
            f"titrant reaches {last_read:g} mL",
            "out-of-range",
            "turn_volume",
        )
    return turn_volume or last_read


def _last_before_restart(volume: Floats, pH: Floats) -> int | None:
    """Return the row after which the volume drops for good, and the pH goes the other way."""
    for last in np.flatnonzero(volume[1:] < volume[:-1] / 2).tolist():
        there, back = slice(last + 1), slice(last + 1, None)
        if min(last + 1, len(volume) - last - 1) < _FEWEST_ROWS:
            continue
        grows_anew = volume[last + 1] <= volume[last + 2] < min(volume[last - 1], volume[-1])
        if grows_anew and trend(volume[there], pH[there]) * trend(volume[back], pH[back]) < 0:
            return int(last)
    return None


def trend(volume: Floats, pH: Floats) -> float:
    """Return a number that is positive if the pH rises with the volume."""
    return float(np.dot(volume - volume.mean(), pH))


def split_at_turn(numbers: Numbers, turn_volume: float | None) -> None:
    """Fill in `back_volume`, where `join_at_restart` has not. The turn is found unless stated."""
    volume, back_volume = numbers.values["volume"], numbers.values["back_volume"]
    for rows in numbers.rows_by_salt():
        if not back_volume[rows].any():
            at = _found_turn(numbers, rows) if turn_volume is None else turn_volume
            back_volume[rows] = np.maximum(volume[rows] - at, 0)
        if back_volume[rows].any() or turn_volume is not None:
            _check_ways(numbers, rows)


def _found_turn(numbers: Numbers, rows: Ints) -> float:
    """Find the volume at the highest or lowest pH. It is infinite if the pH goes one way."""
    volume, pH = numbers.values["volume"][rows], numbers.values["pH"][rows]
    turn = _find_turn(volume, pH)
    if turn.size <= _NOTICED or not _FEWEST_ROWS - 1 <= turn.row < len(rows) - _FEWEST_ROWS:
        return np.inf
    at = float(volume[turn.row])
    # Fourth differences lose the curve, and scatter √70 times as much as the readings do.
    # A quarter of normal deviates lie within 0.3186 σ, and the curve's bends lie among the rest.
    noise = np.quantile(np.abs(np.diff(pH, 4)), 0.25) / (0.3186 * np.sqrt(70))
    rivals = volume[np.abs(pH - pH[turn.row]) <= 3 * noise]
    if np.ptp(rivals) > 0:
        warn(
            f"{numbers.source}: the titrant is taken to change at {at:g} mL, but the readings "
            f"allow {rivals.min():g} to {rivals.max():g} mL, and the way back depends on it; give "
            f"{named('turn_volume')}",
            "uncertain-turn",
            "turn_volume",
        )
    return at


def _check_ways(numbers: Numbers, rows: Ints) -> None:
    """Check that the pH goes one way with each titrant, and not the same way with both."""
    volume, pH, back_volume = (numbers.values[n][rows] for n in ("volume", "pH", "back_volume"))
    back = back_volume > 0
    if back.all() or not back.any():
        raise InputError(
            f"{numbers.source}: {named('turn_volume')} must lie among the volumes, which run from "
            f"{volume.min():g} to {volume.max():g} mL",
            "out-of-range",
            "turn_volume",
        )
    at = (volume - back_volume).max()
    if trend(volume[~back], pH[~back]) * trend(volume[back], pH[back]) > 0:
        raise InputError(
            f"{numbers.source}: the pH goes the same way before and after {at:g} mL, so the "
            f"titrant does not change there; check {named('turn_volume')}",
            "no-turn",
            "turn_volume",
        )
    for way in (~back, back):
        turn = _find_turn(volume[way], pH[way])
        if turn.size > _NOTICED:
            line = numbers.lines[rows][way][turn.row]
            trouble = (
                f"{numbers.source}: the titrant changes at {at:g} mL, but the pH turns by "
                f"{turn.size:.2f} after line {line}. A run may turn once: check "
                f"{named('turn_volume')}, or use {named('skip_lines')}"
            )
            if turn.size > _CERTAIN:
                raise InputError(trouble, "second-turn", "turn_volume")
            warn(trouble, "second-turn", "turn_volume")
    numbers.notes.append(f"the titrant changes after {at:g} mL")


def ways(
    first: TitrationRun, second: TitrationRun, source: str
) -> tuple[TitrationRun, TitrationRun]:
    """Return the way there and the way back, each with its own rows."""
    share_rows = first.table is second.table and first.section.lines == second.section.lines
    if not (share_rows and first.columns["reading"] == second.columns["reading"]):
        return first, second
    there, back = sorted((first, second), key=_moves)
    turn = _moves(back)[0]
    if _moves(there)[-1] >= turn:
        raise InputError(
            f"{source}: the volume in {there.columns['volume']} moves in line "
            f"{_moves(there)[-1]}, after that in {back.columns['volume']} has begun, but a run "
            f"may turn once; leave rows out with {named('skip_lines')}, or choose one with "
            f"{named('run')}",
            "second-turn",
            "skip_lines",
        )
    lines, around, doubtful = first.section
    before = Section(range(lines.start, turn), range(around.start, turn), doubtful)
    after = Section(range(turn, lines.stop), range(turn, around.stop))
    return replace(there, section=before), replace(back, section=after)


def _moves(run: TitrationRun) -> list[int]:
    """List the lines in which a burette shows a new volume, or the last line if it is unused."""
    rows = [row for row in run.table.rows if is_data(row) and row.line in run.section.lines]
    volume = rough_values(rows, run.columns["volume"].position)
    lines = np.array([row.line for row in rows])
    shown = volume > 0
    is_new = np.diff(volume[shown], prepend=0) != 0
    return lines[shown][is_new].tolist() or [int(lines[-1])]


def append_way_back(there: Numbers, back: Numbers, turn_volume: float | None) -> None:
    """Append the way back to the way there. Each already has its total volumes and its pH."""
    if there.values.keys() != back.values.keys() or len(there.rows_by_salt()) > 1:
        raise InputError(
            f"{there.source}: its two titrations differ in their salts; choose one with "
            f"{named('run')}",
            "several-runs",
            "run",
        )
    directions = [trend(way.values["volume"], way.values["pH"]) for way in (there, back)]
    if directions[0] * directions[1] >= 0:
        raise InputError(
            f"{there.source} holds two titrations, and the second ({back.run}) does not go back "
            f"the way that the first came; choose one with {named('run')}",
            "several-runs",
            "run",
        )
    there.values["back_volume"] = np.zeros(len(there.lines))
    back.values["back_volume"] = back.values["volume"].copy()
    back.values["volume"] += _first_titrant(there, there.values["volume"].max(), turn_volume)
    there.notes.append(f"the way back is from {back.run}")
    there.notes += [note for note in back.notes if note not in there.notes]
    there.lines = np.concatenate([there.lines, back.lines])
    for name, values in there.values.items():
        there.values[name] = np.concatenate([values, back.values[name]])
