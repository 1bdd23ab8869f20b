"""What a user's program can see of polyion: its names, flags, routes and output.

Run with the released commit first on the path, this wrote the record that the tests compare with:
    PYTHONPATH=RELEASE/src python tests/release/observe.py tests/data/release/COMMIT
A record is never written again. A later release adds a folder of its own.
"""

import contextlib
import dataclasses
import inspect
import io
import json
import shlex
import shutil
import sys
import tempfile
import warnings
from pathlib import Path
from urllib.parse import urlsplit

import polyion
from polyion import cli

RAW_FILE = "synthetic_polyamine_raw.csv"
RAW = (
    f"{RAW_FILE} --kind base --ionic-strength 0.15 --initial-volume 25 "
    "--titrant-concentration 0.1 --initial-acid 0.024"
)
AT = "--ph 4,7.4,10 --ionic-strength 0.1"
DOSE = "--ph 5,7 --ionic-strength 0.15 --initial-volume 10 --titrant-concentration 0.1"

PAA = "--polymer PAA --molar-mass 450000"

# These are what the latest release added or corrected. Each record holds its own lines.
COMMANDS = {
    "PAA": f"titrate {PAA} --dispersity 1.5 {AT}",
    "PAA endless": f"titrate --polymer PAA --length inf {AT} -o out.json",
    "PAA dose": f"dose {PAA} --mass-concentration 1 {DOSE}",
    "chitosan": f"titrate --polymer chitosan --length 500 --composition acetyl=0.3 {AT}",
    "polylysine long": f"titrate --polymer PLL --length 3000 {AT}",
    "field": f"titrate --acid 4.5 --length inf --bond-length 0.3 --radius 0.4 {AT}",
    "warm peptide": f"titrate --peptide DSHAKRY --temperature 310 {AT}",
    "mix": f"mix {PAA} --mass-concentration 5 --ph 7.4 --add NaCl=0.15 --add CaCl2=0.002",
    "mix buffer": "mix --add 'acetic acid=0.1' --add 'sodium acetate=0.05'",
    "swell": f"swell --polymer PAA --crosslinker-fraction 0.005 --synthesis-concentration 3 {AT}",
    "fit raw": f"fit {RAW} --free pK,nearest,triplet,site_concentration -o out.json",
}

PAGE = "ionic_strength=0.1&pH_min=4&pH_max=10&pH_step=1"
# The address and the body, which is settings or an example's file.
REQUESTS = {
    "choices": ("/api/choices", None),
    "PAA": ("/api/titrate", f"chain=polyacrylic-acid&size=length&length=600&{PAGE}"),
    "chitosan": ("/api/titrate", f"chain=chitosan&molar_mass=30000&pK_amine=6.4&{PAGE}"),
    "dose": (
        "/api/dose",
        "chain=chain%3Dpolyacrylic-acid&pH=6&initial_volume=10&titrant_concentration=0.1"
        "&site_concentration=0.01&add=NaCl%3D0.1",
    ),
}
PAGE_FILES = ("/", "/static/main.js", "/static/plotly.min.js", "/examples/ethyleneamines.csv")


def signature(function):
    """Each argument's name and kind, and its default where that is a plain value."""
    described = []
    for argument in inspect.signature(function).parameters.values():
        entry = {"name": argument.name, "kind": argument.kind.name}
        entry["required"] = argument.default is argument.empty
        if isinstance(argument.default, bool | int | float | str):
            entry["default"] = argument.default
        described.append(entry)
    return described


def members(name, kind):
    """The public methods of a class with their arguments; None for any other attribute."""
    found = {}
    if dataclasses.is_dataclass(kind):
        found = {f"{name}.{field.name}": None for field in dataclasses.fields(kind)}
    for member in dir(kind):
        value = getattr(kind, member)
        is_method = inspect.isfunction(value) or inspect.ismethod(value)
        found[f"{name}.{member}"] = signature(value) if is_method else None
    return {key: value for key, value in found.items() if "._" not in key}


def names(inputs):
    """The exported names, and the members of the objects that they return."""
    found = {}
    for name in polyion.__all__:
        value = getattr(polyion, name)
        if inspect.isclass(value) and issubclass(value, BaseException):
            found[name] = None
            continue
        found[name] = signature(value)
        if inspect.isclass(value):
            found |= members(name, value)
    data = polyion.read_titration(inputs / "ethyleneamines.csv")
    with warnings.catch_warnings(action="ignore", category=polyion.ModelWarning):
        fit = polyion.fit(data, kind="base", ionic_strength=0.1, model="ideal")
    found |= members("read_chain()", type(polyion.read_chain(inputs / "histatin.toml")))
    found |= members("read_titration()", type(data))
    found |= members("polymers()[]", type(polyion.polymers()["chitosan"]))
    found |= members("fit()", type(fit))
    return found | members("fit().parameters[]", type(fit.parameters["pK"]))


def flags():
    """Every spelling of every flag, hidden ones too, and whether it must be given."""
    app, found = cli._app(), {}
    for command in app:
        if not command.startswith("-"):
            arguments = app[command].assemble_argument_collection(
                default_parameter=app.default_parameter
            )
            found[command] = {
                spelling: bool(argument.required)
                for argument in arguments
                for spelling in argument.names
                if spelling != "*"
            }
    return found


def output(line, inputs):
    """The status, the two streams and the files of a command that is run among the inputs."""
    out, err = io.StringIO(), io.StringIO()
    with tempfile.TemporaryDirectory() as folder, contextlib.chdir(folder):
        shutil.copytree(inputs, folder, dirs_exist_ok=True)
        with contextlib.redirect_stdout(out), contextlib.redirect_stderr(err):
            status = cli.main(shlex.split(line))
        found = {"status": status, "out": out.getvalue(), "err": err.getvalue()}
        for path in Path().glob("out.*"):
            text = path.read_text("utf-8")
            found[path.name] = json.loads(text) if path.suffix == ".json" else text
    return found


def answer(server, address, body, inputs):
    """The status and the last line of the page server's response."""
    from explorer.visitor import exchange

    if body is not None and urlsplit(address).query:
        body = (inputs / body).read_bytes()
    with exchange(server, address, body) as response:
        lines = response.read().splitlines()
        if not address.startswith("/api/"):
            return {"status": response.status}
        return {"status": response.status, "answer": json.loads(lines[-1])}


def record(folder):
    from explorer.browsing import running_server

    inputs = folder / "inputs"
    folder.mkdir(parents=True)
    shutil.copytree(Path(polyion.__file__).with_name("examples"), inputs)
    requests = REQUESTS | {address: (address, None) for address in PAGE_FILES}
    with running_server() as server:
        routes = {
            name: {"request": request, "result": answer(server, *request, inputs)}
            for name, request in requests.items()
        }
    commands = {
        name: {"line": line, "result": output(line, inputs)} for name, line in COMMANDS.items()
    }
    parts = {"names": names(inputs), "flags": flags(), "commands": commands, "routes": routes}
    for name, part in parts.items():
        text = json.dumps(part, indent=1, ensure_ascii=False)
        (folder / f"{name}.json").write_text(text + "\n", "utf-8")


if __name__ == "__main__":
    sys.path.insert(0, str(Path(__file__).parents[1]))
    record(Path(sys.argv[1]).resolve())
