"""What the reader has asked of the network page. It is all in the address, so a view can be bookmarked."""

import math
from collections.abc import Callable, Mapping
from typing import Any

from django import forms
from django.utils.translation import gettext
from django.utils.translation import gettext_lazy as _

from analysis.frequency.config import STANDARD_DURATIONS_MIN, STANDARD_RETURN_PERIODS
from rainportal.gauges.models import Group
from rainportal.studies.frequency.figures import duration_label, period_label
from rainportal.web.network import table
from rainportal.web.network.table import Row

# Every gauge gives a day, whatever its step.
DEFAULTS = {"duration": "1440", "period": "50", "colour": "depth", "sort": "code"}
SHOWN: dict[str, tuple[Any, Callable[[Row], bool]]] = {
    "": (_("All stations"), lambda row: True),
    "data": (_("With data"), lambda row: row.first_year is not None),
    "moved": (_("Moved from the adopted depth"), lambda row: row.moved),
    "refit": (_("Adopted fit is stale"), lambda row: row.awaits_refit),
    "stale": (_("With a stale fit"), lambda row: row.standing == "stale"),
    "unfitted": (_("With data and no fit"), lambda row: row.first_year is not None and row.value is None),
    "findings": (_("With open findings"), lambda row: row.findings > 0),
}
COLOURS = {
    "depth": _("Design depth"),
    "atlas": _("Depth from the atlas"),
    "change": _("Change from the adopted depth"),
    "years": _("Record length"),
    "fit": _("Staleness"),
    "findings": _("Open findings"),
}


class NetworkChoices(forms.Form):
    q = forms.CharField(label=_("Code or name"), required=False, widget=forms.SearchInput)
    group = forms.ChoiceField(label=_("Group"), required=False)
    show = forms.ChoiceField(label=_("List"), required=False, choices=[(k, v[0]) for k, v in SHOWN.items()])
    duration = forms.TypedChoiceField(label=_("Duration"), coerce=int)
    period = forms.TypedChoiceField(label=_("Return period"), coerce=float)
    colour = forms.ChoiceField(label=_("Colour by"), choices=COLOURS)
    sort = forms.ChoiceField(
        widget=forms.HiddenInput, choices=[(sign + key, key) for key in table.SORT_KEYS for sign in ("", "-")]
    )
    within = forms.CharField(required=False, widget=forms.HiddenInput)
    """West, south, east and north, in degrees."""

    def __init__(self, given: Mapping[str, Any]) -> None:
        super().__init__(DEFAULTS | dict(given))
        names = Group.objects.values_list("name", flat=True)
        offered = {
            "group": [("", gettext("All")), *((name, name) for name in names)],
            "duration": [(minutes, duration_label(minutes)) for minutes in STANDARD_DURATIONS_MIN],
            "period": [(f"{period:g}", period_label(period)) for period in STANDARD_RETURN_PERIODS],
        }
        for name, choices in offered.items():
            self.fields[name].choices = choices  # type: ignore[attr-defined]

    def clean_within(self) -> list[float]:
        text = self.cleaned_data["within"]
        try:
            edges = [float(edge) for edge in text.split(",")] if text else []
        except ValueError:
            edges = [math.nan]
        if len(edges) not in (0, 4) or not all(map(math.isfinite, edges)):
            raise forms.ValidationError(gettext("An area is four numbers: west, south, east and north."))
        return edges

    @property
    def design_depth(self) -> tuple[int, float]:
        return self.cleaned_data["duration"], self.cleaned_data["period"]

    def matching(self, rows: list[Row]) -> list[Row]:
        asked = self.cleaned_data
        found = list(filter(SHOWN[asked["show"]][1], rows)) if asked["show"] else rows
        if group := asked["group"]:
            found = [row for row in found if group in row.groups]
        if edges := asked["within"]:
            found = [row for row in found if _lies_within(row, *edges)]
        for word in table.folded(asked["q"]).split():
            found = [row for row in found if word in table.folded(" ".join([row.label, *row.former_codes]))]
        return table.in_order(found, asked["sort"])


def _lies_within(row: Row, west: float, south: float, east: float, north: float) -> bool:
    lat, lon = (row.outline.lat, row.outline.lon) if row.outline else (row.lat, row.lon)
    if lat is None or lon is None:
        return False
    return south <= lat <= north and (lon - west) % 360 <= east - west
