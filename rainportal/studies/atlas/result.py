"""A fitted atlas as a run's tables, warnings and parameter sets."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np
from numpy.typing import NDArray

from analysis.atlas import AtlasFit, Score
from analysis.atlas.estimates import CONFIDENCE
from analysis.atlas.network import own_statistics
from analysis.atlas.validation import hidden_errors
from analysis.climate.scenario import Scenario
from analysis.depths import Depths
from analysis.frequency.config import FEWEST_YEARS
from analysis.frequency.notices import range_notices
from analysis.messages import Notice, Text, phrase
from analysis.series import Floats
from rainportal.gauges.gauge import Gauge
from rainportal.gauges.storage import assumed_steps
from rainportal.runs.kinds import Fitted
from rainportal.studies.atlas.maxima import NetworkRead, is_mapped
from rainportal.studies.atlas.parameters import AtlasParameters
from rainportal.studies.atlas.stored import design_mm

Row = dict[str, Any]

NO_COORDINATES = phrase("It has no coordinates")
TOO_FEW_YEARS = phrase("It has too few usable years, so its depths come from the other stations")
_NAMED = 10


@dataclass(frozen=True)
class Made:
    read: NetworkRead
    fit: AtlasFit
    parameters: AtlasParameters
    durations_min: Sequence[int]
    """Those of the tables."""
    reach_km: float
    scenario: Scenario | None = None

    @cached_property
    def codes(self) -> list[str]:
        return [gauge.code for gauge in self.read.gauges]

    @cached_property
    def years(self) -> NDArray[np.int64]:
        """The years that each station lends: fitted durations × stations."""
        fields = self.fit.atlas.fields.values()
        years = np.zeros((len(fields), len(self.codes)), dtype=np.int64)
        for row, field in enumerate(fields):
            years[row, field.lenders] = field.recorded.sum(axis=1)
        return years

    @cached_property
    def nearest_km(self) -> Floats:
        network = self.read.network
        return self.fit.atlas.nearest_km(network.lat, network.lon).min(axis=0)

    def depths(self, repair: bool = True) -> Floats:
        """Depth and limits × durations × stations × return periods."""
        at, periods = self.fit.atlas.at_stations, self.parameters.return_periods
        return np.stack([at.depths(self.durations_min, period, repair) for period in periods], axis=-1)

    def at_longest_record(self) -> tuple[str, Depths]:
        """One station's code and its depths today, to show what a scenario does."""
        row = int(self.years.sum(axis=0).argmax())
        at = self.fit.atlas.at_stations.only(row)
        table = at.table(self.durations_min, self.parameters.return_periods)
        models = at.distributions(sorted({*self.durations_min, *at.durations_min}))
        return self.codes[row], Depths(table, models, Text("Atlas"), last_year=self.last_year)

    @property
    def last_year(self) -> int:
        network = self.read.network
        return max(
            int(network.years[np.isfinite(t).any(axis=0)].max(initial=0)) for t in network.maxima_mm.values()
        )

    @property
    def arrays(self) -> dict[str, Any]:
        """What a point query needs beside the fitted fields, so that it reads nothing else of the run."""
        network, gauges = self.read.network, self.read.gauges
        tables = [network.maxima_mm[duration] for duration in self.fit.atlas.fields]
        return {
            "table_durations_min": self.durations_min,
            "return_periods": self.parameters.return_periods,
            "reach_km": self.reach_km,
            "scenario": self.scenario.name if self.scenario else "",
            "last_year": self.last_year,
            "sliding_correction": self.parameters.sliding_correction,
            "synthetic": any(gauge.synthetic for gauge in gauges),
            "station_ids": [gauge.id for gauge in gauges],
            "codes": self.codes,
            "lat": network.lat,
            "lon": network.lon,
            "years": self.years,
            "own": np.stack([own_statistics(table, FEWEST_YEARS) for table in tables], axis=1),
            "largest_mm": [np.fmax.reduce(table, axis=1) for table in tables],
            "left_out": np.array([[one.station, one.duration_min] for one in self.fit.left_out], dtype=int),
            "unusual": np.array([[one.station, one.duration_min, one.ratio] for one in self.fit.unusual]),
        }


