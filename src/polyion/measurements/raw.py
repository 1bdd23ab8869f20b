"""Turn a raw titration into pH against total volume, and check it against its stated vessel."""

import itertools
import re
from dataclasses import replace

import numpy as np

from polyion.errors import InputError, named, warn
from polyion.files.cells import TableRow
from polyion.measurements import turns
from polyion.measurements.balance import nernst_slope
from polyion.measurements.data import Series
from polyion.measurements.quantities import quantity_of, says_additions, says_burette, says_total
from polyion.measurements.rows import PH_LIMITS, Numbers, RowKind, listed
from polyion.measurements.vessels import StatedVessel
from polyion.model import checks
from polyion.model.checks import Floats
from polyion.model.solvent import Solvent

# Where a fit starts from, and what a conversion without a fit assumes.
PH_ERROR = 0.01
VOLUME_ERROR = 5e-4  # of the largest volume

_ALSO_CALLED = {"totals": "total", "cumulative": "total", "increments": "additions"}
_REAGENTS = {
    "acid": re.compile(r"\b(acid|säure|hcl|hno3|hclo4|h2so4)\b", re.I),
    "base": re.compile(r"\b(base|alkali|lauge|naoh|koh|lioh)\b", re.I),
}
_MOST_SIZES = 8  # of additions that only grow or only shrink; more are a logger's totals


def raw_series(
    numbers: Numbers, stated: StatedVessel, solvent: Solvent, way_back: Numbers | None = None
) -> Series:
    """Add `pH` and `pH_error` to the numbers; the result holds what all the run's sets share.

    `way_back` has the second titrant's rows, if the file holds them apart.
    """
    in_mV = _make_pH_and_totals(numbers, stated, solvent)
    from_zero = stated._replace(first_reading=0)  # the second titrant has a burette of its own
    if way_back and _make_pH_and_totals(way_back, from_zero, solvent) != in_mV:
        raise InputError(
            f"{numbers.source} has pH values one way and millivolts the other; choose one with "
            f"{named('run')}",
            "mixed-readings",
            "run",
        )
    _check_reagents(numbers)
    _follow_the_titrants(numbers, way_back, stated)
    volume = numbers.values["volume"]
    numbers.values["pH_error"] = np.full(len(volume), stated.value("pH_error", PH_ERROR))

    # The vessel has the stated values, and what the rows say of the rest.
    vessel = stated.checked("base", "concentration" if in_mV else "activity")
    back_strength = stated.value("back_titrant_concentration")
    vessel = replace(
        vessel,
        titrant=_titrant(numbers, stated.titrant),
        volume_error=stated.value("volume_error", VOLUME_ERROR * volume.max()),
        back_titrant_concentration=back_strength if "back_volume" in numbers.values else None,
    )
    if volume.max() > 10 * vessel.initial_volume:
        column = numbers.run.columns["volume"]
        warn(
            f"{numbers.source}: {volume.max():g} mL is added to {vessel.initial_volume:g} mL; if "
            "the volumes are µL, say "
            f"{named('columns', f'volume_uL={column.number}')}",
            "large-volume",
            "columns",
        )
    assumed = (stated.pH_error is None, stated.volume_error is None)
    return Series(
        numbers.source,
        "volume",
        numbers.lines,
        volume,
        volume,
        assumed_errors=assumed,
        vessel=vessel,
    )


def _make_pH_and_totals(numbers: Numbers, stated: StatedVessel, solvent: Solvent) -> bool:
    """Turn readings into pH and volumes into totals, and tell whether the readings were mV."""
    in_mV = _is_in_mV(numbers, stated)
    numbers.values["pH"] = (
        _pH_of_mV(numbers, stated, solvent) if in_mV else numbers.values["reading"]
    )

    needed = ("initial_volume", "titrant_concentration")
    if lacking := [name for name in needed if name not in stated.given]:
        advice = f"give {' and '.join(map(named, lacking))}, in mL and mol/L"
        if stated.site_concentration is None and stated.mass_concentration is None:
            advice += f", and give or fit {named('site_concentration')}"
        raise InputError(
            f"{numbers.source} is a raw titration ({numbers.run}): {advice}", "missing", lacking[0]
        )

    volume_column = numbers.run.columns["volume"]
    if not volume_column.unit and not numbers.has_units(volume_column):
        numbers.notes.append("volumes without a unit are taken as mL")
    initial_volume = stated.value("initial_volume")
    way = _ALSO_CALLED.get(str(stated.volumes), stated.volumes)
    if way is not None:
        checks.setting("volumes", way)
    if (way or _totals_or_additions(numbers, initial_volume)) == "additions":
        if stated.value("first_reading"):
            raise InputError(
                f"{numbers.source}: each volume is taken as one addition, so leave out "
                f"{named('first_reading')}, or say {named('volumes', 'total')}",
                "conflict",
                "first_reading",
            )
        _sum_up(numbers)
    else:
        _count_from_first_reading(numbers, stated.value("first_reading"))
    return in_mV


