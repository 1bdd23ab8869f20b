"""`polyion mix` and `polyion swell`."""

import sys
from functools import partial

import polyion
from polyion.cli import flags
from polyion.cli.flags import Flag, Given, command
from polyion.errors import InputError, named
from polyion.settings import names

_AMOUNT = (
    Flag("site_concentration", form="many", help="The titratable sites, in mol/L; or a list."),
    Flag("mass_concentration", form="many"),
)
_TARGET = Flag("pH", help="Find the NaOH or HCl that reaches this pH, list or range.")
_NO_SALT = Flag("ionic_strength", heading=flags.HIDDEN)
_BATH = [name for name in names("reservoir") if name != "site_concentration"]


@command(
    _TARGET,
    _NO_SALT,
    *flags.under("What is in the beaker", 0, *_AMOUNT, *names("mixture")),
    *flags.OF_A_SYSTEM,
)
def mix(given: Given) -> None:
    """Say what went into the beaker, and get its pH, or the base that reaches one.

    Example: polyion mix --polymer PAA --molar-mass 5000 --mass-concentration 5 --add NaCl=0.15
    --add CaCl2=0.002 --ph 7.4

    Amounts are totals in the final mixture, and any may be a list or a range. A buffer needs no
    polymer. A solute of your own is written as "bicine(pK 8.33, charge 0)=0.01".
    """
    from polyion.cli import batch, report
    from polyion.model.solvent import Solvent

    if "ionic_strength" in given:
        raise InputError(
            "a mixture finds its own ionic strength; say what it holds, as in "
            + named("add", "NaCl=0.15"),
            "conflict",
            "ionic_strength",
        )
    amounts = given.only("site_concentration", "mass_concentration")
    stated = given.only("add", "pH", *names("weighing")) | amounts
    axes = [*given.get("add", {}).values(), *amounts.values(), given.get("pH")]
    if given.only(*names("source")):
        chains = batch.Batch(given, apart=amounts)
        chains.check_curves(*axes)
        chains.run(polyion.mix, **stated)
        return

    for name in given.keys() - {"add", "pH", *names("solvent", "output")}:
        raise InputError(
            f"{named(name)} needs a chain, such as a {named('polymer')}", "conflict", name
        )
    report.check_files(given)
    if given.out.plot:
        report.check_curves(1, *axes)
    results = [polyion.mix(None, solvent=Solvent(**given.only(*names("solvent"))), **stated)]
    report.deliver(
        results, given.out, partial(report.figure, results, []), partial(report.view, results, [])
    )
    if not sys.stdout.isatty():
        report.note_trust(results, [])


@command(
    flags.SALT,
    flags.CURVE_PH,
    *flags.under("The network and its bath", 0, *names("gel"), *_BATH),
    *flags.OF_A_SYSTEM,
)
def swell(given: Given) -> None:
    """The volume, the charge and the inner pH of a gel, against the pH and the salt of its bath.

    Example: polyion swell --polymer PAA --crosslinker-fraction 0.005 --synthesis-concentration 3
    --ionic-strength 0.01,0.15 --plot gel.png

    The chain is the strand between two crosslinks.
    """
    from polyion.cli import batch

    sizes = list(given.only(*names("size")))
    if sizes and "crosslinker_fraction" in given:
        text = f"give {named(sizes[0])} or {named('crosslinker_fraction')}, not both"
        raise InputError(text, "conflict", "crosslinker_fraction")
    if not sizes and not given.only("peptide", "chain"):
        given["length"] = float("inf")  # the network then sets it, or is refused
    chains = batch.Batch(given)
    pH, salt = given["pH"], given["ionic_strength"]
    chains.check_curves(pH, salt)
    stated = given.only(*names("gel", "weighing"))
    chains.run(polyion.swell, pH, salt, whole_ph="pH" not in given.typed, **stated)
