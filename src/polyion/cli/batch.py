"""A command over its chains. Among several records, a bad one costs its own row and no other."""

import contextlib
import gc
import itertools
import math
import sys
from collections.abc import Callable, Collection, Iterable, Iterator, Mapping, Sequence
from functools import partial
from pathlib import Path
from typing import Any, NamedTuple, TypeVar

import numpy as np
import xarray as xr

from polyion import chains
from polyion.advice.headline import MAX_CASES
from polyion.advice.idle import warn_of_idle
from polyion.advice.trust import without_estimates
from polyion.calculations.records import in_batches
from polyion.cli import peptides, report, streams
from polyion.cli.flags import Given
from polyion.errors import InputError, quietly, warn
from polyion.files.results import SUFFIXES
from polyion.files.spool import Spool
from polyion.model.chain import finite_length
from polyion.model.checks import Floats
from polyion.model.description import Description, build
from polyion.model.system import System, without_field
from polyion.notation.sequence_formats import Records
from polyion.plot.limits import PANELS, Limit, check_ph_range
from polyion.results import as_dataset, is_added, tagged, variable

Outcome = TypeVar("Outcome")

_IN_MEMORY = 1000  # results; more go to a temporary file
_CONDITIONS = ("ionic_strength", "pH", "force", "q", "site_concentration", "mass_concentration")
_SHARED_ATTRIBUTES = {"model", "temperature", "bjerrum_length", "polyion_version", "format_version"}


class _Failure(NamedTuple):
    name: str
    length: float  # NaN if there is no chain
    error: InputError

    def warn(self) -> None:
        warn(str(self.error), self.error.code, self.error.setting)


def all_systems(stated: chains.Stated) -> list[System]:
    """Return every system at once, for a command that can spare no record."""
    if "peptide" not in stated:
        return chains.systems(stated, report.note)
    records, changed = _records(stated)
    return [peptides.system(record, changed, place) for place, record in enumerate(records)]


def _records(stated: chains.Stated) -> tuple[Records, Description]:
    """Return the records of --peptide, and what the other flags change in each."""
    changed = chains.changes(stated)
    records = peptides.records(stated)
    build(changed.but(peptide="G", pK=None))  # so that no record is blamed for a wrong flag
    if len(records) > 10 * _IN_MEMORY:
        gc.freeze()  # or the many chains make the collector search the libraries over and over
    return records, changed


