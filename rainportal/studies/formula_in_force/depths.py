"""A zone's published formulas as a source of design depths."""

import datetime
from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from analysis.depths import Coverage, DepthModels, Depths
from analysis.formulas import FormulaSet, formula_notices
from analysis.frequency import DepthTable, make_consistent
from analysis.frequency.config import STANDARD_DURATIONS_MIN
from analysis.frequency.notices import climate_notice, repair_notices
from analysis.messages import InputError, Notice, Text
from rainportal.runs.context import Context
from rainportal.runs.depths import DepthSource, PlaceSource
from rainportal.runs.models import FormulaEdition, Run
from rainportal.runs.official import editions
from rainportal.studies.shared.depth_sources import Adjusted, SourceChoices


@dataclass(frozen=True)
class FormulaDepths:
    edition: FormulaEdition
    pool = None

    @cached_property
    def formulas(self) -> FormulaSet:
        return FormulaSet.from_rows(self.edition.formulas)

    @property
    def climate_factor(self) -> float:
        return self.edition.climate_factor

    @property
    def included_scenario(self) -> str | None:
        return self.edition.scenario or None

    def coverage(self, also_min: Sequence[int] = ()) -> Coverage:
        """The durations that every return period has. `depths` also gives any other in a formula's range."""
        first, last = self.formulas.range_min(*self.formulas.return_periods)
        usual = {first, last, 20, *STANDARD_DURATIONS_MIN, *also_min}
        return Coverage(sorted(one for one in usual if first <= one <= last), every_minute=True)

    def depths(self, durations_min: Sequence[int] | None, periods: Sequence[float]) -> Depths:
        periods = sorted(periods)
        first, last = self.formulas.range_min(*periods)
        wanted = durations_min or self.coverage().durations_min or sorted({first, last})
        self.formulas.depth_mm(wanted, periods)  # refuses what lies outside a range
        columns = [self._column(period, first, last) for period in periods]
        depth_mm, own_mm = (np.column_stack(values) for values in zip(*columns, strict=True))
        unknown = np.full_like(depth_mm, np.nan)
        minutes = tuple(range(first, last + 1))
        by_minute = DepthTable(minutes, tuple(periods), depth_mm, unknown, unknown, unknown, own_mm)
        table = by_minute.only(set(wanted))
        used = FormulaSet.of(formula for period in periods for formula in self.formulas.pieces(period))
        origin = Text(
            "The formulas of {zone}, in force from {date} ({source}): {formulas}.",
            formulas=[str(formula) for formula in used.formulas],
            zone=self.edition.zone,
            date=self.edition.in_force_from.isoformat(),
            source=self.edition.source,
        )
        raised_mm = dict(
            zip(table.durations_min, (table.depth_mm - table.fitted_mm).max(axis=1), strict=True)
        )
        notices = [
            Notice("formula_source", "{cause}", cause=origin),
            *formula_notices(used),
            *repair_notices(raised_mm),
            *[climate_notice(self.climate_factor)] * (self.climate_factor != 1),
        ]
        return Depths(table, {}, origin, notices, self.climate_factor, by_minute=by_minute)

    def models(self, durations_min: Sequence[int] | None) -> DepthModels:
        raise InputError(
            "A published formula has no distribution, which this method needs. Take the station's own fit."
        )

    def depth_mm(self, duration_min: int, return_period: float) -> float | None:
        if return_period not in self.formulas.return_periods:
            return None
        first, last = self.formulas.range_min(return_period)
        inside = first <= duration_min <= last
        return float(self._column(return_period, duration_min, duration_min)[0][0]) if inside else None

    def _column(self, period: float, from_min: int, to_min: int) -> tuple[np.ndarray, np.ndarray]:
        """Depths at every minute: made consistent over the formula's whole range, and as it gives them."""
        first, last = self.formulas.range_min(period)
        minutes, part = np.arange(first, last + 1), slice(from_min - first, to_min - first + 1)
        own_mm = self.formulas.intensity_mm_h(period, minutes) * minutes / 60
        return make_consistent(minutes, own_mm[:, None])[part, 0], own_mm[part]


def required_edition(context: Context, zone: str | None) -> FormulaEdition:
    if edition := context.formulas(zone, context.gauges):
        return edition
    if not (zones := list(editions.in_force())):
        raise InputError("No formulas are in force. An administrator enters them under Formulas in force.")
    if zone:
        raise InputError("There is no zone “{zone}”. There are: {zones}.", zone=zone, zones=zones)
    raise InputError("Name the zone whose formulas to use, in formula. There are: {zones}.", zones=zones)


def depth_source(context: Context, parameters: SourceChoices) -> DepthSource:
    return Adjusted.of(FormulaDepths(required_edition(context, parameters.formula)), parameters)


def stored_depths(run: Run, station_id: int) -> FormulaDepths:
    """Those of the edition that the run read, whichever is in force now."""
    return FormulaDepths(FormulaEdition.objects.get(pk=(run.inputs or {})["formulas"][0]["edition"]))


def official_at_place(run: Run, at: datetime.datetime | None) -> PlaceSource | None:
    """A zone's formulas in force are the agency's published numbers. A run always read those of its own day."""
    read = [used["edition"] for used in (run.inputs or {}).get("formulas", []) if not used["compared"]]
    if not read:
        return None
    own = FormulaEdition.objects.get(pk=read[0])
    if (edition := own if at else editions.in_force().get(own.zone)) is None:
        return PlaceSource()
    name = Text(
        "the formulas of {zone}, in force from {date}",
        zone=edition.zone,
        date=edition.in_force_from.isoformat(),
    )
    return PlaceSource(name, FormulaDepths(edition).depth_mm)
