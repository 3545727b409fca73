"""The page of an atlas."""

from collections.abc import Iterator, Mapping, Sequence
from typing import Any

from django.utils.translation import gettext as _

from rainportal.runs.models import Run
from rainportal.runs.sections import Column, Fact, Section
from rainportal.studies.atlas import maps
from rainportal.studies.atlas.stored import StoredAtlas
from rainportal.studies.frequency.figures import duration_label, period_label
from rainportal.studies.frequency.page import depth_with_limits, labelled

Row = Mapping[str, Any]

_FEWEST_EXPECTED = 10
"""With fewer exceedances to expect, their count is mostly chance."""
_STATIONS_SHOWN = 1000


def page(run: Run) -> Iterator[Section]:
    yield from public_sections(run)
    yield _station_depths(StoredAtlas.of(run))
    yield from _stations_apart(run.result)
    yield _durations(run.result)


def public_sections(run: Run) -> Iterator[Section]:
    """The maps, the scores and the method. They hold no observation, and name no account."""
    yield _summary(run)
    yield from maps.further_sections(run)
    yield from _validation(run.result)
    yield Section(
        _("Method"),
        note=_(
            "Each station's annual maxima give three L-moment statistics: the mean, the spread and the skewness. "
            "Each is kriged over the network, allowing for the length of each record and for the storms that "
            "neighbours share, as in the max-and-smooth method of Hrafnkelsson and others. A duration that few "
            "gauges measure follows the next longer one. The GEV with those L-moments gives the depths, and the "
            "kriging errors give the 90% limits. The depths are for a point, and the climate is taken as steady."
        ),
        folded=True,
    )


def _summary(run: Run) -> Section:
    result = run.result
    return Section(
        _("The atlas"),
        maps=[maps.headline(run)],
        note=" ".join(verdict(result)),
        facts=[
            Fact(_("Stations that lend"), result["stations_used"], ",d"),
            Fact(_("Station-years"), result["station_years"], ",d"),
            Fact(_("Cell size (km)"), result["cell_km"], "g"),
            Fact(_("Reach (km)"), result["reach_km"], "g"),
            Fact(_("Sliding correction"), result["sliding_correction"]),
        ],
    )


def verdict(result: Row) -> Iterator[str]:
    """How the atlas did on this network, in plain words."""
    if rows := _telling(result["validation"]):
        scored = sum(row["maxima_scored"] for row in rows)

        period = rows[0]["return_period"]
        yield _(
            "The atlas was fitted again on half of the years, and tested on the others. Its %(period)g-year depths "
            "should have been passed about %(expected).0f times. They were passed %(atlas).0f times, and those of "
            "the stations' own fits %(own).0f times."
        ) % {
            "period": period,
            "expected": scored / period,
            "atlas": _mean(rows, "exceedance_ratio") * scored / period,
            "own": _mean(rows, "exceedance_ratio_auto") * scored / period,
        }
        if (skill := _mean(rows, "skill_percent")) >= 0:
            yield _("Its error score was %(percent).0f%% better than theirs.") % {"percent": skill}
        else:
            yield _(
                "Its error score was %(percent).0f%% worse than theirs, so compare the two before you adopt it."
            ) % {"percent": -skill}
    hidden = max(result["hidden_gauge"], key=lambda row: (row["stations"], -abs(row["duration_min"] - 1440)))
    yield _(
        "With a gauge hidden, the others miss its mean annual maximum for %(duration)s by a median of "
        "%(median).0f%%, and by %(worst).0f%% or more at one gauge in ten. Expect the same between gauges."
    ) % {
        "duration": duration_label(hidden["duration_min"]),
        "median": hidden["median_error_percent"],
        "worst": hidden["worst_tenth_percent"],
    }


def skill_percent(result: Row) -> float | None:
    """The verdict's. None where the records were too short to score the atlas."""
    return _mean(rows, "skill_percent") if (rows := _telling(result["validation"])) else None


def _mean(rows: Sequence[Row], name: str) -> float:
    return sum(row[name] * row["maxima_scored"] for row in rows) / sum(row["maxima_scored"] for row in rows)


def _telling(scores: Sequence[Row]) -> list[Row]:
    """The scores of the longest return period that the network has enough years to test."""
    periods = sorted({row["return_period"] for row in scores})
    enough = [
        r["return_period"] for r in scores if r["maxima_scored"] >= _FEWEST_EXPECTED * r["return_period"]
    ]
    return [row for row in scores if row["return_period"] == max(enough, default=periods[0])]


