"""The `intensity-formula` study: new formulas for a station or for zones, beside those in force."""

from collections import defaultdict
from collections.abc import Collection, Iterable, Iterator
from typing import Any

from analysis.messages import InputError, Notice, phrase
from rainportal.runs.context import Context
from rainportal.runs.depths import PointDepth
from rainportal.runs.kinds import Export, Kind, Outcome, Stations
from rainportal.runs.models import Run
from rainportal.studies.intensity_formula.booklet import page
from rainportal.studies.intensity_formula.parameters import FormulaParameters
from rainportal.studies.intensity_formula.result import tables
from rainportal.studies.intensity_formula.revision import Revision, revise
from rainportal.studies.intensity_formula.workbook import workbook
from rainportal.studies.intensity_formula.zones import gauges_used, zones_of
from rainportal.studies.shared.depth_sources import open_present


def compute(context: Context, parameters: FormulaParameters) -> Outcome:
    zones, notices = zones_of(context.gauges, parameters)
    found: dict[str, list[Any]] = defaultdict(list)
    for zone in zones:
        try:
            revision = revise(context, zone, parameters)
        except InputError as error:
            if len(zones) == 1:
                raise
            raise InputError("{place}: {cause}", place=zone.name, cause=error.text) from None
        for name, rows in tables(revision).items():
            found[name] += rows
        notices += _notices(revision, several_zones=len(zones) > 1, several_gauges=len(context.gauges) > 1)
    if parameters.depths_from == "formula":
        notices.append(
            Notice(
                "formula_refitted",
                "The new formulas follow the formulas in force, and no rain data. To revise them from the "
                "record, set depths_from=gauge.",
            )
        )
    terms = next(iter(revision.design.values())).terms
    return Outcome({"fit": parameters.fit, **terms, **found}, notices, rests_on=basis(context, parameters))


def basis(context: Context, parameters: FormulaParameters) -> object:
    """Beside its fits: which gauges each zone has, and the durations that they can give."""
    return [
        [zone.name, gauge.id, list(open_present(context.at(gauge), parameters).coverage().durations_min)]
        for zone in zones_of(context.gauges, parameters)[0]
        for gauge in gauges_used(zone, parameters)
    ]


def point_depths(run: Run) -> Iterator[PointDepth]:
    ids = {read["code"]: read["id"] for read in (run.inputs or {}).get("gauges", [])}
    ids = {station.code: station.pk for station in run.stations} | ids
    for row in sorted(run.result["gauge_depths"], key=lambda row: abs(row["duration_min"] - 60)):
        yield PointDepth(ids[row["station"]], row["duration_min"], row["return_period"], row["depth_mm"])


def _notices(revision: Revision, several_zones: bool, several_gauges: bool) -> Iterator[Notice]:
    for notice in revision.notices():
        yield _at(revision.name, notice) if several_zones else notice
    for code, depths in revision.design.items():
        for notice in _of_these_durations(depths.notices, revision.durations_min):
            shared = notice.code in ("climate_factor", "synthetic", "formula_source")
            shared |= notice.text.values.get("code") == code
            yield _at(code, notice) if several_gauges and not shared else notice


def _of_these_durations(notices: Iterable[Notice], durations_min: Collection[int]) -> Iterator[Notice]:
    """A gauge's fit has more durations than the formula. The booklet's own table lists the years left out."""
    for notice in notices:
        stored = notice.to_json()
        values = stored["values"]
        named = values.get("durations")
        if isinstance(named, list) and notice.code != "durations_left_out":
            used = [minutes for minutes in named if minutes in durations_min]
            # One that goes on to describe the worst duration must still list that one.
            values["durations"] = sorted({*used, *filter(None, [values.get("duration")])})
            if used:
                yield Notice.from_json(stored)
        elif notice.code != "years_left_out":
            yield notice


def _at(place: str | None, notice: Notice) -> Notice:
    return Notice(notice.code, "{place}: {cause}", place=place, cause=notice.text)


KIND = Kind(
    name="intensity-formula",
    title=phrase("Intensity formulas"),
    summary=phrase("Formulas to publish for a station or a zone, compared with those in force."),
    parameters=FormulaParameters,
    compute=compute,
    page=page,
    main_table="formulas",
    stations=Stations.MANY,
    exports={"xlsx": Export("xlsx", workbook)},
    basis=basis,
    point_depths=point_depths,
    appends_fits=False,
)
