"""`polyion titrate`."""

from typing import TYPE_CHECKING

from polyion.cli import options as flags

if TYPE_CHECKING:
    from matplotlib.figure import Figure


def titrate(
    *,
    ionic_strength: flags.IonicStrength,
    ph: flags.PH = flags.DEFAULT_PH,
    force: flags.Numbers | None = None,
    per_site: bool = False,
    common: flags.Common = flags.NO_FLAGS,
) -> None:
    """The exact titration curve and size, with interactions up to the second neighbour.

    Example: polyion titrate --base 9 --length 10,inf --ionic-strength 0.01 --plot curve.png

    Args:
        force: Pull the ends apart, in pN: a value, a list or a range.
        per_site: Give a row for each site, and draw the map of the sites.
    """
    from polyion.cli import parse, report
    from polyion.exact import titration
    from polyion.plot import curves
    from polyion.results import charge_variable

    models, (pH, salt) = report.prepare(common), parse.conditions(ph, ionic_strength)
    pull = None if force is None else parse.numbers("--force", force)
    results = report.each(models, titration.titrate, pH, salt, force=pull, per_site=per_site)

    def draw() -> "Figure":
        if per_site:
            return curves.site_map(results)
        finite = all("charge" in result for result in results)
        name = charge_variable(model.chain for model in models) if finite else "theta"
        ideal = [titration.ideal(model.chain, pH)[[name]] for model in models if name in results[0]]
        shared = ideal and all(abs(curve - ideal[0])[name].max() < 1e-9 for curve in ideal)
        return curves.titration_figure(results, ideal[0] if shared else None, name)

    report.deliver(results, common.out, draw)
    report.note_short_range(models)
