"""The commands that give what polyion comes with: named polymers, examples and figures."""

import math
import sys
import textwrap
from importlib import resources
from pathlib import Path

import polyion
from polyion.cli.streams import wrapped
from polyion.errors import InputError, quietly


def polymers(name: str | None = None, /) -> None:
    """List the polymers that --polymer knows, with the origin of each parameter.

    Args:
        name: List this polymer alone.
    """
    from polyion.model.polymers import registry

    for entry in registry.polymers().values() if name is None else [registry.entry_of(name)]:
        print(f"{entry.name}: {entry.title}")
        lines = [f"also: {', '.join(entry.aliases)}", f"solver: {entry.solver}"]
        lines += [f"{parameter}: {origin}" for parameter, origin in entry.origins.items()]
        for line in (*lines, f"limits: {entry.limits}"):
            print(_indented(line))


def _indented(line: str) -> str:
    if sys.stdout.isatty():
        return wrapped(f"  {line}", indent=4)
    return textwrap.fill(line, 100, initial_indent="  ", subsequent_indent="    ")


def examples(folder: Path, /) -> None:
    """Write working examples: chain files, a peptide and data to fit.

    Args:
        folder: Made if missing. A file there that you have changed is never overwritten.
    """
    from polyion.files.output import make_folder, replacing

    sources = resources.files("polyion").joinpath("examples").iterdir()
    contents = {folder / file.name: file.read_bytes() for file in sources if file.is_file()}
    make_folder(folder)
    for path, content in contents.items():
        if path.exists() and path.read_bytes() != content:
            raise InputError(
                f"{path} exists and differs from the example; choose another folder",
                "would-overwrite",
            )
    for path, content in sorted(contents.items()):
        with replacing(path) as partial:
            partial.write_bytes(content)
        print(path)


def figures(folder: Path, /) -> None:
    """Redraw the two result figures of Orradre and others, with their data as CSV.

    Args:
        folder: Made if missing.
    """
    import numpy as np

    from polyion.calculations.titration import ideal
    from polyion.cli import report
    from polyion.files.output import make_folder
    from polyion.files.results import write_results
    from polyion.model.system import System
    from polyion.plot.paper import paper_figure

    make_folder(folder)
    pH = np.linspace(2, 12, 201).round(2)
    site = polyion.Site.base(9)
    reference = ideal(polyion.Chain(site), pH)[["theta"]]
    reference["r2_ratio"] = reference.theta.copy(data=np.ones_like(pH))  # the freely jointed chain
    parameters = f"Polybase of p$K$ {site.pK:g}, $b$ = {polyion.Chain(site).bond_length:g} nm"
    cases = {
        "finite_chains": ((3, 4, 5, 10, 30, 500, math.inf), 0.01),
        "infinite_chain": ((math.inf,), (0.001, 0.01, 0.1, 1, 5)),
    }
    for name, (lengths, salt) in cases.items():
        systems = [System(polyion.Chain(site, repeats=length)) for length in lengths]
        with quietly():  # the paper takes 0.001 mol/L down to pH 2
            results = report.each(systems, polyion.titrate, pH, salt)
        figure = paper_figure(results, reference, parameters)
        table = [
            result[["theta", "r2_ratio"]].assign(theta_ideal=reference.theta) for result in results
        ]
        write_results(table, folder / f"{name}.csv")
        for suffix in ("png", "pdf"):
            report.save_figure(figure, folder / f"{name}.{suffix}")
        print(folder / f"{name}.png")
