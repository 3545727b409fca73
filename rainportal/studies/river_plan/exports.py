"""A plan's accepted storms as the input of a runoff model."""

import io
import zipfile
from collections.abc import Iterator, Mapping
from dataclasses import dataclass
from typing import Any

import numpy as np

from analysis.messages import InputError
from analysis.series import Series
from rainportal.formats.writers import dss, swmm, tables
from rainportal.formats.writers.model_input import distinct_names, plain_name
from rainportal.runs.kinds import Export
from rainportal.runs.models import Run
from rainportal.studies.design_storm.exports import START
from rainportal.studies.river_plan.compute import HYETOGRAPHS
from rainportal.studies.shared import official_marks


@dataclass(frozen=True)
class _Storm:
    row: Mapping[str, Any]
    rain: dict[str, Series]
    """By the area's name in a model. Every storm begins at the same moment, so that one model can run them all."""

    @property
    def name(self) -> str:
        return f"storm{self.row['storm']:02}"


def _names(run: Run) -> dict[str, str]:
    codes = [row["station"] for row in run.result["areas"]]
    return dict(zip(codes, distinct_names(codes), strict=True))


def _accepted(run: Run) -> list[_Storm]:
    names, step_min = _names(run).values(), run.result["step_min"]
    storms = [
        _Storm(row, {name: Series.of(START, step_min, mm) for name, mm in zip(names, depths_mm, strict=True)})
        for row, depths_mm in zip(
            run.result["storms"], run.file(HYETOGRAPHS).arrays()["depth_mm"], strict=True
        )
        if not row["rejected"]
    ]
    if not storms:
        raise InputError("Every storm of run {id} was rejected, so there is none to export.", id=run.pk)
    return storms


def _note(run: Run) -> str:
    terms = {"return_period": run.parameters["return_period"]}
    terms |= {name: run.result.get(name) for name in ("climate_factor", "scenario")}
    given = (
        f"{name}={value:.6g}" if isinstance(value, float) else f"{name}={value}"
        for name, value in terms.items()
        if value
    )
    return f"rainportal run {run.pk}: {' '.join(given)}. {official_marks.sentence(run)}"


def _swmm_name(run: Run) -> str:
    return f"{plain_name(f'{run.stations[0].code}-{run.pk}')}.dat"


def _swmm(run: Run) -> list[bytes]:
    gauges = {f"{storm.name}_{name}": rain for storm in _accepted(run) for name, rain in storm.rain.items()}
    return [swmm.write_several(gauges, _swmm_name(run), _note(run))]


def _dss(run: Run) -> list[bytes]:
    climate, word = official_marks.dss_climate(run), official_marks.dss_word(run)
    records = [
        (rain, name, official_marks.dss_version([f"RUN{run.pk}-{storm.name.upper()}", *climate], word))
        for storm in _accepted(run)
        for name, rain in storm.rain.items()
    ]
    return [dss.write_several(records)]


def _zip(run: Run) -> list[bytes]:
    file = io.BytesIO()
    with zipfile.ZipFile(file, "w", zipfile.ZIP_DEFLATED) as archive:
        for name, contents in _members(run):
            archive.writestr(name, contents)
    return [file.getvalue()]


def _members(run: Run) -> Iterator[tuple[str, bytes]]:
    storms, names, note = _accepted(run), _names(run), _note(run)
    yield "storms.csv", tables.write_csv([_summary(run, storm, names) for storm in storms])
    yield (
        "areas.csv",
        tables.write_csv([row | {"model_name": names[row["station"]]} for row in run.result["areas"]]),
    )
    for storm in storms:
        yield f"csv/{storm.name}.csv", tables.write_csv(list(_steps(run, storm, names)))
        yield f"swmm/{storm.name}.dat", swmm.write_several(storm.rain, f"{storm.name}.dat", note)
    try:
        yield "storms.dss", _dss(run)[0]
    except InputError as refusal:
        yield "no-dss.txt", f"{refusal}\n".encode()


def _summary(run: Run, storm: _Storm, names: Mapping[str, str]) -> dict[str, Any]:
    return (
        {"storm": storm.row["storm"], "file": storm.name}
        | {name: storm.row[name] for name in ("start", "end", "depth_mm", "stretch_factor")}
        | {name: run.result.get(name) for name in ("climate_factor", "scenario", "scenario_factor")}
        | {f"total_mm:{code}": storm.rain[name].total_mm for code, name in names.items()}
    )


def _steps(run: Run, storm: _Storm, names: Mapping[str, str]) -> Iterator[dict[str, Any]]:
    step_min = run.result["step_min"]
    start = np.datetime64(storm.row["start"]) - np.timedelta64(run.parameters["lead_min"], "m")
    for index, depths_mm in enumerate(
        np.array([rain.depth_mm for rain in storm.rain.values()]).T.round(4).tolist()
    ):
        end = start + np.timedelta64((index + 1) * step_min, "m")
        cells = {
            f"mm:{code}": None if np.isnan(mm) else mm for code, mm in zip(names, depths_mm, strict=True)
        }
        yield {"start_min": index * step_min, "observed_end": str(end), **cells}


EXPORTS = {"zip": Export("zip", _zip), "swmm": Export("dat", _swmm, _swmm_name), "dss": Export("dss", _dss)}