def result_of(made: Made, gauges: Sequence[Gauge], scores: Sequence[Score]) -> Row:
    years = made.years.max(axis=0)
    return {
        "stations_used": int((years > 0).sum()),
        "station_years": int(years.sum()),
        "confidence": CONFIDENCE,
        "reach_km": made.reach_km,
        "sliding_correction": made.parameters.sliding_correction,
        "validation": scores,
        "hidden_gauge": hidden_errors(made.fit),
        "durations": [_duration(made, duration) for duration in made.durations_min],
        "stations": [
            {"station": gauge.code, "name": gauge.name, "lat": gauge.lat, "lon": gauge.lon}
            | {"years": count, "lends": count > 0, "nearest_km": km}
            for gauge, count, km in zip(made.read.gauges, years, made.nearest_km, strict=True)
        ],
        "stations_left_out": list(_left_out(made, gauges)),
        "unusual_stations": [
            {"station": made.codes[one.station], "duration_min": one.duration_min, "ratio": one.ratio}
            for one in made.fit.unusual
        ],
    }


def _duration(made: Made, duration_min: int) -> Row:
    """One that is interpolated has no stations and no field."""
    names = ("field_sd", "range_km", "site_sd", "storm_correlation", "storm_range_km")
    field = made.fit.atlas.fields.get(duration_min)
    return {
        "duration_min": duration_min,
        "stations": len(field.lenders) if field else 0,
        "station_years": field.recorded.sum() if field else 0,
        "follows_min": int(field.guide_min) or None if field else None,
    } | (
        dict(zip(names, [*field.covariances[0], *field.storms], strict=True))
        if field
        else dict.fromkeys(names)
    )


def _left_out(made: Made, gauges: Sequence[Gauge]) -> Iterator[Row]:
    for one in made.fit.left_out:
        yield {"station": made.codes[one.station], "reason": one.reason, "duration_min": one.duration_min}
    for gauge in gauges:
        if not is_mapped(gauge):
            yield {"station": gauge.code, "reason": NO_COORDINATES, "duration_min": None}
    for row in np.setdiff1d(
        np.flatnonzero(~made.years.any(axis=0)), [one.station for one in made.fit.left_out]
    ):
        yield {"station": made.codes[int(row)], "reason": TOO_FEW_YEARS, "duration_min": None}


def parameter_sets(made: Made) -> Iterator[Fitted]:
    gevs, periods = made.fit.atlas.at_stations.gevs(made.durations_min), made.parameters.return_periods
    names = ("location_mm", "scale_mm", "shape_hosking")
    values = np.stack([getattr(gevs, name) for name in names], axis=-1).tolist()
    at = made.fit.atlas.at_stations
    depths_mm = np.stack(
        [design_mm(at, made.durations_min, t, made.scenario)[0] for t in periods], -1
    ).tolist()
    years = dict(zip(made.fit.atlas.fields, made.years.tolist(), strict=True))
    for column, gauge in enumerate(made.read.gauges):
        for row, duration in enumerate(made.durations_min):
            yield Fitted(
                gauge,
                model="atlas-gev",
                values=dict(zip(names, values[row][column], strict=True))
                | {"years": years[duration][column] if duration in years else 0},
                duration_min=duration,
                design_depths_mm=dict(zip(periods, depths_mm[row][column], strict=True)),
            )


