"""A comparison of two fits, in words and tables."""

from collections.abc import Iterable, Iterator
from dataclasses import asdict

from django.utils import timezone
from django.utils.text import capfirst
from django.utils.translation import gettext

from rainportal.gauges import authors
from rainportal.gauges.models import Change, Station
from rainportal.gauges.models.observations import FLAG_LABELS
from rainportal.runs.fits.comparison import DepthChange, Difference, FitComparison
from rainportal.runs.fits.data_differences import LISTED_VALUES, MaximumDifference
from rainportal.runs.output import presentation
from rainportal.runs.sections import Column, Section, shown
from rainportal.studies.frequency.page import by_return_period
from rainportal.studies.shared.fitted_labels import model_label, value_label

LISTED_CHANGES = 50


def summary(found: FitComparison) -> Iterator[str]:
    """A sentence each on data, parameters, method and results."""
    years = sorted({one.year for one in found.data.years} | {one.year for one in found.data.imported_maxima})
    if years:
        yield gettext("The station's data differs in %(years)s.") % {"years": _spans(years)}
    else:
        yield gettext("No observation of the station differs between them.")
    if found.details:
        yield gettext("The station's details differ.")
    if found.other_stations:
        yield gettext("What they read of other stations differs.")
    if rows := _parameter_rows(found):
        yield gettext("These parameters differ: %(names)s.") % {
            "names": ", ".join(row["name"] for row in rows)
        }
    else:
        yield gettext("The parameters are the same.")
    before, after = found.before, found.after
    if before.kind != after.kind:
        yield gettext("They are fits by different methods.")
    elif before.method_version != after.method_version:
        versions = {"then": before.method_version, "now": after.method_version}
        yield gettext("The method changed from version %(then)d to version %(now)d.") % versions
    if durations := [
        str(one.duration_min) for one in found.fitted if one.name == "model" and one.duration_min
    ]:
        yield gettext("Another model was fitted for %(durations)s minutes.") % {
            "durations": ", ".join(durations)
        }
    shared = [depth for depth in found.depths if depth.share is not None]
    if shared and (most := max(shared, key=lambda depth: abs(depth.share or 0))).share:
        numbers = {"share": f"{most.share:+.1%}", "minutes": most.duration_min, "period": most.return_period}
        yield (
            gettext("The largest change in depth is %(share)s, for %(minutes)d minutes at %(period)g years.")
            % numbers
        )
    elif shared:
        yield gettext("The design depths that both give are the same.")


def sections(found: FitComparison) -> Iterator[Section]:
    every = (
        _depths(found),
        Section(gettext("Parameters"), columns=_columns(found), rows=_parameter_rows(found)),
        _changes(found),
        _maxima(gettext("Annual maxima that were fitted"), found, found.sample),
        _maxima(gettext("Imported annual maxima"), found, found.data.imported_maxima),
        _years(found),
        _values(found),
        Section(
            gettext("Station details"), columns=_columns(found), rows=[_detail(one) for one in found.details]
        ),
        _other_stations(found),
        Section(
            gettext("Fitted values"),
            columns=[Column("duration_min", gettext("Duration (min)")), *_columns(found)],
            rows=[_fitted(one) for one in found.fitted],
            folded=any(depth.share is not None for depth in found.depths),
        ),
    )
    return (section for section in every if section.rows)


def _columns(found: FitComparison) -> list[Column]:
    return [
        Column("name", gettext("Name")),
        Column("before", f"#{found.before.pk}"),
        Column("after", f"#{found.after.pk}"),
    ]


def _depth_columns(found: FitComparison, number_format: str = "") -> list[Column]:
    runs = (("before_mm", found.before), ("after_mm", found.after))
    return [Column(key, f"#{run.pk} (mm)", number_format) for key, run in runs]


def _parameter_rows(found: FitComparison) -> list[dict[str, str]]:
    rows: dict[str, dict[str, str]] = {one.name: {"name": one.name} for one in found.parameters}
    for side, run in (("before", found.before), ("after", found.after)):
        values = {one.name: getattr(one, side) for one in found.parameters}
        for label, name, text in presentation.worded_parameters(run.kind, values):
            rows[name] |= {"name": label, side: text}
    return list(rows.values())


def _detail(one: Difference) -> dict[str, object]:
    is_field = one.name != "site_changes"
    label = (
        getattr(Station._meta.get_field(one.name), "verbose_name", "")
        if is_field
        else gettext("site changes")
    )
    return asdict(one) | {"name": capfirst(str(label))}


