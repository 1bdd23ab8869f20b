"""The `polyion` command.

Command modules import the numerical stack inside their functions, so that `--help` is quick.
"""

import os
import sys
import warnings
from collections.abc import Callable, Sequence

from cyclopts import App, CycloptsError, Parameter

from polyion.cli import explore, fit, ready_made, simulate, sites, structure, titrate
from polyion.errors import InputError, ModelWarning
from polyion.version import VERSION


def _app() -> App:
    app = App(
        name="polyion",
        help="Charge and shape of linear weak polyelectrolytes.",
        version=VERSION,
        default_parameter=Parameter(negative=()),
        result_action="return_value",
        suppress_keyboard_interrupt=False,
    )
    commands: tuple[Callable[..., None], ...] = (
        titrate.titrate,
        simulate.simulate,
        fit.fit,
        explore.explore,
        sites.site_pk,
        sites.macro_pk,
        sites.charge_distribution,
        sites.isoelectric_point,
        structure.bond_correlation,
        structure.scatter,
        structure.sample,
        ready_made.examples,
        ready_made.figures,
    )
    for place, command in enumerate(commands):
        app.command(command, sort_key=place)
    return app


def _lower_flag(word: str) -> str:
    """Chemists type --pH and --pK."""
    flag, sign, value = word.partition("=")
    return flag.lower() + sign + value if word.startswith("--") else word


def main(arguments: Sequence[str] | None = None) -> int:
    """Run a command and return its exit status."""
    for stream in (sys.stdout, sys.stderr):
        if reconfigure := getattr(stream, "reconfigure", None):
            # A terminal may have no θ; a pipe gets UTF-8 whatever the locale.
            reconfigure(encoding=None if stream.isatty() else "utf-8", errors="backslashreplace")
    shown = set[str]()

    def show_once(message: Warning | str, *where: object, **more: object) -> None:
        if str(message) not in shown:
            shown.add(str(message))
            print(f"warning: {message}", file=sys.stderr)

    try:
        with warnings.catch_warnings():
            warnings.simplefilter("always", ModelWarning)
            warnings.showwarning = show_once
            words = [
                _lower_flag(word) for word in (sys.argv[1:] if arguments is None else arguments)
            ]
            _app()(words, exit_on_error=False, print_error=False)
        sys.stdout.flush()
    except (InputError, CycloptsError) as error:
        # Cyclopts says this of a flag that is absent, too.
        message = str(error).replace("requires an argument", "must be given, with a value")
        print(f"error: {message}", file=sys.stderr)
        return 2
    except KeyboardInterrupt:
        return 130
    except OSError as error:
        if error.filename is None:  # standard output, which Python would flush again at exit
            os.dup2(os.open(os.devnull, os.O_WRONLY), sys.stdout.fileno())
        if isinstance(error, BrokenPipeError):
            return 141
        print(f"error: {error}", file=sys.stderr)
        return 2
    return 0
