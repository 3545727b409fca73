"""Recomputing a finished run from the inputs that it recorded."""

import math
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from functools import partial
from typing import Any

from django.utils import translation

from analysis.messages import InputError, Text, phrase
from rainportal.gauges.gauge import BlockReader
from rainportal.gauges.storage import blocks
from rainportal.gauges.storage.station_state import StationState
from rainportal.runs import kinds, results
from rainportal.runs.context import Context
from rainportal.runs.fits import file_comparison
from rainportal.runs.fits.file_comparison import ABSOLUTE_TOLERANCE, RELATIVE_TOLERANCE
from rainportal.runs.inputs import DEPTHS, Inputs, adoption_key, current_key, run_key
from rainportal.runs.models import FormulaEdition, Run
from rainportal.runs.parameters import Parameters, parse

_JOINED = phrase("In a joined record, a successor's smaller maximum or rejected value hid its predecessor's.")


@dataclass(frozen=True)
class Recomputation:
    run: Run
    differences: list[Text]
    version_now: int

    @property
    def method_changed(self) -> bool:
        return self.version_now != self.run.method_version

    @property
    def version_notes(self) -> list[Text]:
        """What a change of the method since the run means for this outcome."""
        if not self.method_changed:
            return self._corrections
        change = Text(
            "The method has changed since: it was version {then} (rainportal {release}), and is now version {now}.",
            then=self.run.method_version,
            release=self.run.software_version,
            now=self.version_now,
        )
        if self.differences:
            meaning = Text(
                "An earlier version is repeated as it was, except where it was wrong. "
                "So the difference is probably a correction: run it again."
            )
        else:
            meaning = Text("The run was repeated with its own version. A new run may give another result.")
        return [change, meaning, *self._corrections]

    @property
    def _corrections(self) -> list[Text]:
        faults = [
            fault
            for version, fault in kinds.get(self.run.kind).corrections.items()
            if version > (self.run.method_version or 0)
        ]
        read = Inputs.model_validate(self.run.inputs).gauges
        # Reading a joined record is no kind's method, so no version tells of it.
        if self.differences and any(gauge.is_joined for gauge in read):
            faults.append(_JOINED)
        return [Text("Corrected since: {fault}", fault=Text.of_phrase(fault)) for fault in faults]


class RecordedSource:
    """Supplies a run with just what it had the first time."""

    read_blocks: BlockReader = staticmethod(partial(blocks.read, from_arrays=True))
    """A run reads the packed copies, so this checks them too."""

    def __init__(self, inputs: Inputs) -> None:
        self._inputs = inputs
        self._holdings = {holding.id: holding for holding in inputs.gauges}
        self._fits = {used.key: used.run for used in inputs.fits}
        self.run_ids = list(self._fits.values())

    def holdings(self, station_ids: Sequence[int]) -> list[StationState]:
        return [self._holdings[pk] for pk in station_ids]

    def nearby(self, centre: StationState, within_km: float) -> list[int]:
        for near in self._inputs.neighbourhoods:
            if (near.station, near.within_km) == (centre.id, within_km):
                return near.found
        raise InputError("The method now looks at neighbours that the original run did not.")

    def fit(self, kind: kinds.Kind[Any], station_ids: Sequence[int], parameters: Parameters) -> Run:
        key = run_key(kind.name, station_ids, parameters.model_dump(mode="json"))
        if key in self._fits:
            return Run.objects.get(pk=self._fits[key])
        # The stored key differs where the kind has since gained a parameter with a default.
        for fit in Run.objects.filter(pk__in=self._fits.values(), kind=kind.name):
            same_stations = {station.pk for station in fit.stations} == set(station_ids)
            if same_stations and parse(kind.parameters, fit.parameters) == parameters:
                return fit
        # The original run has no such fit, so it must have failed then. Let it fail again, in the same words.
        # A run that did not record the version is from the first release, so the earliest behaviour is its own.
        seed, version = getattr(parameters, "seed", 0), self._inputs.failed_fits.get(kind.name, 1)
        kind.compute(Context(self, station_ids, seed=seed, method_version=version), parameters)
        raise InputError(
            "The method now needs a {kind} fit that the original run did not use.", kind=kind.name
        )

    def current(self, kind: str) -> list[Run]:
        return list(Run.objects.finished_of(kind).filter(pk=self._fits.get(current_key(kind), 0)))

    def earlier(self, kind: str) -> list[Run]:
        return []

    def formulas(self, zone: str | None, station_ids: Sequence[int]) -> FormulaEdition | None:
        for used in self._inputs.formulas:
            if (used.zone, used.stations) == (zone, list(station_ids)):
                return FormulaEdition.objects.filter(pk=used.edition or 0).first()
        return None

    def adopted(self, kind: str, station_id: int) -> Run | None:
        key = adoption_key(kind, station_id)
        if kind == DEPTHS and key not in self._fits:
            # In release 0.1.0 only a frequency fit gave adopted depths.
            key = adoption_key("frequency", station_id)
        return Run.objects.filter(pk=self._fits.get(key, 0)).first()


