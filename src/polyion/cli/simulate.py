"""`polyion simulate`."""

import sys
from functools import partial
from typing import TYPE_CHECKING

from polyion.cli import flags, sweeps
from polyion.cli.flags import Flag, Given, command
from polyion.errors import warn
from polyion.settings import names

if TYPE_CHECKING:
    from polyion.model.system import System

_OPTIONS = ("reach", "precision", "charge_only", "seed", "per_site", "threads", "time_limit")
_THICKNESS = "The chain's thickness as the field has it, in nm. A named polymer has its own."


@command(
    flags.SALT,
    flags.CURVE_PH,
    "reach",
    Flag(
        "precision",
        help="The standard error wanted in θ; 0.002 unless told. "
        "The relative error of r2 is ten times as large.",
    ),
    "charge_only",
    "seed",
    "per_site",
    "time_limit",
    *flags.under("Sweeps over salts, lengths or FASTA records", 3, *names("sweep")),
    *flags.under(
        "Explicit ions, in place of Debye–Hückel",
        3,
        *names("ions", "reservoir", "by_weight"),
        Flag("radius", help=_THICKNESS),
    ),
    *flags.CHAIN,
    *flags.SOLVENT,
    *(flag._replace(heading=flags.HIDDEN) for flag in flags.CLUSTER),  # to be refused with a reason
    *flags.OUTPUT,
    flags.APPARENT_PK,
)
def simulate(given: Given) -> None:
    """The titration curve and size with all pairs interacting, by Monte Carlo, with errors.

    Example: polyion simulate --acid 4.5 --length 100 --ionic-strength 0.01 --plot curve.png

    A disordered peptide also gets rg, its radius of gyration in nm. For conformations and P(q), see
    `polyion sample --simulate` and `polyion scatter --simulate`.
    """
    from polyion.calculations import simulation
    from polyion.cli import batch, report
    from polyion.montecarlo.energies.kinds import energy_of
    from polyion.results import tagged

    out, checkpoint, reach = given.out, given.get("checkpoint"), given.get("reach")
    chains = batch.Batch(given, other_outputs=[checkpoint], without_a_field="simulate")
    pH, salt = given["pH"], given["ionic_strength"]
    report.check_grid(len(chains), pH, salt)
    check_figure = chains.check_map if "per_site" in given else chains.check_curves
    check_figure(pH, salt)

    def checked(system: "System") -> "System":
        """Let a record that cannot be simulated fail here, where it costs its own rows alone."""
        if "peptide" in given:
            energy_of(system, float(salt.flat[0]), reach)
        return system

    with chains.progress_bar("Checking"):
        systems = list(chains.each(checked))
    _warn_of_another_model(systems[0], reach)
    path = checkpoint
    if path is None and len(systems) * salt.size > 1:
        path = sweeps.own_checkpoint(given)
    with sweeps.workers(given.get("scheduler")) as executor, sweeps.progress_bar(path) as progress:
        found = simulation.simulate(
            systems,
            pH,
            salt,
            executor=executor,
            checkpoint=path,
            progress=progress,
            **given.only(*_OPTIONS),
        )
    results = list(map(tagged, found, systems))
    try:
        report.deliver(
            list(chains.with_empty_rows(results)),
            out,
            partial(report.figure, results, systems, apparent_pK=chains.apparent_pK),
            partial(
                report.view,
                results,
                systems,
                len(chains),
                whole_ph="pH" not in given.typed,
            ),
        )
    finally:  # the seed is all the more wanted when the output has failed
        if not sys.stdout.isatty():
            report.note_trust(results, systems)
        if "seed" not in given:
            report.note_seed(results[0].attrs["seed"])
    if path and not checkpoint:
        path.unlink(missing_ok=True)


def _warn_of_another_model(system: "System", reach: int | None) -> None:
    if system.fitted_with == "debye-huckel" and reach != 2:
        warn(
            "this chain's parameters were fitted with interactions up to the second neighbour, "
            "so with all pairs it will not match its data; fit again with --model all-pairs",
            "other-model",
        )
