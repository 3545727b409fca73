"""A design storm as the input of a runoff model."""

from analysis.series import Series
from rainportal.formats.writers import dss, swmm
from rainportal.formats.writers.model_input import plain_name
from rainportal.runs.kinds import Export
from rainportal.runs.models import Run
from rainportal.studies.shared import official_marks
from rainportal.studies.shared.source_facts import source_terms

START = "2000-01-01T00:00"
"""A design storm has no date, but both formats need one."""


def _series(run: Run) -> Series:
    return Series.of(START, run.result["step_min"], [row["depth_mm"] for row in run.result["hyetograph"]])


def _name(run: Run) -> str:
    return run.stations[0].code if run.stations else "storm"


def _swmm_name(run: Run) -> str:
    return f"{_name(run)}-{run.pk}"


def _swmm(run: Run) -> list[bytes]:
    names = ("method", "return_period", "climate_factor", "areal_factor", "scenario")
    stated = {name: run.result.get(name) for name in names} | source_terms(run)
    note = " ".join(f"{name}={value}" for name, value in stated.items() if value is not None)
    heading = f"rainportal run {run.pk}: {note}. {official_marks.sentence(run)}"
    return [swmm.write(_series(run), _swmm_name(run), note=heading)]


def _dss(run: Run) -> list[bytes]:
    period = run.result["return_period"]
    parts = [f"RUN{run.pk}", f"T{period:.4g}" if period else "", *official_marks.dss_climate(run)]
    version = official_marks.dss_version(parts, official_marks.dss_word(run))
    return [dss.write(_series(run), _name(run), version=version)]


EXPORTS = {
    "swmm": Export("dat", _swmm, lambda run: f"{plain_name(_swmm_name(run))}.dat"),
    "dss": Export("dss", _dss),
}
