"""`Site` as release 0.1.0 offered it to programs. The project itself uses `StormSite.load`."""

from collections.abc import Iterator
from functools import cached_property
from typing import Any

from analysis.messages import Notice
from analysis.storm.design_depths import fitted_depths, required_shape
from analysis.storm.direct import StormGauge
from analysis.storm.ratios import GaugeRatios
from rainportal.runs.models import Run
from rainportal.studies.design_storm.area import areal_factor_of
from rainportal.studies.design_storm.site import StormSite, shape_of


class Site(StormSite):
    @cached_property
    def gauge(self) -> StormGauge:
        return StormGauge(
            self._record,
            self._parameters.rules,
            lambda durations: fitted_depths(self._source.depths(durations, [self._parameters.return_period])),
            lambda: required_shape(shape_of(self._storm_fit)),
            self.nearby.ratios,
            tuple(self._source.coverage().durations_min) if self._parameters.adopted else None,
        )

    def areal_factor(self) -> tuple[float, list[Notice]]:
        return areal_factor_of(self._context, self._parameters)

    def neighbour_rows(self, used: tuple[GaugeRatios, ...]) -> list[dict[str, Any]]:
        return self.nearby.rows(used)

    def limits_mm(self, duration_min: int) -> tuple[float, float] | None:
        known = duration_min in self._source.coverage([self._parameters.duration_min]).durations_min
        return self.gauge.frequency((duration_min,))[duration_min].limits_mm if known else None

    def notices(self, with_storm_fit: bool) -> Iterator[Notice]:
        method = getattr(self._parameters, "method", "alternating-block")
        yield from self.load(method, self._parameters.brief(self.climate_factor, 1)).depths.notices
        if with_storm_fit and isinstance(self._storm_fit, Run):
            yield from self._storm_fit.notices
