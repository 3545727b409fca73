"""A design storm as the input of a runoff model."""

from analysis.series import Series
from rainportal.formats.writers import dss, swmm
from rainportal.formats.writers.model_input import plain_name
from rainportal.runs.kinds import Export
from rainportal.runs.models import Run
from rainportal.runs.official import agreement, sources
from rainportal.studies.shared.atlas_facts import atlas_place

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
    stated = {name: run.result.get(name) for name in names} | atlas_place(run)
    note = " ".join(f"{name}={value}" for name, value in stated.items() if value is not None)
    verdict = agreement.verdict(run)
    said = " ".join(map(str, verdict.lines)) if verdict else _at_a_point(run)
    return [swmm.write(_series(run), _swmm_name(run), note=f"rainportal run {run.pk}: {note}. {said}")]


def _at_a_point(run: Run) -> str:
    return "Its depths are those of an adopted atlas." if _of_adopted_atlas(run) else "Not official."


def _of_adopted_atlas(run: Run) -> bool:
    """A point has no adoption of its own to be compared with."""
    as_adopted = run.result["climate_factor"] == 1 and run.parameters.get("scenario") is None
    place = atlas_place(run)
    return as_adopted and "lat" in place and sources.in_force().filter(run=int(place["atlas"])).exists()


def _dss(run: Run) -> list[bytes]:
    period, factor = run.result["return_period"], run.result["climate_factor"]
    parts = [f"RUN{run.pk}", f"T{period:.4g}" if period else "", f"CLIMATE{factor:g}" if factor != 1 else ""]
    parts.append(run.result.get("scenario", "").upper())
    standing = _standing(run)
    word = standing.partition("-")[0]
    # What does not fit is left out whole, since a depth that was cut short would read as another.
    versions = (
        "-".join(filter(None, some)) for some in ([*parts, standing], [*parts, word], [parts[0], word])
    )
    return [
        dss.write(_series(run), _name(run), version=next(v for v in versions if len(v) <= dss.LONGEST_PART))
    ]


def _standing(run: Run) -> str:
    """A pathname is all the heading that a DSS record has."""
    verdict = agreement.verdict(run)
    if verdict.now.official if verdict else _of_adopted_atlas(run):
        return "OFFICIAL"
    other = verdict.now.differences[0] if verdict and verdict.now.differences else None
    if other is None or other.official_mm is None:
        return "UNOFFICIAL"
    return f"UNOFFICIAL-ADOPTED{other.official_mm:.1f}MM{other.point.duration_min}MIN"


EXPORTS = {
    "swmm": Export("dat", _swmm, lambda run: f"{plain_name(_swmm_name(run))}.dat"),
    "dss": Export("dss", _dss),
}
