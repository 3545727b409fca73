"""The page of a `quality` run: what it found, with what touches an annual maximum first."""

import json
from collections.abc import Iterator

from django.utils.translation import gettext as _

from analysis.messages import Text
from analysis.quality import TITLES
from rainportal.runs.models import Run
from rainportal.runs.sections import Column, Fact, Section


def page(run: Run) -> Iterator[Section]:
    rows = [
        row | {"title": TITLES[row["check"]], "message": Text.from_json(json.loads(row["wording"])).render(_)}
        for row in sorted(run.result["findings"], key=lambda row: not row["touches_maximum"])
    ]
    yield Section(
        _("Findings"),
        note=_("No value has been changed. Decide on each finding under Review.")
        if rows
        else _("Nothing was found."),
        facts=[
            Fact(_("Findings"), len(rows)),
            Fact(_("Touching an annual maximum"), sum(row["touches_maximum"] for row in rows)),
            Fact(
                _("Neighbours compared"),
                ", ".join(row["station"] for row in run.result["neighbours"]) or None,
            ),
        ],
        columns=[
            Column("title", _("Check"), phrases=True),
            Column("start", _("From")),
            Column("end", _("To")),
            Column("touches_maximum", _("Annual maximum")),
            Column("message", _("Finding")),
        ],
        rows=rows,
    )
