"""The finished conditions of a sweep, kept in a file from which it resumes.

The file is JSON Lines: the sweep's parameters, then one line for each condition as it finishes.
It only ever grows, so a crash can spoil no line but the last.
"""

import hashlib
import json
import math
import os
from collections.abc import Sequence
from dataclasses import replace
from pathlib import Path
from typing import Any

import numpy as np

from polyion.errors import InputError, warn
from polyion.model import checks
from polyion.model.chain import Chain, as_bead_model
from polyion.montecarlo.convergence import Job
from polyion.montecarlo.energies.kinds import energy_of
from polyion.montecarlo.jobs import Outcome

FORMAT = "polyion sweep"
FORMAT_VERSION = 2  # adds the parameter `energy`; a sweep that needs none is written as version 1


def _digest(*content: Any) -> str:
    return hashlib.sha256(json.dumps(content, sort_keys=True).encode()).hexdigest()[:16]


def _sequence(chain: Chain) -> str:
    sites = (*chain.sites, chain.ends)
    return _digest([site and (site.kind, site.pK, site.charge) for site in sites])


def _parameters(jobs: Sequence[Job]) -> dict[str, Any]:
    """List what the numbers depend on, but for the seed. What varies has a value for each job."""
    first, energies = jobs[0], [job.energy for job in jobs]
    parameters = {
        "ionic_strength": [energy.ionic_strength for energy in energies],
        **_chain_parameters([energy.system.chain for energy in energies]),
        "bjerrum_length": _one_or_each([e.system.solvent.bjerrum_length for e in energies]),
        "reach": first.energy.reach,
        "pH": first.pH.tolist(),
        "precision": first.goal.precision,
        "per_site": first.per_site,
    }
    if first.goal.charge_only:
        parameters["charge_only"] = True
    settings = [energy.settings() for energy in energies]
    if any(settings):
        parameters["energy"] = settings
    return dict(json.loads(json.dumps(parameters)))  # as they are read back: tuples become lists


def _chain_parameters(chains: Sequence[Chain]) -> dict[str, Any]:
    geometry = ("length", "bond_length", "contact_distance", "stiffness", "angles")
    parameters = {name: [getattr(chain, name) for chain in chains] for name in geometry}
    return {**parameters, "sites": [_sequence(chain) for chain in chains]}


def _one_or_each(values: list[float]) -> float | list[float]:
    return values[0] if len(set(values)) == 1 else values


def _distinct(value: Any) -> Any:
    """Return a list without its repeats, which another number of conditions leaves as it is."""
    return list(dict.fromkeys(map(str, value))) if isinstance(value, list) else value


def _as_begun(stored: dict[str, Any], jobs: Sequence[Job]) -> Sequence[Job]:
    """Return the jobs, with the bead model for their peptides if that is what the file holds.

    It is what the same call meant to the polyion that wrote only version 1.
    """
    chains = [job.energy.system.chain for job in jobs]
    if "energy" in stored or not any(chain.residues for chain in chains):
        return jobs
    chains = [as_bead_model(chain) for chain in chains]
    if _distinct(stored.get("sites")) != _distinct([_sequence(chain) for chain in chains]):
        return jobs
    begun = []
    for job, chain in zip(jobs, chains, strict=True):
        system, salt = replace(job.energy.system, chain=chain), job.energy.ionic_strength
        begun.append(job._replace(energy=energy_of(system, salt, job.energy.reach)))
    return begun


