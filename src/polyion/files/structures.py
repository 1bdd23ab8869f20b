"""Conformations and scattering curves in the forms that other programs read."""

from pathlib import Path
from typing import TextIO

import numpy as np
import xarray as xr

from polyion.files.output import check_writable, replacing
from polyion.files.text import FilePath
from polyion.model.chain import Chain, beads

SUFFIXES = (".xyz", ".extxyz", ".data", ".lmp")
_ANGSTROM = 10.0  # in 1 nm
_MARGIN = 20.0  # Å around each chain in a LAMMPS box
# Viewers need an element: nitrogen for a base, oxygen for an acid, and so on. Masses are theirs.
_KINDS = (
    ("base", "N", 14.007),
    ("acid", "O", 15.999),
    ("fixed", "P", 30.974),
    ("neutral", "C", 12.011),
)


def _types(chain: Chain) -> list[int]:
    """Each site's place in `_KINDS`."""
    sites = beads(chain)
    return list((np.where(sites.titratable, sites.charge < 0, 2 + (sites.charge == 0))).tolist())


def _title(result: xr.Dataset | xr.DataArray) -> str:
    text = f"pH={float(result.pH)!r} ionic_strength={float(result.ionic_strength)!r}"
    for key in ("seed", "polyion_version"):
        text += f" {key}={result.attrs[key]}" if key in result.attrs else ""
    return text


def write_xyz(drawn: xr.Dataset, chain: Chain, file: TextIO) -> None:
    """Extended XYZ in Å, one frame for each conformation."""
    symbols = [_KINDS[kind][1] for kind in _types(chain)]
    head = f"{len(symbols)}\nProperties=species:S:1:pos:R:3:initial_charges:R:1"
    head += f' {_title(drawn)} length_unit=angstrom pbc="F F F"\n'
    for positions, charges in zip(drawn.positions.values, drawn.charges.values, strict=True):
        atoms = zip(symbols, (_ANGSTROM * positions).tolist(), charges.tolist(), strict=True)
        file.write(head)
        file.writelines(f"{s} {x:.8f} {y:.8f} {z:.8f} {q!r}\n" for s, (x, y, z), q in atoms)


def _write_lammps(drawn: xr.Dataset, chain: Chain, file: TextIO) -> None:
    """A data file for `units real` and `atom_style full`: one molecule for each conformation."""
    positions, types = _ANGSTROM * drawn.positions.values, _types(chain)
    count, n = positions.shape[:2]
    low, high = positions.min(axis=1, keepdims=True), positions.max(axis=1, keepdims=True)
    # Each chain sits in its own cell of a cubic lattice, so that none overlaps another.
    cell, side = (high - low).max() + 2 * _MARGIN, int(np.ceil(np.cbrt(count) - 1e-9))
    corners = np.transpose(np.unravel_index(np.arange(count), (side,) * 3))[:, None]
    positions = positions - (low + high) / 2 + cell * (corners + 0.5)
    links = {"Bonds": 2, "Angles": 3}

    file.write(f"polyion sample, units real, atom_style full: {_title(drawn)}\n\n")
    file.write(f"{count * n} atoms\n{len(_KINDS)} atom types\n")
    for name, size in links.items():
        file.write(f"{count * max(n - size + 1, 0)} {name.lower()}\n1 {name.lower()[:-1]} types\n")
    file.write("\n" + "".join(f"0.0 {side * cell:.8f} {x}lo {x}hi\n" for x in "xyz"))
    file.write("\nMasses\n\n")
    file.writelines(f"{k} {mass} # {name}\n" for k, (name, _, mass) in enumerate(_KINDS, 1))
    file.write("\nAtoms # full\n\n")
    for molecule, charges in enumerate(drawn.charges.values):
        atoms = zip(types, charges.tolist(), positions[molecule].tolist(), strict=True)
        for atom, (kind, q, (x, y, z)) in enumerate(atoms, molecule * n + 1):
            file.write(f"{atom} {molecule + 1} {kind + 1} {q!r} {x:.8f} {y:.8f} {z:.8f}\n")
    for name, size in links.items():
        file.write(f"\n{name}\n\n" * (n >= size))
        firsts = (molecule * n + k + 1 for molecule in range(count) for k in range(n - size + 1))
        for number, first in enumerate(firsts, 1):
            file.write(f"{number} 1 {' '.join(map(str, range(first, first + size)))}\n")


def write_structures(drawn: xr.Dataset, chain: Chain, path: FilePath) -> None:
    """Replace `path` with the conformations of one condition, by its suffix."""
    check_writable(path, SUFFIXES)
    write = write_xyz if Path(path).suffix.lower().endswith("xyz") else _write_lammps
    with replacing(path) as partial, partial.open("w", encoding="utf-8", newline="") as file:
        write(drawn, chain, file)


def write_saxs(curve: xr.DataArray, path: FilePath) -> None:
    """Three columns: q, P(q) and a nominal error, since SAXS programs drop rows without one."""
    with replacing(path) as partial:
        np.savetxt(
            partial,
            np.column_stack([curve.q, curve, 0.01 * curve]),
            fmt="%.10e",
            header=f"polyion form factor: {_title(curve)}\n"
            "The curve is exact; the third column is a nominal 1% error.\nq(1/nm) P(q) error",
        )