def _validation(result: Row) -> Iterator[Section]:
    if result["validation"]:
        yield Section(
            _("Scores on years that were held out"),
            note=_(
                "Fitted on the even years and tested on the odd ones, and then the reverse. The exceedance ratio "
                "should be 1. Skill is the fall in error against each station's own automatic fit. Disagreement "
                "is the median difference between the depths from the two halves."
            ),
            columns=[
                _duration(),
                Column("return_period", _("Return period (years)"), "g"),
                Column("maxima_scored", _("Maxima tested"), ",d"),
                Column("exceedance_ratio", _("Exceedance ratio"), ".2f"),
                Column("exceedance_ratio_auto", _("Exceedance ratio, own fits"), ".2f"),
                Column("skill_percent", _("Skill (%)"), ".0f"),
                Column("skill_hidden_percent", _("Skill with the gauge hidden (%)"), ".0f"),
                Column("disagreement_percent", _("Disagreement (%)"), ".0f"),
                Column("disagreement_auto_percent", _("Disagreement, own fits (%)"), ".0f"),
            ],
            rows=labelled(result["validation"]),
        )
    yield Section(
        _("With a gauge hidden"),
        note=_(
            "How far the other gauges miss its mean annual maximum. That includes the error of its own record."
        ),
        columns=[
            _duration(),
            Column("stations", _("Stations")),
            Column("median_error_percent", _("Median error (%)"), ".0f"),
            Column("worst_tenth_percent", _("Error at one gauge in ten (%)"), ".0f"),
        ],
        rows=labelled(result["hidden_gauge"]),
        folded=True,
    )


def _station_depths(stored: StoredAtlas) -> Section:
    period = min(stored.return_periods, key=lambda period: abs(period - 100))
    durations = sorted(
        {min(stored.durations_min, key=lambda d: max(d / usual, usual / d)) for usual in (10, 60, 360, 1440)}
    )
    rows: list[dict[str, Any]] = [{"station": code} for code in stored.codes[:_STATIONS_SHOWN]]
    for duration in durations:
        for row, *values in zip(rows, *stored.station_layer(duration, period), strict=False):
            row[str(duration)] = depth_with_limits(
                dict(zip(("depth_mm", "lower_mm", "upper_mm"), values, strict=True))
            )
    return Section(
        _("Depths at the stations (mm), %(period)s") % {"period": period_label(period)},
        note=_("With 90% limits. The CSV file has every station, duration and return period."),
        columns=[_station(), *(Column(str(duration), duration_label(duration)) for duration in durations)],
        rows=rows,
        folded=len(rows) > 30,
    )


def _stations_apart(result: Row) -> Iterator[Section]:
    if rows := result["stations_left_out"]:
        yield Section(
            _("Stations left out"),
            note=_("A record that is not believed for one duration is left out of all shorter ones too."),
            columns=[
                _station(),
                Column("duration_min", _("Duration (min)")),
                Column("reason", _("Reason"), phrases=True),
            ],
            rows=rows,
            warnings=("no_coordinates",),
            folded=len(rows) > 30,
        )
    if rows := result["unusual_stations"]:
        yield Section(
            _("Stations unlike their neighbours"),
            note=_("The place may differ, as on a ridge or in a rain shadow. Each keeps its own mean."),
            columns=[_station(), _duration(), Column("ratio", _("Own mean / expected mean"), ".2f")],
            rows=labelled(rows),
            folded=True,
        )


def _durations(result: Row) -> Section:
    return Section(
        _("What each duration rests on"),
        note=_(
            "A duration with no stations is interpolated. The standard deviations are of the logarithm of the mean "
            "maximum, beyond what it takes from the duration that it follows."
        ),
        columns=[
            _duration(),
            Column("stations", _("Stations")),
            Column("station_years", _("Station-years"), ",d"),
            Column("follows_min", _("Follows (min)")),
            Column("field_sd", _("Deviation of the field"), ".3f"),
            Column("range_km", _("Its range (km)"), ",.0f"),
            Column("site_sd", _("Deviation of a site"), ".3f"),
            Column("storm_correlation", _("Correlation of close gauges"), ".2f"),
            Column("storm_range_km", _("Its range (km)"), ",.0f"),
        ],
        rows=labelled(result["durations"]),
        folded=True,
    )


def _station() -> Column:
    return Column("station", _("Station"))


def _duration() -> Column:
    return Column("duration", _("Duration"))
