"""The steps that commands share: check the files, compute for each chain, and deliver."""

import itertools
import math
import os
import sys
from collections.abc import Callable, Collection, Mapping, Sequence
from contextlib import suppress
from pathlib import Path
from typing import TYPE_CHECKING, Any

import numpy as np
import xarray as xr
from numpy.typing import ArrayLike

from polyion.advice.headline import Line, headline
from polyion.advice.trust import hides_size, of_the_longest, trust_lines
from polyion.cli import streams
from polyion.cli.flags import Given, Outputs
from polyion.cli.streams import note as note
from polyion.errors import InputError, Message, quietly
from polyion.files import results as files
from polyion.files.output import check_writable, protect_inputs, replacing, save_all, save_elsewhere
from polyion.model.checks import MAX_CONDITIONS, Floats
from polyion.model.system import System
from polyion.plot.limits import CURVES
from polyion.results import is_simulated, tagged
from polyion.solvers import SOLVERS, solver_for

if TYPE_CHECKING:
    from matplotlib.figure import Figure

    from polyion.cli.reading_view import View

PLOT_SUFFIXES = (".png", ".svg", ".pdf")

# How to ask for the solver that suits a chain: by a command, or by a flag of the one in use.
COMMANDS = {
    "poisson-boltzmann": "`polyion titrate --radius`, in nm",
    "all-pairs": "`polyion simulate`",
    "explicit-ions": "`polyion simulate --explicit-ions`",
}
WITH_SIMULATE = COMMANDS | {"all-pairs": "--simulate"}
WITH_BOTH = WITH_SIMULATE | {"explicit-ions": "--explicit-ions"}
_EXACT_ONLY = {"extension_ratio", "macro_pK", "charge_distribution", "bond_correlation"}


def check_files(
    given: Given,
    suffixes: Collection[str] = files.SUFFIXES,
    other_outputs: Sequence[Path | None] = (),
) -> None:
    """Refuse outputs that would be lost, or would replace an input or each other."""
    check_destinations(given.out, suffixes)
    outputs = [path for path in (*given.out, *other_outputs) if path]
    if streams.output_is_closed() and not any(given.out):
        raise InputError(
            "standard output is closed, so name a file for the result with -o", "missing", "output"
        )
    protect_inputs([given.get("chain"), given.get("peptide")], outputs)
    for first, second in itertools.combinations(outputs, 2):
        same = os.path.realpath(first) == os.path.realpath(second)  # they need not exist yet
        with suppress(OSError):
            same = same or first.samefile(second)
        if same:
            raise InputError(
                f"{second} is also an output, as {first}; name another file", "conflict", "output"
            )


def check_destinations(out: Outputs, suffixes: Collection[str] = files.SUFFIXES) -> None:
    """Refuse an unwritable output before the work is done."""
    if out.output is not None:
        check_writable(out.output, suffixes)
    if out.plot is not None:
        check_writable(out.plot, PLOT_SUFFIXES)


def each(
    systems: Sequence[System], function: Callable[..., Any], *conditions: Any, **options: Any
) -> list[xr.Dataset]:
    """Call one of the library's exact functions for every system."""
    check_grid(len(systems), *conditions, options.get("force"))
    return [tagged(function(system, *conditions, **options), system) for system in systems]


def check_grid(chain_count: int, *axes: ArrayLike | None) -> int:
    """Count the points of all chains, and refuse too many. None is an axis that is not wanted."""
    points = chain_count * math.prod(np.size(axis) for axis in axes if axis is not None)
    if points > MAX_CONDITIONS:
        raise InputError(
            f"the grid has {points:,} points; the limit is {MAX_CONDITIONS:,}", "too-large"
        )
    return points


def check_curves(chain_count: int, *axes: Floats | None) -> None:
    """Refuse a figure of too many curves, which run along the longest of the axes."""
    stated = sorted((axis for axis in axes if axis is not None), key=np.size)
    CURVES.check(check_grid(chain_count, *stated[:-1]))