def require_repeatable(run: Run) -> None:
    if run.status != Run.Status.DONE:
        raise InputError("Run {run} has no result to verify.", run=run.pk)
    if kinds.get(run.kind).writes:
        raise InputError("Run {run} changed stored data, and is not a calculation to repeat.", run=run.pk)


def verify(run: Run) -> list[Recomputation]:
    """A verdict on the run, and then on each fit under it."""
    require_repeatable(run)
    verdicts, waiting = {}, [run]
    while waiting:
        current = waiting.pop(0)
        if current.pk not in verdicts:
            verdicts[current.pk] = _verdict(current)
            waiting += [link.fit for link in current.fit_links.select_related("fit").order_by("id")]
    return list(verdicts.values())


def _stored_inputs(run: Run) -> Inputs:
    """Pruning leaves all that a run read. What was deleted in another way must not pass for a difference."""
    inputs = Inputs.model_validate(run.inputs)
    if len(blocks.starts(list(inputs.block_ids))) < len(inputs.block_ids):
        raise InputError(
            "Run {run} cannot be verified: values that it read are no longer stored.", run=run.pk
        )
    return inputs


def _verdict(run: Run) -> Recomputation:
    kind = kinds.get(run.kind)
    supply = RecordedSource(_stored_inputs(run))
    assert run.method_version
    subjects = [station.pk for station in run.stations]
    context = Context(supply, subjects, seed=run.seed, method_version=run.method_version)
    try:
        with translation.override("en"):  # as when it was first computed
            outcome = kind.compute(context, parse(kind.parameters, run.parameters))
            again = results.result_of(context, outcome)
            # As with a field, a file that a later release adds is no difference.
            of_files = [
                file_comparison.difference(kind, f, outcome.files.get(f.name)) for f in run.files.all()
            ]
    except InputError as error:
        return Recomputation(run, [error.text], kind.version)
    differences = [*filter(None, of_files), *_differences("result", run.result, again)]
    return Recomputation(run, differences, kind.version)


def _differences(place: str, stored: Any, again: Any) -> Iterator[Text]:
    """A field that a later release adds is no difference."""
    if isinstance(stored, dict) and isinstance(again, dict):
        for name, value in stored.items():
            yield from _differences(f"{place}.{name}", value, again.get(name))
    elif isinstance(stored, list) and isinstance(again, list):
        if len(stored) != len(again):
            yield Text(
                "{place} had {then} rows, and now has {now}.", place=place, then=len(stored), now=len(again)
            )
        else:
            for index, pair in enumerate(zip(stored, again, strict=True)):
                yield from _differences(f"{place}[{index}]", *pair)
    elif stored != again and not _close(stored, again):
        yield Text("{place} was {then}, and is now {now}.", place=place, then=str(stored), now=str(again))


def _close(stored: Any, again: Any) -> bool:
    numbers = isinstance(stored, int | float) and isinstance(again, int | float)
    return numbers and math.isclose(stored, again, rel_tol=RELATIVE_TOLERANCE, abs_tol=ABSOLUTE_TOLERANCE)