def _count_from_first_reading(numbers: Numbers, first_reading: float | None) -> None:
    """Turn a burette's readings into volumes added."""
    column, volume = numbers.run.columns["volume"], numbers.values["volume"]
    lowest = f"{volume.min():.10g}"
    if first_reading is None:
        if volume.min() > 0 and says_burette(column.heading):
            warn(
                f"{numbers.source}: {column} starts at {lowest} mL, which is taken as titrant "
                f"already added. If the burette stood there at the start, say "
                f"{named('first_reading', lowest)}; {named('first_reading', '0')} confirms it",
                "first-reading",
                "first_reading",
            )
    elif first_reading > volume.min() + 1e-9:
        raise InputError(
            f"{numbers.source}: {named('first_reading')} is {first_reading:g} mL, but {column} "
            f"starts below that; say {named('first_reading', lowest)} if it stood there",
            "out-of-range",
            "first_reading",
        )
    elif first_reading:
        numbers.values["volume"] = np.maximum(volume - first_reading, 0)
        numbers.notes.append(f"the volumes count from a first reading of {first_reading:g} mL")


def _check_reagents(numbers: Numbers) -> None:
    """Refuse a column that names acid and base in turn, more often than the titrants can change."""
    rows = numbers.rows[RowKind.COMPLETE]
    for position in range(len(numbers.run.table.headings)):
        added = []
        for row in rows:
            cell = "" if position in row.numbers else row.cell(position)
            kinds = [kind for kind, words in _REAGENTS.items() if cell and words.search(cell)]
            added += [(row.line, kinds[0])] if len(kinds) == 1 else []
        changes = [line for (_, last), (line, kind) in itertools.pairwise(added) if kind != last]
        # A remark names a reagent now and then. One change shows as a turn of the pH.
        if len(added) > len(rows) / 2 and len(changes) >= 2 * len(numbers.rows_by_salt()):
            advice = "work out θ for each row, and give it against the pH"
            if np.sum(numbers.lines < changes[0]) > 3:
                rest = numbers.skipping(range(changes[0], numbers.lines[-1] + 1))
                advice = f"{rest} keeps the rows before the first change"
            else:
                advice += f", or keep the rows of one titrant with {named('skip_lines')}"
            raise InputError(
                f"{numbers.source}: column {position + 1} changes between acid and base in "
                f"{listed(changes)}, but a titration has one titrant, or two with one turn; "
                + advice,
                "mixed-titrants",
                "skip_lines",
            )


def _follow_the_titrants(numbers: Numbers, way_back: Numbers | None, stated: StatedVessel) -> None:
    """Check the rows' order. A run that goes there and back gets a `back_volume`."""
    if stated.back_titrant_concentration is None:
        if stated.turn_volume is not None:
            raise InputError(
                f"{named('turn_volume')} needs {named('back_titrant_concentration')}, in mol/L",
                "missing",
                "back_titrant_concentration",
            )
        turns.check_order(numbers)
        turns.check_one_way(numbers)
        return
    turn_volume = stated.value("turn_volume")
    if way_back:
        turns.check_order(numbers)
        turns.check_order(way_back)
        turns.append_way_back(numbers, way_back, turn_volume)
    else:
        turns.join_at_restart(numbers, turn_volume)
        turns.check_order(numbers)
    turns.split_at_turn(numbers, turn_volume)
    if not numbers.values["back_volume"].any():
        del numbers.values["back_volume"]
        turns.check_one_way(numbers)
        if stated.site_concentration != 0:  # a blank has the sample's settings, but need not turn
            warn(
                f"{numbers.source}: the pH does not turn back, so "
                f"{named('back_titrant_concentration')} is not used; if the titrant does change, "
                f"give {named('turn_volume')}",
                "no-turn",
                "back_titrant_concentration",
            )


def _is_in_mV(numbers: Numbers, stated: StatedVessel) -> bool:
    """Tell whether the readings are potentials, and not pH values."""
    column = numbers.run.columns["reading"]
    quantity, reading = column.quantity, numbers.values["reading"]
    if quantity == "reading":  # the heading allows both
        low, high = PH_LIMITS
        # A whole titration within 15 mV is no titration, so such readings are pH values.
        if low <= reading.min() and 2 < reading.max() <= high:
            numbers.notes.append("by their range, the readings are pH values")
            quantity = "pH"
        elif np.abs(reading).max() <= 2:
            raise InputError(
                f"{numbers.source}: {column} could hold volts or pH values; say "
                f"{named('columns', f'potential_V={column.number}')} or "
                f"{named('columns', f'pH={column.number}')}",
                "ambiguous-unit",
                "columns",
            )
        else:
            quantity = "mV"
    if quantity == "pH" and (stated.E0 is not None or stated.slope is not None):
        raise InputError(
            f"{numbers.source}: {named('E0')} and {named('slope')} are for millivolts, but "
            f"{column} holds pH values; leave them out, or say "
            f"{named('columns', f'mV={column.number}')}",
            "conflict",
            "E0",
        )
    return quantity == "mV"


