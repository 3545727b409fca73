"""An atlas's depths at one station or point, as a `DepthSource`, with the warnings that belong to the place."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from typing import TYPE_CHECKING

import numpy as np

from analysis.atlas import Estimates
from analysis.atlas.estimates import CONFIDENCE, usual_durations
from analysis.atlas.network import Maxima
from analysis.depths import Coverage, DepthModels, Depths
from analysis.frequency.notices import table_notices
from analysis.messages import InputError, Notice, Text
from analysis.series import DAY_MIN
from rainportal.runs.models import Run
from rainportal.studies.atlas import maxima

if TYPE_CHECKING:
    from rainportal.studies.atlas.stored import StoredAtlas


@dataclass(frozen=True)
class Place:
    stored: "StoredAtlas"
    estimates: Estimates
    lat: float
    lon: float
    row: int | None = None
    """Of its station in the atlas, if it is one."""
    climate_factor: float = 1.0

    @property
    def pool(self) -> "StoredAtlas":
        return self.stored

    @property
    def scenario(self) -> str | None:
        return self.stored.scenario.name if self.stored.scenario else None

    def coverage(self, also_min: Sequence[int] = ()) -> Coverage:
        wanted = {*usual_durations(self.estimates.durations_min), *self.stored.durations_min, *also_min}
        why_not = {
            minutes: InputError(
                "Atlas #{run} has no depths for {duration} minutes, since under five of its stations measure that.",
                run=self.stored.run_id,
                duration=minutes,
            )
            for minutes in (60, DAY_MIN, *also_min)
        }
        return Coverage(sorted(filter(self._gives, wanted)), why_not)

    def depth_mm(self, duration_min: int, return_period: float) -> float | None:
        if not self._gives(duration_min):
            return None
        return float(self.estimates.depths([duration_min], return_period)[0, 0, 0])

    def depths(self, durations_min: Sequence[int] | None, periods: Sequence[float]) -> Depths:
        durations, periods = sorted(set(durations_min or self.stored.durations_min)), sorted(set(periods))
        table = self.estimates.table(durations, periods)
        own_years = [] if self.row is None else self.stored.years[:, self.row].tolist()
        return Depths(
            table,
            self.estimates.distributions(self._with_fitted(durations)),
            self._origin,
            [*self._notices(durations), *self._beyond_network(durations, periods), *table_notices(table)],
            confidence=CONFIDENCE,
            sliding_correction=self.stored.sliding_correction,
            last_year=self.stored.last_year,
            record_years=dict(zip(self.estimates.durations_min, own_years, strict=False)),
        )

    def models(self, durations_min: Sequence[int] | None) -> DepthModels:
        wanted = durations_min or self.stored.durations_min
        durations = self._with_fitted(wanted)
        own: Maxima = {}
        if self.row is not None:
            (own,) = maxima.stations_in(Run(pk=self.stored.run_id).file(maxima.FILE).arrays(), [self.row])
        return DepthModels(
            self.estimates.distributions(durations),
            self.estimates.plausible(durations, np.random.default_rng(0)),
            {duration: own[duration][1] if duration in own else np.empty(0) for duration in durations},
            CONFIDENCE,
            list(self._notices(wanted)),
        )

    def _gives(self, duration_min: int) -> bool:
        return self.estimates.durations_min[0] <= duration_min <= self.estimates.durations_min[-1]

    def _with_fitted(self, durations_min: Sequence[int]) -> list[int]:
        """A depth's return period depends on all durations, as the repair across them does."""
        return sorted({*durations_min, *self.estimates.durations_min})

    @property
    def _origin(self) -> Text:
        run = self.stored.run_id
        if self.row is None:
            return Text("Atlas #{run}, at {lat:.4f}, {lon:.4f}.", run=run, lat=self.lat, lon=self.lon)
        return Text("Atlas #{run}, at the station.", run=run)

    def _rows_behind(self, durations_min: Sequence[int]) -> list[int]:
        """Of the fitted durations that these are, or are interpolated from."""
        fitted = self.estimates.durations_min
        above = np.searchsorted(fitted, durations_min)
        return sorted({*above.tolist(), *(np.searchsorted(fitted, durations_min, side="right") - 1).tolist()})

    def _notices(self, durations_min: Sequence[int]) -> Iterator[Notice]:
        stored, rows = self.stored, self._rows_behind(durations_min)
        if stored.synthetic:
            yield Notice("synthetic", "The data is synthetic. Do not design with this result.")
        km = stored.atlas.nearest_km(self.lat, self.lon)[:, 0]
        if far := [row for row in rows if km[row] > stored.reach_km]:
            yield Notice(
                "far_from_gauges",
                "The nearest gauge that measures {durations} minutes is up to {km:,.0f} km away. If the climate "
                "differs there, the depths may be further off than their limits say.",
                durations=[self.estimates.durations_min[row] for row in far],
                km=km[far].max(),
            )
        if self.row in stored.left_out:
            yield Notice(
                "records_left_out",
                "The atlas did not believe this station's record for {duration} minutes or less, so those depths "
                "come from the other stations.",
                duration=stored.left_out[self.row],
            )
        yield from self._unusual()

    def _unusual(self) -> Iterator[Notice]:
        stored = self.stored
        row, km = stored.nearest(self.lat, self.lon)
        listed = stored.unusual[stored.unusual[:, 0] == row]
        if len(listed) and row != self.row:
            _, duration, ratio = listed[np.abs(np.log(listed[:, 2])).argmax()]
            yield Notice(
                "unusual_neighbour",
                "At the nearest gauge, {code} ({km:.1f} km), the mean maximum for {duration} minutes is {ratio:.2f} "
                "times what the others suggest. If this place is like it, take that station's depths.",
                code=stored.codes[row],
                km=km,
                duration=int(duration),
                ratio=ratio,
            )

    def _beyond_network(self, durations_min: Sequence[int], periods: Sequence[float]) -> Iterator[Notice]:
        years = int(self.stored.years[self._rows_behind(durations_min)].sum(axis=1).min())
        if far := [period for period in periods if period > years]:
            yield Notice(
                "extrapolation",
                "Return periods of {periods} years are longer than the atlas's {years} station-years.",
                periods=far,
                years=years,
            )
