"""The `regional` study: one growth curve for many stations, by the index-flood method."""

from collections.abc import Iterator, Mapping, Sequence
from typing import Annotated, Any, Literal

from pydantic import Field

from analysis.frequency import AnnualMaxima, FrequencyConfig, Sources
from analysis.frequency.regional import GROWTH_FAMILIES, RegionalAnalysis, analyse_region
from analysis.frequency.regional.index_flood import Region, Site
from analysis.frequency.regional.pooling import maxima_by_duration
from analysis.messages import Notice, phrase
from rainportal.gauges.gauge import Gauge
from rainportal.runs.context import Context
from rainportal.runs.kinds import Fitted, Kind, Outcome, Stations
from rainportal.runs.parameters import Labels
from rainportal.studies.frequency.parameters import (
    ClimateFactor,
    RecordChoices,
    ReturnPeriodChoices,
    ServedDurations,
)
from rainportal.studies.frequency.record import site_change_notices, sources_of
from rainportal.studies.frequency.result import SHAPE_SIGN
from rainportal.studies.regional.depths import RegionalDepths
from rainportal.studies.regional.future import last_year, under_scenario
from rainportal.studies.regional.page import page
from rainportal.studies.shared import open_findings
from rainportal.studies.shared.fields import Seed
from rainportal.studies.shared.scenarios import ScenarioChoices, use_scenario


class RegionalParameters(ScenarioChoices, ReturnPeriodChoices, RecordChoices):
    basic = ("durations", "return_periods", "distribution", "years")
    follows_standard = ("sliding_correction", "years", "scenario")

    durations: ServedDurations = None
    distribution: Annotated[
        Literal["auto", "gev", "glo", "gno", "pe3", "gpa", "gumbel"],
        Labels({"auto": phrase("Choose automatically"), **{n: f.label for n, f in GROWTH_FAMILIES.items()}}),
    ] = Field("auto", title="Distribution", description="Automatically: the one with the least |Z|.")
    climate_factor: ClimateFactor = 1.0
    simulations: int = Field(
        500, ge=100, le=5000, title="Simulated regions", description="Behind H, Z and the limits."
    )
    seed: Seed = 0


def _config(parameters: RegionalParameters) -> FrequencyConfig:
    return FrequencyConfig(
        durations_min=parameters.durations or (),
        return_periods=parameters.return_periods,
        distribution=parameters.distribution,
        rules=parameters.rules,
        bootstrap_samples=parameters.simulations,
        climate_factor=parameters.climate_factor,
    )


def compute(context: Context, parameters: RegionalParameters) -> Outcome:
    config, rests_on = _config(parameters), []

    def stations() -> Iterator[tuple[str, Sources]]:
        for code, sources in _stations(context):
            rests_on.append(_fitted_values(sources, config))
            yield code, sources

    analysis = analyse_region(stations(), config, context.rng())
    analysis = under_scenario(analysis, config, use_scenario(context, parameters.scenario))
    gauges = {gauge.code: gauge for gauge in context.gauges}
    sites = [(region, site) for region in analysis.regions for site in region.sites]
    return Outcome(
        result=_result(analysis, config),
        notices=[
            *analysis.notices,
            *_doubts(gauges, [site for _, site in sites]),
        ],
        parameter_sets=[
            Fitted(
                gauges[site.station],
                model=f"regional-{region.distribution}",
                values={
                    "index_mm": site.moments.l1,
                    "l_cv": region.ratios.regional[0],
                    **_shape(region),
                    "stations": len(region.sites),
                    "climate_factor": config.climate_factor,
                },
                duration_min=region.duration_min,
                design_depths_mm=dict(
                    zip(config.periods, analysis.depths_mm[site.station][region.duration_min][0], strict=True)
                ),
            )
            for region, site in sites
        ],
        rests_on=rests_on,
    )


def basis(context: Context, parameters: RegionalParameters) -> object:
    return [_fitted_values(sources, _config(parameters)) for _, sources in _stations(context)]


