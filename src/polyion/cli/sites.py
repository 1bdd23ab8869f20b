"""The commands about single sites and single species."""

from typing import TYPE_CHECKING

import polyion
from polyion.cli import options as flags
from polyion.errors import InputError, warn

if TYPE_CHECKING:
    from matplotlib.figure import Figure


def site_pk(*, ionic_strength: flags.IonicStrength, common: flags.Common = flags.NO_FLAGS) -> None:
    """The pH at which each site is half protonated; the figure is the map of the sites."""
    import numpy as np

    from polyion.cli import parse, report
    from polyion.plot import curves

    models, salt = report.prepare(common), parse.numbers("--ionic-strength", ionic_strength)
    results = report.each(models, polyion.site_pK, salt)

    def draw() -> "Figure":
        known = np.concatenate([result.site_pK.values.ravel() for result in results])
        pH = np.linspace(np.nanmin([*known, 4]) - 2, np.nanmax([*known, 10]) + 2, 201)
        with report.quietly():  # the user did not choose this range
            maps = report.each(models, polyion.titrate, pH, salt, per_site=True)
        marked = [m.assign(site_pK=r.site_pK) for m, r in zip(maps, results, strict=True)]
        return curves.site_map(marked)

    report.deliver(results, common.out, draw)
    report.note_short_range(models)


def macro_pk(*, ionic_strength: flags.IonicStrength, common: flags.Common = flags.NO_FLAGS) -> None:
    """The stepwise protonation constants of a finite chain."""
    from polyion.cli import parse, report
    from polyion.plot import curves

    models, salt = report.prepare(common), parse.numbers("--ionic-strength", ionic_strength)
    results = report.each(models, polyion.macro_pK, salt)
    report.deliver(results, common.out, lambda: curves.line_figure(results, "step", "macro_pK"))
    report.note_short_range(models)


def charge_distribution(
    *,
    ionic_strength: flags.IonicStrength,
    ph: flags.PH = flags.DEFAULT_PH,
    common: flags.Common = flags.NO_FLAGS,
) -> None:
    """The probability of each net charge; the figure is the species diagram."""
    from polyion.cli import parse, report
    from polyion.plot import curves

    models, conditions = report.prepare(common), parse.conditions(ph, ionic_strength)
    results = report.each(models, polyion.charge_distribution, *conditions)
    report.deliver(results, common.out, lambda: curves.species_figure(results))
    report.note_short_range(models)


def isoelectric_point(
    *, ionic_strength: flags.IonicStrength, common: flags.Common = flags.NO_FLAGS
) -> None:
    """The pH at which the mean charge is zero. Among several chains, one without gets a blank."""
    from polyion.cli import parse, report
    from polyion.exact.midpoints import NeverNeutralError
    from polyion.plot import curves

    models, salt = report.prepare(common), parse.numbers("--ionic-strength", ionic_strength)
    found, reasons = {}, {}
    for place, model in enumerate(models):
        try:
            (found[place],) = report.each([model], polyion.isoelectric_point, salt)
        except NeverNeutralError as error:
            reasons[place] = f"{model.name!r}: " * bool(model.name) + str(error)
    if not found:
        raise InputError(reasons[0])
    blank = (next(iter(found.values())) * float("nan")).drop_attrs(deep=False)
    for place, reason in reasons.items():
        warn(reason)
        found[place] = report.tagged(blank, models[place])
    results = [found[place] for place in range(len(models))]
    report.deliver(results, common.out, lambda: curves.point_figure(results, "isoelectric_point"))
    report.note_short_range(models)
