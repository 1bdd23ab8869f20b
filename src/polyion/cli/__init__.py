"""The `polyion` command.

Command modules import the numerical stack inside their functions, so that `--help` is quick.
"""

import sys
from collections.abc import Callable, Sequence

from cyclopts import App, CycloptsError, UnknownOptionError

from polyion.cli import (
    dose,
    explore,
    fit,
    flags,
    mixtures,
    molecule,
    predict,
    ready_made,
    simulate,
    sites,
    streams,
    structure,
    titrate,
)
from polyion.errors import InputError, Message, spelt
from polyion.version import VERSION

# Exit statuses; the last two are what a shell reports for SIGINT and SIGPIPE.
_REFUSED = 2
_INTERRUPTED = 130
_CLOSED_PIPE = 141


def _app() -> App:
    app = App(
        name="polyion",
        help="Charge and shape of weak polyelectrolytes.",
        version=VERSION,
        default_parameter=flags.AS_TYPED,
        result_action="return_value",
        suppress_keyboard_interrupt=False,
    )
    commands: tuple[Callable[..., None], ...] = (
        titrate.titrate,
        mixtures.mix,
        mixtures.swell,
        simulate.simulate,
        fit.fit,
        predict.predict,
        dose.dose,
        explore.explore,
        sites.site_pk,
        sites.macro_pk,
        sites.charge_distribution,
        sites.isoelectric_point,
        molecule.molecule,
        structure.bond_correlation,
        structure.scatter,
        structure.sample,
        ready_made.polymers,
        ready_made.examples,
        ready_made.figures,
    )
    for place, command in enumerate(commands):
        app.command(command, sort_key=place)
    return app


def _in_words(error: Exception) -> str:
    """Word an error. A flag of another command is no typing mistake, so say whose it is."""
    if isinstance(error, UnknownOptionError) and error.command_chain:
        app, flag = _app(), (error.token.keyword or error.token.value).partition("=")[0]
        owners = [
            name
            for name in app
            if not name.startswith("-")
            and any(
                flag in argument.names and argument.show
                for argument in app[name].assemble_argument_collection()
            )
        ]
        if owners:
            return f"{error.command_chain[0]} has no {flag}; it is a flag of {', '.join(owners)}"
    # Cyclopts says this of a flag that is absent, too.
    return str(error).replace("requires an argument", "must be given, with a value")


def main(arguments: Sequence[str] | None = None) -> int:
    """Run a command and return its exit status."""
    if arguments is None:
        arguments = sys.argv[1:]
    streams.prepare()
    try:
        with (
            spelt(flags.spelling),
            streams.notes_last(),
            streams.plain_warnings(),
            streams.wrapped_logs(),
        ):
            _app()(flags.with_lower_case_flags(arguments), exit_on_error=False, print_error=False)
        sys.stdout.flush()
    except (InputError, CycloptsError, OSError) as error:
        streams.drop_unwritable_output()
        if isinstance(error, BrokenPipeError):
            return _CLOSED_PIPE
        code = getattr(error, "code", "usage" if isinstance(error, CycloptsError) else "system")
        streams.say("error", Message(_in_words(error), code, getattr(error, "setting", None)))
        return _REFUSED
    except KeyboardInterrupt:
        return _INTERRUPTED
    return 0