def _fitted_values(sources: Sources, config: FrequencyConfig) -> object:
    return {
        duration: [(year.year, year.corrected_mm) for year in maxima.used]
        for duration, maxima in maxima_by_duration(sources, config).items()
    }


def _doubts(gauges: Mapping[str, Gauge], sites: Sequence[Site]) -> Iterator[Notice]:
    """A station is a site once for each duration, and is warned of once."""
    samples: dict[str, list[AnnualMaxima]] = {}
    for site in sites:
        samples.setdefault(site.station, []).append(site.maxima)
    for code, fitted in samples.items():
        yield from open_findings.of_maxima(gauges[code], [(maxima, None) for maxima in fitted])
        yield from site_change_notices(gauges[code], fitted)


def _stations(context: Context) -> Iterator[tuple[str, Sources]]:
    for done, gauge in enumerate(context.gauges):
        context.progress(0.6 * done / len(context.gauges))
        yield gauge.code, sources_of(gauge)


def _result(analysis: RegionalAnalysis, config: FrequencyConfig) -> dict[str, Any]:
    regions = analysis.regions
    return {
        "climate_factor": config.climate_factor,
        "confidence": config.confidence,
        "shape_sign": SHAPE_SIGN,
        "last_year": last_year(analysis),
        "quantiles": [
            {
                "station": station,
                "duration_min": duration,
                "return_period": period,
                **dict(zip(("depth_mm", "lower_mm", "upper_mm"), depths_mm, strict=True)),
                "climate_factor": config.climate_factor,
            }
            for station, by_duration in analysis.depths_mm.items()
            for duration, table in by_duration.items()
            for period, depths_mm in zip(config.periods, table.T.tolist(), strict=True)
        ],
        "growth_curve": [
            {"duration_min": region.duration_min, "return_period": period}
            | dict(zip(("growth_factor", "lower", "upper"), factors, strict=True))
            for region in regions
            for period, factors in zip(config.periods, region.growth.T, strict=True)
        ],
        "heterogeneity": [_heterogeneity(region) for region in regions],
        "goodness_of_fit": [
            {"duration_min": r.duration_min, "distribution": name, "z": z, "chosen": name == r.distribution}
            for r in regions
            for name, z in r.measures.z.items()
        ],
        "discordancy": [row for region in regions for row in _discordancy(region)],
        "stations_left_out": analysis.left_out,
    }


def _heterogeneity(region: Region) -> dict[str, Any]:
    return {
        "duration_min": region.duration_min,
        "stations": len(region.sites),
        "station_years": int(region.ratios.years.sum()),
        **dict(zip(("h1", "h2", "h3"), region.measures.heterogeneity, strict=True)),
        "verdict": region.measures.verdict,
        **dict(zip(("l_cv", "t3", "t4"), region.ratios.regional, strict=True)),
        "correlation": region.correlation,
        "distribution": region.distribution,
        **_shape(region),
    }


def _shape(region: Region) -> dict[str, float | None]:
    is_skew = region.distribution == "pe3"
    return {"shape_hosking": None if is_skew else region.shape, "skew": region.shape if is_skew else None}


def _discordancy(region: Region) -> Iterator[dict[str, Any]]:
    for site in region.sites:
        yield {
            "station": site.station,
            "duration_min": region.duration_min,
            "years": len(site.maxima.used),
            "years_left_out": " ".join(str(year.year) for year in site.maxima.years if not year.used),
            "index_mm": site.moments.l1,
            "l_cv": site.moments.t,
            "t3": site.moments.t3,
            "t4": site.moments.t4,
            "discordancy": site.discordancy,
            "discordant": site.discordant,
        }


KIND = Kind(
    name="regional",
    title=phrase("Regional frequency analysis"),
    summary=phrase("Pools the annual maxima of similar stations, for steadier depths at each of them."),
    parameters=RegionalParameters,
    compute=compute,
    page=page,
    main_table="quantiles",
    stations=Stations.MANY,
    basis=basis,
    stored_depths=RegionalDepths,
    version=2,
)
