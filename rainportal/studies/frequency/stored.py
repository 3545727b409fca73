"""A finished frequency run, read back by its page and by the studies that build on it."""

from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np

from analysis.frequency import Bootstrap, DepthModel, DepthTable, Distribution, FrequencyConfig, rebuild
from analysis.frequency.table import tabulate
from analysis.series import Floats
from rainportal.runs.models import Run


@dataclass(frozen=True)
class StoredFrequency:
    """Its distributions are of corrected depths, with no climate factor and no repair across durations."""

    run: Run

    @cached_property
    def distributions(self) -> dict[int, Distribution]:
        """The chosen fit of each duration, shortest first."""
        return {row["duration_min"]: rebuild(row) for row in self.run.result["fits"] if row["chosen"]}

    @cached_property
    def plausible(self) -> dict[int, DepthModel]:
        """Each duration's bootstrap, the same as the one behind the run's limits."""
        bootstrap = Bootstrap(np.random.default_rng(self.run.seed), self.run.parameters["bootstrap_samples"])
        return {d: bootstrap.pooled(self.candidates(d), self.sample_mm(d)) for d in self.distributions}

    def climate_factor_unless(self, asked: float) -> float:
        """An adopted fit brings its own factor, unless another is asked for."""
        return self.run.result["climate_factor"] if asked == 1 else asked

    def table(self, periods: tuple[float, ...], climate_factor: float) -> DepthTable:
        """Its table for any rising return periods. It is of today's climate, whatever the run's scenario.

        The bootstrap is drawn again only where the run's own table cannot serve.
        """
        result = self.run.result
        rows = [row for row in result["quantiles"] if row["return_period"] in periods]
        if "scenario" in result or len(rows) < len(periods) * len(self.distributions):
            config = FrequencyConfig(
                return_periods=periods, confidence=result["confidence"], climate_factor=climate_factor
            )
            return tabulate(self.distributions, self.plausible, config)
        factor = climate_factor / result["climate_factor"]
        columns = {
            name: factor * np.array([row[name] for row in rows], dtype=float).reshape(-1, len(periods))
            for name in ("depth_mm", "lower_mm", "upper_mm", "uncorrected_mm", "fitted_mm")
        }
        return DepthTable(tuple(self.distributions), periods, **columns)

    def rows(self, table: str, duration_min: int) -> list[dict[str, Any]]:
        return [row for row in self.run.result[table] if row["duration_min"] == duration_min]

    def candidates(self, duration_min: int) -> list[Distribution]:
        return [rebuild(row) for row in self.rows("fits", duration_min)]

    def maxima_mm(self, duration_min: int) -> Floats:
        """The corrected annual maxima of the years used, in order of time."""
        return np.array(
            [row["corrected_mm"] for row in self.rows("annual_maxima", duration_min) if row["used"]]
        )

    def sample_mm(self, duration_min: int) -> Floats:
        """What was fitted: the corrected peaks where there are any, and else the annual maxima."""
        peaks = [row["corrected_mm"] for row in self.rows("peaks", duration_min)]
        return np.array(peaks) if peaks else self.maxima_mm(duration_min)