def deliver(
    results: Sequence[xr.Dataset],
    out: Outputs,
    draw: Callable[[], "Figure"],
    view: Callable[[], "View"],
    write: Callable[[Path], None] | None = None,
) -> None:
    """Write the table, by `write` if given, and the figure; and print what is not written.

    A terminal gets the `view` of the results, and a pipe CSV.
    """
    try:
        save_all(
            (out.output, write or (lambda path: files.write_results(results, path))),
            (out.plot, lambda path: save_figure(draw(), path)),
        )
    except BaseException:
        if out.output is None:  # a figure that cannot be drawn does not cost the numbers
            _show_or_save(results, view, Outputs())
        raise
    _show_or_save(results, view, out)


def _show_or_save(
    results: Sequence[xr.Dataset], view: Callable[[], "View"], written: Outputs
) -> None:
    """Standard output can fail as a file can, when it leads to a full disk."""
    try:
        if sys.stdout.isatty():
            from polyion.cli.reading_view import show

            show(results, view(), written)
        elif written.output is None:
            files.write_csv(results, sys.stdout)
        sys.stdout.flush()
    except BrokenPipeError:  # the reader has seen enough
        raise
    except OSError as error:
        saved = save_elsewhere(Path("polyion.csv"), lambda path: files.write_results(results, path))
        raise InputError(
            f"cannot write to standard output: {error.strerror}; {saved}", "cannot-write"
        ) from None
    mixes_sites_and_chain = "site_theta" in results[0] and "charge" in results[0]
    if mixes_sites_and_chain and (written.output or not sys.stdout.isatty()):
        text = "only the columns site_… are a site's own; the others, as `charge`, are the chain's"
        note(Message(text, "site-columns"))


def note_seed(seed: int) -> None:
    """Say how to repeat a run whose seed was chosen for it."""
    note(Message(f"--seed {seed} repeats this run", "chosen-seed", "seed"))


def figure(
    results: Sequence[xr.Dataset], systems: Sequence[System], *, apparent_pK: bool = False
) -> "Figure":
    """Draw the figure of these results, with a system for each."""
    from polyion.plot.figures import of_results  # Matplotlib takes long to load

    with streams.progress_bar("Drawing"):
        return of_results(results, systems, apparent_pK=apparent_pK)


def view(
    results: Sequence[xr.Dataset],
    systems: Sequence[System],
    count: int = 1,
    *,
    whole_ph: bool = False,
    ways: Mapping[str, str] = COMMANDS,
) -> "View":
    """Prepare the view of `count` chains, from the results and systems of the first sound ones."""
    from polyion.cli.reading_view import View

    with quietly():
        lines = headline(systems, results, count) + _trust(results, systems, ways, shows_all=False)
    return View(lines, systems if len(systems) == count else (), whole_ph)


def note_trust(
    results: Sequence[xr.Dataset], systems: Sequence[System], ways: Mapping[str, str] = COMMANDS
) -> None:
    """Give the lines `Trust` as notes, for output that has no `view`."""
    for _, text in _trust(results, systems, ways, shows_all=True):
        note(text)


def _trust(
    results: Sequence[xr.Dataset],
    systems: Sequence[System],
    ways: Mapping[str, str],
    *,
    shows_all: bool,
) -> list[Line]:
    """Give the caveats, and then how to ask for a solver that suits the case better."""
    texts = trust_lines(systems, results, shows_all=shows_all)
    better = []
    # No other solver makes a mixture or a gel.
    if systems and "buffer_value" not in results[0] and "swelling" not in results[0]:
        system, result = of_the_longest(systems, results)
        used = solver_for(system.interaction, simulated=is_simulated(result))
        suits = result.attrs.get("suits", "")
        if suits in ways and suits != used.name:
            title = SOLVERS[suits].title
            texts = [text.removesuffix(f"; {title} suits it") for text in texts]  # it follows
            verdict = "gives the size too" if hides_size(result) and not shows_all else "suits it"
            way = ways[suits]
            if SOLVERS[suits].is_simulated and ("site_theta" in result or "site_pK" in result):
                way += " with --per-site"
            if _EXACT_ONLY.isdisjoint(result.variables):  # no other solver gives those
                better = [Line("Better", f"{title} {verdict}: use {way}")]
    return [Line("Trust", text) for text in texts] + better


def save_figure(figure: "Figure", path: Path) -> None:
    """Replace `path` with the figure."""
    check_writable(path, PLOT_SUFFIXES)
    with replacing(path) as partial:
        figure.savefig(partial)