def _pH_of_mV(numbers: Numbers, stated: StatedVessel, solvent: Solvent) -> Floats:
    potential = numbers.values["reading"]
    if stated.E0 is None:
        raise InputError(
            f"{numbers.source}: {numbers.run.columns['reading']} runs from {potential[0]:g} to "
            f"{potential[-1]:g}, in millivolts; give the electrode's {named('E0')} and "
            f"{named('slope')}, in mV, of E = E0 − slope × pH",
            "missing",
            "E0",
        )
    slope = stated.value("slope", nernst_slope(solvent))
    if abs(slope) < 20:
        raise InputError(
            f"{named('slope')} must be in mV for each pH unit, near 59.16, not {slope:g}",
            "out-of-range",
            "slope",
        )
    pH: Floats = (stated.value("E0") - potential) / slope
    low, high = PH_LIMITS
    why = (
        f"gives no pH from {low:g} to {high:g} by E = E0 − slope × pH; check {named('E0')}, which "
        f"is the potential at pH 0, and {named('slope')}, which is positive when E falls as the "
        "pH rises"
    )
    numbers.refuse("reading", (pH < low) | (pH > high), why)
    numbers.notes.append(f"pH = ({stated.E0:g} − E)/{slope:.2f}, with E in mV")
    return pH


def _titrant(numbers: Numbers, stated: str | None) -> str:
    """Name the titrant acid or base, as the pH falls or rises with the volume on the way there."""
    there = numbers.values.get("back_volume", np.zeros(len(numbers.lines))) == 0
    volume, pH = numbers.values["volume"][there], numbers.values["pH"][there]
    if np.ptp(volume) == 0:
        raise InputError(
            f"{numbers.source}: the volume is {volume[0]:g} mL in every row; if each is one "
            f"addition, say {named('volumes', 'additions')}, and else name another column with "
            f"{named('columns')}",
            "constant-volume",
            "volumes",
        )
    rises = turns.trend(volume, pH) > 0
    seen = "base" if rises else "acid"
    trend = "rises" if rises else "falls"
    if stated is None:
        numbers.notes.append(f"the pH {trend}, so the titrant is taken as {seen}")
    elif stated != seen:
        raise InputError(
            f"{numbers.source}: the pH {trend} with the volume, which {named('titrant', stated)} "
            f"cannot do; check it, and for millivolts the sign of {named('slope')}. If each "
            f"volume is one addition, say {named('volumes', 'additions')}",
            "wrong-titrant",
            "titrant",
        )
    return seen


def _totals_or_additions(numbers: Numbers, initial_volume: float) -> str:
    column = numbers.run.columns["volume"]
    where = f"{numbers.source}: the volumes in {column}"
    settle = (
        f"say {named('volumes', 'additions')} if each is one addition, or "
        f"{named('volumes', 'total')} if not"
    )
    volume, pH = numbers.values["volume"], numbers.values["pH"]
    if says_total(column.heading):
        if volume.min() >= initial_volume:
            raise InputError(
                f"{where} start at {volume.min():g} mL, as if they included the initial volume. "
                f"Name the titrant's volume with {named('columns')}, or say "
                f"{named('volumes', 'total')} if this is it",
                "ambiguous-volumes",
                "volumes",
            )
        return "total"
    longest = max(numbers.rows_by_salt(), key=len)
    seen = _told_by_values(volume[longest], pH[longest])
    if says_additions(column.heading):
        if seen == "total":
            raise InputError(
                f"{where} are headed as additions but run like totals; {settle}",
                "ambiguous-volumes",
                "volumes",
            )
        return "additions"
    if seen == "either":
        raise InputError(
            f"{where} repeat while the pH moves on; {settle}", "ambiguous-volumes", "volumes"
        )
    if seen == "additions":
        warn(
            f"{where} do not grow as the pH moves on, so each is taken as one addition and they "
            f"are summed; {named('volumes', 'additions')} confirms that, and "
            f"{named('volumes', 'total')} overrules it",
            "taken-as-additions",
            "volumes",
        )
    elif seen == "likely total":
        warn(
            f"{where} are taken as totals, although they do not always grow; {settle}",
            "taken-as-totals",
            "volumes",
        )
    return "additions" if seen == "additions" else "total"


