"""A station's observed series as a file."""

from collections.abc import Iterable
from dataclasses import dataclass

from analysis.messages import InputError, Notice
from analysis.series import DAY_MIN, Flag, Series
from rainportal.formats.writers import dss, plain_series, swmm
from rainportal.formats.writers.model_input import plain_name
from rainportal.gauges.gauge import Gauge

FORMATS = ("csv", "xlsx", "swmm", "dss")


@dataclass(frozen=True)
class SeriesFile:
    name: str
    chunks: Iterable[bytes]
    notices: list[Notice]


def read(gauge: Gauge, step_min: int | None = None) -> Series:
    """At the given step, or else at the finest that was measured."""
    if step_min is not None and (step_min < 1 or DAY_MIN % step_min):
        raise InputError("A step of {step} minutes does not divide a day.", step=step_min)
    return gauge.series(step_min or min(gauge.steps, default=DAY_MIN))


def export(gauge: Gauge, series: Series, file_format: str) -> SeriesFile:
    if file_format == "swmm":
        written = swmm.write(series, gauge.code, gauge.day_close_hour)
        return SeriesFile(f"{plain_name(gauge.code)}.dat", [written], swmm.notices(series))
    notices = []
    if (series.flags == Flag.ACCUMULATED).any():
        notices.append(
            Notice(
                "accumulations_left_empty",
                "Steps that are known only as part of a longer total are left empty.",
            )
        )
    stem = f"{gauge.code}-{series.step_min}min"
    if file_format == "dss":
        return SeriesFile(f"{stem}.dss", [dss.write(series, gauge.code, gauge.day_close_hour)], notices)
    if file_format == "xlsx":
        return SeriesFile(f"{stem}.xlsx", [plain_series.write_xlsx(series)], notices)
    return SeriesFile(f"{stem}.csv", plain_series.write(series), notices)
