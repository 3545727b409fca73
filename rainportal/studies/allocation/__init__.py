"""The `allocation` study: rain of a few hours from a daily record."""

from collections.abc import Iterator, Mapping, Sequence

from analysis.allocation.correlation import fit_intervals, pooled_rho
from analysis.allocation.depths import accuracy_notices, allocated_mm
from analysis.allocation.division import IntervalLaw, divide
from analysis.depths import Depths
from analysis.messages import InputError, Notice, phrase
from analysis.series import Series
from rainportal.gauges.gauge import Gauge
from rainportal.runs.context import Context
from rainportal.runs.kinds import Fitted, Kind, Outcome, Stations
from rainportal.studies.allocation.checks import measured_depths, recursion_check
from rainportal.studies.allocation.future import under_scenario
from rainportal.studies.allocation.laws import Row, gamma_rows, pair_sum_result
from rainportal.studies.allocation.neighbours import Lender, fallback_notices, lenders
from rainportal.studies.allocation.page import page
from rainportal.studies.allocation.parameters import AllocationParameters
from rainportal.studies.frequency.record import spanned_changes
from rainportal.studies.shared import point_depths
from rainportal.studies.shared.depth_sources import has_depths, open_present
from rainportal.studies.shared.fields import within
from rainportal.studies.shared.record_fingerprint import rain_fingerprint


def compute(context: Context, parameters: AllocationParameters) -> Outcome:
    if context.gauges:
        return _at_station(
            context, parameters.as_first_released() if context.method_version < 3 else parameters
        )
    if has_depths(context, parameters):
        raise InputError("An allocation divides a station's own record, so it needs a station.")
    base = parameters.given_base()
    gamma = gamma_rows(base, divide(base, parameters.durations_min))
    return Outcome(
        {"base_min": parameters.base_min, "gamma": gamma, **pair_sum_result(base, parameters.sums_mm)}
    )


def _at_station(context: Context, parameters: AllocationParameters) -> Outcome:
    if (parameters.shape, parameters.scale_mm, parameters.rho) != (None, None, None):
        raise InputError("At a station, shape, scale_mm and rho are fitted to its record. Leave them empty.")
    gauge, calibrated = context.gauge, parameters.method == "calibrated"
    record = within(gauge.series(parameters.base_min), parameters.years)
    known = open_present(context, parameters).depths([parameters.base_min], parameters.return_periods)
    base, notices = fit_intervals(record)

    lending = lenders(context, parameters) if calibrated else []
    borrowed, bounds = pooled_rho([lender.rho for lender in lending])
    laws = divide(base, parameters.durations_min, borrowed)
    measured = measured_depths(context, parameters, known.climate_factor)
    gamma, quantiles = gamma_rows(base, laws), list(_quantiles(base, laws, known, measured))
    quantiles = under_scenario(quantiles, known, context.climate, base, laws)
    return Outcome(
        result={
            "base_min": parameters.base_min,
            **known.terms,
            "quantiles": quantiles,
            "gamma": gamma,
            "neighbours": [
                {
                    "station": one.gauge.code,
                    "distance_km": one.distance_km,
                    "duration_min": minutes,
                    "rho": rho,
                }
                for one in lending
                for minutes, rho in one.rho.items()
            ],
            **pair_sum_result(base, parameters.sums_mm),
            **recursion_check(gauge, [lender.gauge for lender in lending], parameters.rules),
        },
        notices=[
            *(fallback_notices(gauge, lending, parameters) if calibrated else ()),
            *accuracy_notices(base, laws),
            *_own_record_notices(measured),
            *notices,
            *bounds,
            *known.notices,
            *spanned_changes(gauge, record),
        ],
        parameter_sets=[_parameter_set(gauge, row, quantiles) for row in gamma],
        rests_on=_rests_on(record, lending),
    )


def basis(context: Context, parameters: AllocationParameters) -> object:
    record = within(context.gauge.series(parameters.base_min), parameters.years)
    return _rests_on(record, lenders(context, parameters) if parameters.method == "calibrated" else [])


def _rests_on(record: Series, lending: Sequence[Lender]) -> object:
    """Beside the frequency fit: the station's own intervals, and the records that lend their correlation."""
    return [rain_fingerprint(record), [[one.gauge.id, sorted(one.rho), one.records] for one in lending]]


def _quantiles(
    base: IntervalLaw,
    laws: Sequence[IntervalLaw],
    known: Depths,
    measured: Mapping[tuple[int, float], float],
) -> Iterator[Row]:
    periods = [row["return_period"] for row in known.quantiles]
    for law in laws:
        depths = {
            name: allocated_mm(law, base, periods, [row[name] for row in known.quantiles])
            for name in ("depth_mm", "lower_mm", "upper_mm")
        }
        for index, row in enumerate(known.quantiles):
            depth_mm = depths["depth_mm"][index]
            measured_mm = measured.get((int(law.duration_min), row["return_period"]))
            yield row | {
                "duration_min": int(law.duration_min),
                **{name: column[index] for name, column in depths.items()},
                "intensity_mm_h": depth_mm * 60 / law.duration_min,
                "base_depth_mm": row["depth_mm"],
                "measured_mm": measured_mm,
                "relative_error": depth_mm / measured_mm - 1 if measured_mm else None,
            }


def _own_record_notices(measured: Mapping[tuple[int, float], float]) -> Iterator[Notice]:
    if measured:
        yield Notice(
            "measured_available",
            "The gauge measured {durations} minutes itself. Design with those depths, and take the "
            "allocated ones as a test of the method.",
            durations=sorted({duration for duration, _ in measured}),
        )


def _parameter_set(gauge: Gauge, law: Row, quantiles: Sequence[Row]) -> Fitted:
    rows = [row for row in quantiles if row["duration_min"] == law["duration_min"]]
    return Fitted(
        gauge,
        model="kibble-gamma",
        values={name: law[name] for name in ("shape", "scale_mm", "rho")}
        | {"climate_factor": quantiles[0]["climate_factor"]},
        duration_min=law["duration_min"],
        design_depths_mm={row["return_period"]: row["depth_mm"] for row in rows},
    )


KIND = Kind(
    name="allocation",
    title=phrase("Allocation to shorter durations"),
    summary=phrase("Design depths of 3 to 12 hours for a gauge that has only daily records."),
    parameters=AllocationParameters,
    compute=compute,
    page=page,
    main_table="quantiles",
    second_table="gamma",
    stations=Stations.OPTIONAL,
    basis=basis,
    point_depths=point_depths.of_allocation,
    version=3,
)
