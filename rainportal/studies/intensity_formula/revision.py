"""One zone's new formulas, from its gauges' depths to the comparison with the old ones."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from analysis.climate.future import future_depths
from analysis.depths import Depths
from analysis.formulas import FormulaFits, FormulaSet, fit_for_publishing, formula_notices, keep_larger
from analysis.formulas.checks import error_notices, range_notices
from analysis.formulas.revision import zone_depth_mm, zone_return_periods
from analysis.messages import Notice
from analysis.series import Floats
from rainportal.gauges.gauge import Gauge
from rainportal.runs.context import Context
from rainportal.runs.models import FormulaEdition
from rainportal.runs.scenario_use import ScenarioUse
from rainportal.studies.intensity_formula.parameters import FormulaParameters
from rainportal.studies.intensity_formula.zones import Zone, ZoneDepths, gauges_used, zone_depths

USUAL_RETURN_PERIODS = (2.0, 3.0, 5.0, 7.0, 10.0, 20.0, 30.0, 50.0, 100.0)


@dataclass(frozen=True)
class Revision:
    name: str | None
    gauges: Sequence[Gauge]
    today: ZoneDepths
    design: dict[str, Depths]
    """Each gauge's depths under the scenario, if there is one."""
    rule: str
    fits: FormulaFits
    edition: FormulaEdition | None
    keep_old: bool

    @property
    def durations_min(self) -> tuple[int, ...]:
        return next(iter(self.design.values())).table.durations_min

    @property
    def new(self) -> FormulaSet:
        return self.fits.chosen.formulas

    @cached_property
    def old(self) -> FormulaSet:
        return FormulaSet.from_rows(self.edition.formulas if self.edition else ())

    @cached_property
    def published(self) -> FormulaSet:
        return keep_larger(self.new, self.old) if self.keep_old else self.new

    @cached_property
    def depth_mm(self) -> Floats:
        return _combined(self.design, self.rule)

    def return_periods_of(self, duration_min: int, depth_mm: Floats, today: bool = False) -> Floats:
        """Under the scenario, if there is one, or in today's climate. They stop at 100,000 years."""
        gauges = list((self.today.at if today else self.design).values())
        return np.minimum(zone_return_periods(gauges, self.rule, duration_min, depth_mm), 100_000)

    def notices(self) -> Iterator[Notice]:
        periods = self.new.return_periods
        yield from error_notices(self.durations_min, periods, self.fits.chosen.errors)
        yield from range_notices(self.durations_min, *self.new.range_min(*periods))
        yield from formula_notices(self.published)
        for code, refusal in self.today.left_out.items():
            yield Notice(
                "gauge_left_out", "{station} is left out. {reason}", station=code, reason=refusal.text
            )
        if self.keep_old and not set(periods) & set(self.old.return_periods):
            yield Notice(
                "nothing_to_keep", "No formula is in force for these return periods, so none is kept."
            )


def revise(context: Context, zone: Zone, parameters: FormulaParameters) -> Revision:
    edition = context.formulas(zone.name, zone.gauges, to_compare=True)
    in_force = FormulaSet.from_rows(edition.formulas if edition else ()).return_periods
    periods = parameters.return_periods or in_force or USUAL_RETURN_PERIODS
    today = zone_depths(context, gauges_used(zone, parameters), parameters, periods)
    scenario, rule = context.climate.scenario, "largest" if parameters.zone_depths == "largest" else "mean"
    design = {code: future_depths(one, scenario) if scenario else one for code, one in today.at.items()}
    table = next(iter(design.values())).table
    fits = fit_for_publishing(table.durations_min, periods, _combined(design, rule), parameters.choices)
    name = zone.name or (edition and edition.zone) or (zone.gauges[0].code if len(zone.gauges) == 1 else None)
    revision = Revision(name, zone.gauges, today, design, rule, fits, edition, parameters.keep_old)
    _record_scenario(context.climate, revision)
    return revision


def _combined(depths: dict[str, Depths], rule: str) -> Floats:
    return zone_depth_mm([one.table.depth_mm for one in depths.values()], rule)


def _record_scenario(use: ScenarioUse, revision: Revision) -> None:
    if use.scenario is None:
        return
    today, rows = list(revision.today.at.values()), []
    present_mm = _combined(revision.today.at, revision.rule)
    for row, minutes in enumerate(revision.durations_min):
        sooner = revision.return_periods_of(minutes, present_mm[row])
        rows += [
            {
                "zone": revision.name,
                "duration_min": minutes,
                "return_period": period,
                "factor": float(use.scenario.factor(minutes)),
                "present_mm": present_mm[row, column],
                "future_mm": revision.depth_mm[row, column],
                "future_return_period": sooner[column],
            }
            for column, period in enumerate(revision.new.return_periods)
        ]
    use.record(rows, max(one.last_year or 0 for one in today), today[0].climate_factor)