def _fitted(one: Difference) -> dict[str, object]:
    """Where a duration has several sets, the name follows that of its set."""
    of_set, colon, name = one.name.rpartition(": ")
    row = asdict(one) | {"name": model_label(of_set) + colon + value_label(name)}
    if name == "model":
        row |= {"before": model_label(one.before), "after": model_label(one.after)}
    return row


def _depths(found: FitComparison) -> Section:
    def text(depth: DepthChange) -> str:
        change = "" if depth.share is None else f", {depth.share:+z.1%}"
        return f"{shown(depth.after_mm, '.1f')} ({shown(depth.before_mm, '.1f')}{change})"

    both = [depth for depth in found.depths if depth.share is not None]
    cells = [asdict(depth) | {"text": text(depth)} for depth in both or found.depths]
    columns, rows = by_return_period(cells, lambda cell: cell["text"])
    notes = [gettext("Those of the later fit. In brackets: those of the earlier fit, and the change.")]
    if 0 < len(both) < len(found.depths):
        notes.append(gettext("Those that only one fit gives are left out."))
    return Section(gettext("Design depths (mm)"), " ".join(notes), columns=columns, rows=rows)


def _maxima(title: str, found: FitComparison, differences: Iterable[MaximumDifference]) -> Section:
    columns = [Column("year", gettext("Year")), Column("duration_min", gettext("Duration (min)"))]
    return Section(
        title,
        note=gettext("Only those that differ. A dash is a year that the fit did not use."),
        columns=[*columns, *_depth_columns(found, ".2f")],
        rows=[asdict(one) for one in sorted(differences, key=lambda one: one.year)],
    )


def _years(found: FitComparison) -> Section:
    return Section(
        gettext("Years whose observations differ"),
        columns=[
            Column("year", gettext("Year")),
            Column("step_min", gettext("Step (min)")),
            Column("added", gettext("Values added")),
            Column("changed", gettext("Values changed")),
            Column("removed", gettext("Values removed")),
        ],
        rows=[asdict(one) for one in found.data.years],
    )


def _values(found: FitComparison) -> Section:
    values, (before, after) = found.data.values, _depth_columns(found)
    cut = gettext("The %(count)d largest differences.") % {"count": LISTED_VALUES}
    return Section(
        gettext("Values changed or removed"),
        note=cut if len(values) == LISTED_VALUES else "",
        columns=[
            Column("stamp", gettext("Time")),
            Column("step_min", gettext("Step (min)")),
            before,
            after,
            Column("flags", gettext("Flag")),
        ],
        rows=[
            asdict(one)
            | {
                "flags": " → ".join(
                    str(FLAG_LABELS[f]) for f in dict.fromkeys((one.before_flag, one.after_flag))
                ),
            }
            for one in values
        ],
    )


def _changes(found: FitComparison) -> Section:
    """Corrections and undos come first, so that a year of hourly imports cannot hide one."""
    changes = found.data.changes.select_related("source").defer("source__packed")
    total = changes.count()
    listed = list(changes.exclude(action=Change.Action.IMPORT)[:LISTED_CHANGES])
    listed += changes.filter(action=Change.Action.IMPORT)[:LISTED_CHANGES]
    cut = gettext("The latest %(listed)d of %(total)d.") % {"listed": len(listed), "total": total}
    return Section(
        gettext("Imports and corrections in between"),
        note=cut if total > len(listed) else "",
        columns=[
            Column("change", gettext("Change")),
            Column("made_at", gettext("When")),
            Column("author", gettext("By")),
            Column("file", gettext("File")),
            Column("reason", gettext("Reason")),
        ],
        rows=[
            {
                "change": capfirst(str(change)),
                "made_at": f"{timezone.localtime(change.made_at):%Y-%m-%d %H:%M}",
                "author": authors.worded(change.author),
                "file": change.source and change.source.name,
                "reason": change.reason,
            }
            for change in listed
        ],
    )


def _other_stations(found: FitComparison) -> Section:
    def wording(one: Difference) -> str:
        if one.before and one.after:
            return gettext("Its data differs.")
        return gettext("Only #%(run)d looked at it.") % {
            "run": (found.before if one.before else found.after).pk
        }

    return Section(
        gettext("Other stations"),
        columns=[Column("name", gettext("Station")), Column("how", gettext("Difference"))],
        rows=[{"name": one.name, "how": wording(one)} for one in found.other_stations],
    )


def _spans(years: list[int]) -> str:
    """As in "1985, 1991–1994"."""
    firsts, lasts = ([year for year in years if year + side not in years] for side in (-1, 1))
    return ", ".join(f"{a}–{b}" if a < b else str(a) for a, b in zip(firsts, lasts, strict=True))