class Batch:
    """The chains that the flags describe. Records become chains one at a time, when needed.

    Args:
        apart: Flags that do not describe the chain in this command.
        without_a_field: What is computed, if that cannot follow a field.
    """

    def __init__(
        self,
        given: Given,
        suffixes: Collection[str] = SUFFIXES,
        other_outputs: Sequence[Path | None] = (),
        apart: Collection[str] = (),
        without_a_field: str | None = None,
    ) -> None:
        report.check_files(given, suffixes, other_outputs)
        self.apparent_pK = given.apparent_pK
        self._out = given.out
        self._failures: dict[int, _Failure] = {}  # by place
        self._systems: list[System] = []
        self._records: Records | None = None
        self._place = 0  # of the chain in hand
        self._show_progress: Callable[[float], None] = lambda share: None
        self._purpose = without_a_field
        self._stated = {name: value for name, value in given.items() if name not in apart}
        if "peptide" in given:
            self._records, self._changes = _records(self._stated)
        else:
            self._systems = list(map(self._prepared, chains.systems(self._stated, report.note)))
        with quietly():  # records differ in their sequence alone
            typical = (self._systems or [build(self._changes.but(peptide="G", pK=None))])[0]
        is_random = "simulate" in (without_a_field, *given) or typical.interaction.has_explicit_ions
        warn_of_idle(given.typed, typical, is_random=is_random, has_beaker=bool(apart))

    def _prepared(self, system: System) -> System:
        """Return the system as it will be computed, so that the answer describes that one."""
        system = chains.dissolved(system, self._stated, report.note)
        system = chains.with_binding(system, self._stated)
        return without_field(system, self._purpose) if self._purpose else system

    def __len__(self) -> int:
        return len(self._records or self._systems)

    def each(
        self, work: Callable[[System], Outcome], tolerated: tuple[type[InputError], ...] = ()
    ) -> Iterator[Outcome]:
        """Yield what `work` gives for each sound chain. It is an error if there is none.

        Any `InputError` costs a record its row; other chains are excused only the `tolerated`.
        """
        excused = (InputError,) if self._records else tolerated
        for place, system in self._built():
            try:
                yield work(system)
            except excused as error:
                is_named = system.name and len(self) > 1
                fault = error.at(f"record {system.name!r}") if is_named else error
                self._failures[place] = _Failure(
                    system.name, system.chain.length, fault.with_traceback(None)
                )
        if len(self._failures) == len(self):
            raise self._failures[0].error

    @contextlib.contextmanager
    def progress_bar(self, label: str) -> Iterator[None]:
        """A block in which going through the chains moves a bar."""
        with streams.progress_bar(label) as self._show_progress:
            yield

    def _show_share_of_chain(self, share: float) -> None:
        self._show_progress((self._place + share) / len(self))

    def _reach(self, place: int) -> None:
        self._place = place
        if place:
            self._show_share_of_chain(0)

    def _built(self) -> Iterator[tuple[int, System]]:
        for place, system in enumerate(self._systems):
            self._reach(place)
            yield place, system
        for place, record in enumerate(self._records or ()):
            self._reach(place)
            try:
                yield place, self._prepared(peptides.system(record, self._changes, place))
            except InputError as error:
                self._failures[place] = _Failure(record.name, math.nan, error.with_traceback(None))

    def with_empty_rows(self, results: Iterable[xr.Dataset]) -> Iterator[xr.Dataset]:
        """The sound chains' results, and in each other's place an empty one, with a warning."""
        place = 0
        for result in results:
            while place in self._failures:
                yield _empty_like(result, self._failures[place])
                place += 1
            yield result
            place += 1
        for remaining in range(place, len(self)):
            yield _empty_like(result, self._failures[remaining])

    def _in_batches(
        self, work: Callable[[list[System]], xr.Dataset], points: int
    ) -> Iterator[xr.Dataset]:
        """Yield results over `record`, which together have every record in its place."""
        sound = (system for _, system in self._built())
        done = 0
        any_value = False
        for systems in in_batches(sound, points):
            result = work(systems)
            any_value = any_value or not all(np.isnan(v.values).all() for v in result.values())
            places = self._places_of(len(systems), start=done)
            yield self._with_gaps(result, places)
            done = places.stop
        if not done:
            raise self._failures[0].error
        if not any_value:
            raise InputError(
                "no record has a result, for the reasons above", "no-result", "peptide"
            )
        if done < len(self):
            yield self._with_gaps(result.isel(record=slice(0)), range(done, len(self)))

    def _places_of(self, count: int, start: int) -> range:
        """The places from `start` on that hold `count` sound records."""
        sound = (place for place in range(start, len(self)) if place not in self._failures)
        return range(start, max(itertools.islice(sound, count)) + 1)

    def _with_gaps(self, result: xr.Dataset, places: range) -> xr.Dataset:
        """A result of the sound records among `places`, with NaN and a warning for each other."""
        failed = [place for place in places if place in self._failures]
        if not failed:
            return result
        sound = [place for place in places if place not in self._failures]
        # As objects, the lengths stay whole numbers beside NaN.
        result = result.assign_coords(record=sound, length=result.length.astype(object))
        result = result.reindex(record=places).drop_vars("record")
        names, texts = (result[label].values.astype(object) for label in ("name", "chain"))
        for place in failed:
            self._failures[place].warn()
            names[place - places.start] = self._failures[place].name
            texts[place - places.start] = ""
        return result.assign_coords(name=result["name"].copy(data=names), chain=("record", texts))

    def check_figure(self, limit: Limit, *axes: Floats | None) -> None:
        """Refuse a figure that has no room for every chain at every point of these axes."""
        if self._out.plot:
            limit.check(report.check_grid(len(self), *axes))

    def check_curves(self, *axes: Floats | None) -> None:
        """Refuse a figure that has no room for every curve of every chain."""
        if self._out.plot:
            report.check_curves(len(self), *axes)

    def check_map(self, pH: Floats, *axes: Floats | None) -> None:
        """Refuse a figure of too many maps along the pH."""
        if self._out.plot:
            check_ph_range(pH.size)
        self.check_figure(PANELS, *axes)

    def check_lengths(self, purpose: str, limit: int, *, or_infinite: bool = False) -> None:
        """Refuse the last of several lengths before the first is computed."""
        for system in self._systems:
            if not (or_infinite and math.isinf(system.chain.length)):
                finite_length(system.chain, purpose, limit)

    def run(
        self,
        function: Callable[..., Any],
        *conditions: Any,
        write: Callable[[xr.Dataset, Path], None] | None = None,
        tolerated: tuple[type[InputError], ...] = (),
        takes_lists: bool = False,
        takes_progress: bool = False,
        whole_ph: bool = False,
        names: Mapping[str, str] = report.COMMANDS,
        **options: Any,
    ) -> xr.Dataset:
        """Call one of the library's functions for every chain, and deliver the results.

        Gives the first of them.

        Args:
            write: Stores a single result in a format of its own.
            takes_lists: The function gets many records at a time, unless they are to be drawn.
            takes_progress: The function reports its own.
            whole_ph: A terminal needs only the whole pH values.
            names: How this command asks for each other solver.
        """
        points = report.check_grid(len(self), *conditions, options.get("force"))
        first: list[xr.Dataset] = []  # of the sound chains, for the answer and the figure
        systems: list[System] = []

        def compute(system: System) -> xr.Dataset:
            own = {"progress": self._show_share_of_chain} if takes_progress else {}
            with contextlib.nullcontext() if len(first) < _IN_MEMORY else without_estimates():
                result = tagged(function(system, *conditions, **own, **options), system)
            if len(self) > 1 and result.sizes.get("site") == 0:
                warn(f"record {system.name!r} has no titratable site", "no-titratable-site")
            if len(first) < _IN_MEMORY:
                first.append(result)
                systems.append(system)
            return result

        def compute_many(many: list[System]) -> xr.Dataset:
            result = as_dataset(function(many, *conditions, **options))
            if not systems:
                systems.extend(many)
                first.extend(result.isel(record=k) for k in range(min(len(many), MAX_CASES)))
            return result

        if takes_lists and self._records and len(self) > 1 and not self._out.plot:
            rows = self._in_batches(compute_many, points // len(self))
        else:
            rows = self.with_empty_rows(self.each(compute, tolerated))
        with contextlib.ExitStack() as stack:
            with self.progress_bar("Computing"):
                results = stack.enter_context(Spool(rows)) if len(self) > _IN_MEMORY else list(rows)
            shown = (first, systems[: len(first)], len(self))
            report.deliver(
                results,
                self._out,
                partial(report.figure, first, systems, apparent_pK=self.apparent_pK),
                partial(report.view, *shown, whole_ph=whole_ph, ways=names),
                partial(write, results[0]) if write else None,
            )
        if not sys.stdout.isatty():
            report.note_trust(first, systems, names)
        return first[0]


def _empty_like(result: xr.Dataset, failure: _Failure) -> xr.Dataset:
    """NaN at each of the result's conditions. The sites or steps of another chain are left out."""
    failure.warn()
    own_dims = [dim for dim in result.dims if dim not in _CONDITIONS and not is_added(dim)]
    empty = result.drop_dims(own_dims)
    empty.attrs = dict(result.attrs)
    for key in result.attrs.keys() - _SHARED_ATTRIBUTES:
        empty.attrs[key] = "" if isinstance(result.attrs[key], str) else math.nan
    for name, values in empty.data_vars.items():
        empty[name] = xr.full_like(values, math.nan, dtype=float)
    labels = {"length": variable("length", np.array(failure.length))}
    if failure.name:
        labels["name"] = variable("name", np.array(failure.name))
    return empty.assign_coords(labels)