def _told_by_values(volume: Floats, pH: Floats) -> str:
    """Judge the volumes as "total", "likely total", "either" or "additions".

    A total moves whenever the pH does. Additions repeat or go back while the pH moves on.
    """
    # The pH must run one way. Some twenty rows show that, and between them the noise is small.
    strides = np.diff(pH[:: len(pH) // 20 + 1])
    if len(volume) < 3 or abs(strides.sum()) <= 0.6 * np.abs(strides).sum():
        return "total"
    moves = np.diff(pH) * np.sign(pH[-1] - pH[0])
    per_mL = moves / np.where(volume[1:] > 0, volume[1:], np.inf)  # the slope, if additions
    steps = np.diff(volume)
    growing = bool(np.sum(steps > 0) >= np.sum(steps < 0))
    idle = steps <= 0 if growing else steps >= 0  # rows may be listed backwards

    # Does the pH move by more than an electrode drifts, while the volume is idle?
    moves_while_idle = (
        idle.any()
        and moves[idle].sum() >= 0.03 * moves.sum()
        and any(np.median(own[idle]) > 0.3 * np.median(np.abs(own)) for own in (moves, per_mL))
    )
    if not moves_while_idle:
        are_round = (
            added > 0 and float(f"{added:.2g}") == float(f"{added:.6g}") for added in volume
        )
        return "likely total" if not growing and all(are_round) else "total"
    if idle.sum() < max(2, len(steps) / 4):  # a slip of the pen does as much
        return "likely total" if not growing or (steps[idle] == 0).all() else "total"

    # These are additions, or the totals of a logger that reads a settling electrode several times.
    sizes = len(np.unique(volume[volume > 0]))
    if np.count_nonzero(steps[idle]) > np.count_nonzero(steps) / 5 or sizes == 1:
        return "additions"
    if sizes > _MOST_SIZES:
        return "likely total" if volume[0] == 0 or volume[-1] == 0 else "either"
    if np.sum(volume == 0) > 1:
        return "either"
    if not growing:
        return "additions"
    # An addition moves the pH as far when it repeats as when it is new; an electrode settles.
    alike = np.median(per_mL[idle]) > 0.5 * np.median(per_mL[~idle])
    return "additions" if alike else "either"


def _sum_up(numbers: Numbers) -> None:
    """Sum the additions to totals. One counts even if its row has no reading, or is skipped."""
    doubtful = [line for line in numbers.run.section.doubtful if line < numbers.lines[0]]
    if doubtful:
        raise InputError(
            f"{numbers.source}: every total depends on whether there is an addition in "
            f"{listed(doubtful)}. If so, mend the row or name the lines that set it off in "
            f"{named('skip_lines')}; if not, delete it",
            "doubtful-addition",
            "skip_lines",
        )
    volume = numbers.values["volume"]
    unread = _unread_additions(numbers)
    for rows in numbers.rows_by_salt():
        lines = numbers.lines[rows]
        added = volume[rows]
        for line, addition in unread.items():
            following = np.searchsorted(numbers.lines, line)
            added[lines == numbers.lines[following]] += addition
        volume[rows] = np.cumsum(added)
    numbers.notes.append(f"each volume is one addition, and they sum to {volume.max():g} mL")
    if unread:
        numbers.notes.append(f"the sum includes the additions in {listed(unread)}")


def _unread_additions(numbers: Numbers) -> dict[int, float]:
    """Find, by line, the additions in rows that were left out before the last measurement."""
    column = numbers.run.columns["volume"]
    left_out = numbers.rows[RowKind.INCOMPLETE] + numbers.rows[RowKind.SKIPPED]
    lines = range(_first_addition(numbers, left_out), numbers.lines[-1])
    additions = {}
    for row in sorted(left_out, key=lambda row: row.line):
        cell = row.cell(column.position)
        if row.line not in lines:
            continue
        if column.position in row.numbers:
            additions[row.line] = numbers.number_in(row, column)
        elif any(map(str.isdigit, cell)):
            raise InputError(
                f"{numbers.source}, line {row.line}: {cell[:40]!r} may be an addition, and every "
                "later total depends on it; mend it, or delete the line",
                "doubtful-addition",
            )
    return additions


def _first_addition(numbers: Numbers, left_out: list[TableRow]) -> int:
    """Find the first addition's line. Without a heading, the top rows may be a preamble."""
    column = numbers.run.columns["volume"]
    if quantity_of(column.heading) == "volume":
        return numbers.run.section.lines.start
    first = numbers.rows[RowKind.COMPLETE][0]
    for row in left_out:
        numbers_only = len(row.numbers) == len(row.filled) <= len(first.numbers)
        if row.line == first.line - 1 and numbers_only and column.position in row.numbers:
            warn(
                f"{numbers.source}: line {row.line} is not counted as an addition; if it is one, "
                "add its volume to that of the next line",
                "addition-left-out",
            )
    return first.line