class Checkpoint:
    """The file of one sweep. Nothing is written until a condition has finished.

    Attributes:
        jobs: Those to go on with. Their seed is the one given, or else the file's, or a new one.
        finished: The outcomes in the file that need not be run again, by the index of their job.
    """

    def __init__(self, path: str | os.PathLike[str], jobs: Sequence[Job], seed: int | None) -> None:
        self._path = Path(checks.instance("checkpoint", path, str, os.PathLike))
        self._limit = jobs[0].goal.time_limit
        lines = self._read()
        self._blank = not lines
        if lines:
            stored = self._stored(lines[0])
            seed = stored.get("seed") if seed is None else seed
            begun = _as_begun(stored, jobs)
            self._check_same(stored, {**_parameters(begun), "seed": seed})
            if _parameters(begun) != _parameters(jobs):
                warn(
                    f"checkpoint {self._path} was begun with the bead model of a peptide, and its "
                    "sweep stays with that model, whose size is no prediction; for the default "
                    "model, delete the file or name another",
                    "bead-model",
                    "checkpoint",
                )
            jobs = begun
        seed = checks.chosen_seed(seed)
        self.jobs = [job._replace(seed=seed) for job in jobs]
        self._parameters = {**_parameters(jobs), "seed": seed}
        self._identity = _digest(self._parameters)
        self.finished: dict[int, Outcome] = {}
        damaged = [self._load(line) for line in lines[1:]].count(False)
        if damaged:
            warn(
                f"checkpoint {self._path}: {damaged} damaged line(s) were passed over",
                "damaged-file",
                "checkpoint",
            )

    def _read(self) -> list[bytes]:
        """Return the lines that are not blank, once it is clear that more can be added."""
        try:
            if not self._path.exists():
                self._path.touch()
                self._path.resolve().unlink()
                return []
            if not self._path.is_file():
                raise InputError(
                    f"checkpoint {self._path} is not a regular file", "unusable-file", "checkpoint"
                )
            with self._path.open("r+b") as file:
                return [line for line in file.read().splitlines() if line.strip()]
        except OSError as error:
            raise InputError(
                f"cannot use the checkpoint {self._path}: {error.strerror}",
                "unusable-file",
                "checkpoint",
            ) from None

    def _stored(self, line: bytes) -> dict[str, Any]:
        try:
            head = json.loads(line)
            kind, version = head["format"], head["format_version"]
            parameters = {**head["parameters"]}
        except (ValueError, LookupError, TypeError, RecursionError):
            kind = None
        if kind != FORMAT:
            raise InputError(
                f"{self._path} is not a checkpoint as polyion writes them; it is left as it is, "
                "so name another file",
                "damaged-file",
                "checkpoint",
            )
        if version not in range(1, FORMAT_VERSION + 1):
            raise InputError(
                f"checkpoint {self._path} has format version {version!r}, and this polyion reads "
                f"up to {FORMAT_VERSION}; upgrade polyion or name another file",
                "newer-format",
                "checkpoint",
            )
        return parameters

    def _check_same(self, stored: dict[str, Any], wanted: dict[str, Any]) -> None:
        changed = [name for name in wanted | stored if stored.get(name) != wanted.get(name)]
        named = [
            name for name in changed if _distinct(stored.get(name)) != _distinct(wanted.get(name))
        ]
        if changed:
            raise InputError(
                f"checkpoint {self._path} belongs to a sweep with other parameters "
                f"({', '.join(named) or 'the list of conditions'}); repeat that sweep to resume "
                "it, or delete the file or name another to start anew",
                "other-sweep",
                "checkpoint",
            )

    def _load(self, line: bytes) -> bool:
        """Take up one condition; False if its line is not what was written."""
        try:
            record = {**json.loads(line)}
            if record.pop("check") != _digest(self._identity, record):
                return False
        except (ValueError, LookupError, TypeError, RecursionError):
            return False
        limits = [math.inf if s is None else s for s in (record["time_limit"], self._limit)]
        if record["converged"] or limits[0] >= limits[1]:  # more time earns another try
            values = {name: np.array(value, float) for name, value in record["values"].items()}
            self.finished[record["condition"]] = Outcome(values, record["converged"])
        return True

    def add(self, index: int, outcome: Outcome) -> None:
        """Put one condition on the disk. A full disk costs the checkpoint, never the sweep."""
        record = {
            "condition": index,
            "converged": outcome.converged,
            "time_limit": self._limit,
            "values": {
                name: np.where(np.isnan(value), np.array(None), value).tolist()
                for name, value in outcome.values.items()
            },
        }
        version = FORMAT_VERSION if "energy" in self._parameters else 1
        head = {"format": FORMAT, "format_version": version, "parameters": self._parameters}
        line = json.dumps({**record, "check": _digest(self._identity, record)})
        try:
            with self._path.open("ab") as file:
                # The line break comes first, to close a line that a crash cut short.
                opening = json.dumps(head) if self._blank or not file.tell() else ""
                file.write(f"{opening}\n{line}".encode())
                file.flush()
                os.fsync(file.fileno())
            self._blank = False
        except OSError as error:
            warn(
                f"cannot add to the checkpoint {self._path}: {error.strerror}",
                "unusable-file",
                "checkpoint",
            )
