"""The commands about the chain's shape."""

import sys

import polyion
from polyion.cli import options as flags
from polyion.errors import InputError


def bond_correlation(
    *,
    ionic_strength: flags.IonicStrength,
    ph: flags.PH,
    max_separation: int | None = None,
    common: flags.Common = flags.NO_FLAGS,
) -> None:
    """The mean cosine between two bonds, against their separation.

    Args:
        max_separation: In bonds; 100 unless the chain is shorter.
    """
    from polyion.cli import parse, report
    from polyion.plot import curves

    models, conditions = report.prepare(common), parse.conditions(ph, ionic_strength)
    results = report.each(
        models, polyion.bond_correlation, *conditions, max_separation=max_separation
    )
    report.deliver(
        results,
        common.out,
        lambda: curves.line_figure(results, "separation", "bond_correlation"),
    )
    report.note_short_range(models)


def scatter(
    *,
    ionic_strength: flags.IonicStrength,
    ph: flags.PH,
    q: flags.Numbers = "0.05:10:0.05",
    common: flags.Common = flags.NO_FLAGS,
) -> None:
    """The form factor P(q) of a finite chain; the figure has the Kratky plot.

    -o also takes .dat: the three columns that SAXS programs read, for one curve.

    Args:
        q: In 1/nm: a value, a list or a range.
    """
    from polyion.cli import parse, report
    from polyion.files import results as tables
    from polyion.files.structures import write_saxs
    from polyion.plot import curves

    models, out = report.prepare(common, (*tables.SUFFIXES, ".dat")), common.out
    pH, salt = parse.conditions(ph, ionic_strength)
    for_saxs = out.output is not None and out.output.suffix.lower() == ".dat"
    if for_saxs and len(models) * pH.size * salt.size > 1:
        raise InputError(f"{out.output} holds one curve: give one chain, pH and ionic strength")
    results = report.each(models, polyion.form_factor, parse.numbers("--q", q), pH, salt)
    curve = results[0].form_factor.assign_attrs(results[0].attrs).squeeze()
    report.deliver(
        results,
        out,
        lambda: curves.scattering_figure(results),
        write=(lambda path: write_saxs(curve, path)) if for_saxs else None,
    )
    report.note_short_range(models)


def sample(
    *,
    ionic_strength: flags.IonicStrength,
    ph: flags.PH,
    count: int = 1,
    seed: int | None = None,
    common: flags.Common = flags.NO_FLAGS,
) -> None:
    """Independent conformations with their charges, to start a simulation from.

    Prints extended XYZ, in Å. -o takes .xyz or .extxyz, and .data or .lmp for a LAMMPS data file.

    Args:
        count: How many conformations.
        seed: Makes the sample repeatable; one is chosen and recorded unless told.
    """
    from polyion.cli import parse, report
    from polyion.files import structures
    from polyion.plot import curves

    models, out = report.prepare(common, structures.SUFFIXES), common.out
    pH, salt = parse.conditions(ph, ionic_strength)
    if len(models) * pH.size * salt.size > 1:
        raise InputError("sample takes one chain, one --ph and one --ionic-strength")
    (drawn,) = report.each(models, polyion.sample, pH.item(), salt.item(), count=count, seed=seed)
    if out.plot:
        report.save_figure(curves.conformation_figure(drawn), out.plot)
    if out.output:
        structures.write_structures(drawn, models[0].chain, out.output)
    else:
        structures.write_xyz(drawn, models[0].chain, sys.stdout)
    report.note_short_range(models)
