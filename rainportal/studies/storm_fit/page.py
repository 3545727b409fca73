"""The page of a storm fit."""

from collections.abc import Iterator, Mapping, Sequence
from typing import Any

from django.utils.translation import gettext as _

from analysis.messages import phrase
from rainportal.charts.figure import Axis, Figure, Trace
from rainportal.runs.models import Run
from rainportal.runs.sections import Column, Fact, Section

Row = Mapping[str, Any]

PATTERN_LABELS = {"backward": phrase("Peak at the end"), "central": phrase("Peak in the middle")}


def page(run: Run) -> Iterator[Section]:
    result = run.result
    yield Section(
        _("Storm parameters"),
        note=_(
            "k and F are means over the storms whose peak hour is 3 σu or more above u. Isolated "
            "thunderstorms put F on the edge of the search, which is why a design storm takes F from k."
        ),
        facts=[
            Fact(_("Threshold u (mm/h)"), result["u_mm_h"], "g"),
            Fact(_("Spread σu (mm/h)"), result["sigma_u_mm_h"], ".2f"),
            Fact(_("Storms"), result["storms"]),
            Fact(_("Years of record"), result["record_years"], ".1f"),
        ],
        columns=[
            Column("label", _("Pattern"), phrases=True),
            Column("k", _("Mean k"), ".3f"),
            Column("k_spread", _("Standard deviation of k"), ".3f"),
            Column("count", _("Sides fitted")),
            Column("F", _("Mean F"), ".3f"),
            Column("on_edge", _("On the edge of the search")),
        ],
        rows=_labelled(result["patterns"]),
    )
    yield Section(
        _("Freund's distribution"),
        note=_("Freund's own k is a diagnostic, often above 1 for thunderstorms. Storms use the k above."),
        facts=[
            Fact(_("Pairs of hours"), result["pairs"]),
            Fact(_("α (h/mm)"), result["alpha"], ".4f"),
            Fact(_("β (h/mm)"), result["beta"], ".4f"),
            Fact(_("Freund's k"), result["k_freund"], ".2f"),
            Fact(_("Sample ρ"), result["rho_sample"], ".3f"),
            Fact(_("Model ρ"), result["rho_model"], ".3f"),
        ],
        figures=[freund_figure(result), _choice_figure(result["thresholds"])],
    )
    yield _thresholds(result["thresholds"])
    yield _sides(result["sides"])


def freund_figure(result: Row) -> Figure:
    """The marginal distribution on exponential paper."""
    rows = result["marginal"]
    excess = [row["excess_mm_h"] for row in rows]
    return Figure(
        _("Freund's distribution on exponential paper"),
        Axis(_("Hourly intensity above u = %(u_mm_h)g (mm/h)") % result, from_zero=True),
        Axis(_("−ln(1 − F)"), from_zero=True),
        [
            Trace(_("Observed (Gringorten)"), excess, [row["observed"] for row in rows], "hollow"),
            Trace(_("Freund"), excess, [row["fitted"] for row in rows]),
        ],
    )


def _choice_figure(rows: Sequence[Row]) -> Figure:
    def trace(name: str, key: str) -> Trace:
        return Trace(name, [row["u_mm_h"] for row in rows], [row[key] for row in rows], "line+points")

    chosen = next(row for row in rows if row["chosen"])
    span = [row[key] for row in rows for key in ("rho_sample", "rho_model", "distance")]
    return Figure(
        _("The choice of u"),
        Axis(_("Threshold u (mm/h)")),
        Axis(_("Correlation, or gap in probability")),
        [
            trace(_("Sample ρ"), "rho_sample"),
            trace(_("Model ρ"), "rho_model"),
            trace(_("Largest gap of the marginal"), "distance"),
            Trace(_("Used"), [chosen["u_mm_h"]] * 2, [min(span), max(span)], "dashed", colour=6),
        ],
    )


def _thresholds(rows: Sequence[Row]) -> Section:
    return Section(
        _("Thresholds tried"),
        note=_(
            "The score is the largest gap plus the difference in ρ. Unless u is given, the least is used."
        ),
        columns=[
            Column("u_mm_h", _("Threshold u (mm/h)"), "g"),
            Column("pairs", _("Pairs of hours")),
            Column("distance", _("Largest gap of the marginal"), ".3f"),
            Column("rho_sample", _("Sample ρ"), ".3f"),
            Column("rho_model", _("Model ρ"), ".3f"),
            Column("score", _("Score"), ".3f"),
            Column("chosen", _("Used")),
        ],
        rows=rows,
        folded=True,
    )


def _sides(rows: Sequence[Row]) -> Section:
    return Section(
        _("Each storm's fit"),
        columns=[
            Column("label", _("Pattern"), phrases=True),
            Column("peak_end", _("Peak hour ending")),
            Column("peak_mm", _("Peak hour (mm)"), ".1f"),
            Column("after_peak", _("After the peak")),
            Column("k", "k", ".1f"),
            Column("F", "F", ".1f"),
            Column("y_p", "y_p", ".1f"),
            Column("rms_y", _("RMS error of y"), ".2f"),
        ],
        rows=_labelled(rows),
        folded=True,
    )


def _labelled(rows: Sequence[Row]) -> list[Row]:
    return [{**row, "label": PATTERN_LABELS[row["pattern"]]} for row in rows]
