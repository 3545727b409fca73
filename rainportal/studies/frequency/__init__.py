"""The `frequency` study: a station's T-year depths, with their limits."""

from collections.abc import Sequence
from dataclasses import replace

from analysis.depths import Depths
from analysis.frequency import AnnualMaxima, FrequencyAnalysis, FrequencyConfig, Sources, analyse
from analysis.frequency.pipeline import extract, joint_maxima
from analysis.frequency.samples.peaks import Peaks
from analysis.messages import Text, phrase
from rainportal.runs.context import Context
from rainportal.runs.kinds import Kind, Outcome
from rainportal.runs.models import Run
from rainportal.studies.frequency.depths import FrequencyDepths
from rainportal.studies.frequency.formulas import poor_form_notices
from rainportal.studies.frequency.page import page
from rainportal.studies.frequency.parameters import FrequencyParameters
from rainportal.studies.frequency.record import site_change_notices, sources_of
from rainportal.studies.frequency.result import parameter_sets, result_of
from rainportal.studies.shared import open_findings
from rainportal.studies.shared.scenarios import use_scenario


def compute(context: Context, parameters: FrequencyParameters) -> Outcome:
    gauge, config = context.gauge, parameters.whole_config()
    sources = sources_of(gauge)
    analysis = analyse(sources, config, context.rng())
    if parameters.scenario:
        analysis = _under_scenario(context, parameters, analysis)
    fits = analysis.fits.values()
    result = result_of(analysis, config, context.method_version < 3)
    return Outcome(
        result=result,
        notices=[
            *analysis.notices,
            *poor_form_notices(result["formulas"]),
            *site_change_notices(gauge, (fit.maxima for fit in fits)),
            *open_findings.of_maxima(gauge, ((fit.maxima, fit.peaks) for fit in fits)),
        ],
        parameter_sets=parameter_sets(gauge, analysis, config),
        rests_on=_fitted_values(sources, [(fit.maxima, fit.peaks) for fit in fits], config),
    )


def _under_scenario(
    context: Context, parameters: FrequencyParameters, analysis: FrequencyAnalysis
) -> FrequencyAnalysis:
    """Only the table changes. The fits stay those of today's climate."""
    present = Depths(
        analysis.table,
        {duration: fit.distribution for duration, fit in analysis.fits.items()},
        Text.of_phrase(KIND.title),
        climate_factor=parameters.climate_factor,
        last_year=max(fit.maxima.used[-1].year for fit in analysis.fits.values()),
    )
    return replace(analysis, table=use_scenario(context, parameters.scenario).future(present).table)


def basis(context: Context, parameters: FrequencyParameters) -> object:
    sources, config = sources_of(context.gauge), parameters.whole_config()
    return _fitted_values(sources, extract(sources, config), config)


def _fitted_values(
    sources: Sources, samples: Sequence[tuple[AnnualMaxima, Peaks | None]], config: FrequencyConfig
) -> object:
    pooled = joint_maxima(sources, [maxima for maxima, _ in samples], config)
    return [pooled] * bool(pooled) + [
        [
            maxima.duration_min,
            [[year.year, year.depth_mm, year.step_min, year.doubtful] for year in maxima.used],
            [peaks.threshold_mm, *peaks.corrected_mm.tolist()] if peaks else [],
        ]
        for maxima, peaks in samples
    ]


def sample(run: Run) -> dict[tuple[int, int], float]:
    used = (row for row in run.result["annual_maxima"] if row["used"])
    return {(row["duration_min"], row["year"]): row["depth_mm"] for row in used}


KIND = Kind(
    name="frequency",
    title=phrase("Frequency analysis"),
    summary=phrase("The depth of rain for each duration and return period, with confidence limits."),
    parameters=FrequencyParameters,
    compute=compute,
    page=page,
    main_table="quantiles",
    basis=basis,
    sample=sample,
    stored_depths=FrequencyDepths,
    version=3,
    corrections={3: phrase("A maximum or a depth above the world record was given as a finished result.")},
)