def notices_of(made: Made, gauges: Sequence[Gauge], scores: Sequence[Score]) -> Iterator[Notice]:
    if codes := [made.codes[one.station] for one in made.fit.left_out]:
        yield Notice(
            "records_left_out",
            "Records that cannot be believed were left out: {count}, such as {codes}. Correct them, and run it again.",
            count=len(codes),
            codes=codes[:_NAMED],
        )
    if codes := [gauge.code for gauge in gauges if not is_mapped(gauge)]:
        yield Notice(
            "no_coordinates",
            "Stations with no coordinates are not in the atlas: {count}, such as {codes}.",
            count=len(codes),
            codes=codes[:_NAMED],
        )
    if codes := np.compress(made.nearest_km > made.reach_km, made.codes).tolist():
        yield Notice(
            "far_from_gauges",
            "Stations that lend nothing and are over {reach:g} km from any that does have depths that are little "
            "more than a guess: {count}, such as {codes}.",
            reach=made.reach_km,
            count=len(codes),
            codes=codes[:_NAMED],
        )
    yield from _assumed_steps(made.read.gauges)
    if not scores:
        yield Notice(
            "not_scored", "The records are too short to score the atlas on years that it has not seen."
        )
    yield from _thin_durations(made)
    yield from _table_notices(made)
    yield from _doubts(made)


def _assumed_steps(gauges: Sequence[Gauge]) -> Iterator[Notice]:
    possible = assumed_steps.possible_ids()
    gauges = [gauge for gauge in gauges if not possible.isdisjoint(gauge.holding.maxima or ())]
    if codes := [gauge.code for gauge in gauges if gauge.assumed_step_notices()]:
        yield Notice(
            "steps_assumed",
            "Stations whose imported maxima count as sliding, which their files did not say: {count}, such as "
            "{codes}. If they are JMA's, most come from fixed steps, and design depths are too low. Say how they "
            "were taken on each station's page, or with `rainportal maxima`.",
            count=len(codes),
            codes=codes[:_NAMED],
        )


def _thin_durations(made: Made) -> Iterator[Notice]:
    fitted = made.fit.atlas.durations_min
    if durations := [d for d in made.read.network.maxima_mm if not fitted[0] <= d <= fitted[-1]]:
        yield Notice(
            "durations_left_out",
            "Fewer than five stations measure {durations} minutes, so the atlas has no depths for that.",
            durations=durations,
        )


def _table_notices(made: Made) -> Iterator[Notice]:
    depth_mm, _, upper_mm = made.depths()
    rise = (depth_mm / made.depths(repair=False)[0] - 1).max(axis=(0, 2))
    if raised := int((rise > 1e-6).sum()):
        yield Notice(
            "consistency_repaired",
            "At {count} of the stations depth fell, or intensity rose, with duration. Depths were raised to "
            "repair that, by up to {most:.1%}.",
            count=raised,
            most=rise.max(),
        )
    flat = (len(made.durations_min), -1)
    yield from range_notices(made.durations_min, depth_mm.reshape(flat), upper_mm.reshape(flat))


def _doubts(made: Made) -> Iterator[Notice]:
    """One warning for the network, where a station's own fit has one for each cause."""
    network, doubted, moved = made.read.network, [], []
    used = np.any([np.isfinite(table) for table in network.maxima_mm.values()], axis=0)
    for row in made.fit.atlas.lenders:
        gauge, years = made.read.gauges[row], network.years[used[row]].tolist()
        if any(
            one.touches_maximum and {one.start.year, one.end.year} & set(years)
            for one in gauge.open_findings()
        ):
            doubted.append(gauge.code)
        if any(years[0] < date.year <= years[-1] for date, _ in gauge.site_changes):
            moved.append(gauge.code)
    if doubted:
        yield Notice(
            "open_findings",
            "The quality checks doubt annual maxima at {count} of the stations, such as {codes}. Decide on them "
            "under Review, and run it again.",
            count=len(doubted),
            codes=doubted[:_NAMED],
        )
    if moved:
        yield Notice(
            "site_change",
            "The records of {count} of the stations span a change of site or instrument, such as {codes}.",
            count=len(moved),
            codes=moved[:_NAMED],
        )
