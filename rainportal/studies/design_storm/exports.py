"""A design storm as the input of a runoff model."""

from analysis.series import Series
from rainportal.formats.writers import dss, swmm
from rainportal.formats.writers.model_input import plain_name
from rainportal.runs.kinds import Export
from rainportal.runs.models import Run
from rainportal.runs.official import agreement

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
    note = " ".join(f"{name}={run.result[name]}" for name in names if run.result.get(name) is not None)
    verdict = agreement.verdict(run)
    said = " ".join(map(str, verdict.lines)) if verdict else "Not official."
    return [swmm.write(_series(run), _swmm_name(run), note=f"rainportal run {run.pk}: {note}. {said}")]


def _dss(run: Run) -> list[bytes]:
    period, factor = run.result["return_period"], run.result["climate_factor"]
    parts = [f"RUN{run.pk}", f"T{period:.4g}" if period else "", f"CLIMATE{factor:g}" if factor != 1 else ""]
    parts.append(run.result.get("scenario", "").upper())
    return [dss.write(_series(run), _name(run), version="-".join(filter(None, [*parts, _standing(run)])))]


def _standing(run: Run) -> str:
    """A pathname is all the heading that a DSS record has."""
    verdict = agreement.verdict(run)
    if verdict and verdict.now.official:
        return "OFFICIAL"
    other = verdict.now.differences[0] if verdict and verdict.now.differences else None
    if other is None or other.official_mm is None:
        return "UNOFFICIAL"
    return f"UNOFFICIAL-ADOPTED{other.official_mm:.1f}MM{other.point.duration_min}MIN"


EXPORTS = {
    "swmm": Export("dat", _swmm, lambda run: f"{plain_name(_swmm_name(run))}.dat"),
    "dss": Export("dss", _dss),
}
