"""Whether a result for a place with no station, such as a point or a zone, has that place's official depths.

Nothing is adopted for such a place, so each kind of source says what holds there: `Kind.official_at_place`.
"""

import datetime
import math
from dataclasses import dataclass

from analysis.messages import Text
from rainportal.runs import kinds
from rainportal.runs.depths import SAME_WITHIN, PlaceSource
from rainportal.runs.models import Run


@dataclass(frozen=True)
class PlaceAgreement:
    """It reads as `agreement.Agreement` does."""

    official: bool
    text: Text
    source: PlaceSource
    differences = ()
    """Those are of stations."""

    @property
    def differs(self) -> bool:
        return self.source.depth_mm is not None and not self.official

    @property
    def run_ids(self) -> list[int]:
        return [self.source.run_id] if self.source.run_id else []

    @property
    def lapsed_text(self) -> Text:
        return Text("It was official when it was made.")


def agreement(run: Run, at: datetime.datetime | None = None) -> PlaceAgreement | None:
    """Now, or at a moment. None where the run has a station, or took its depths from no source."""
    if run.stations:
        return None
    asked = (kinds.get(name).official_at_place for name in kinds.names())
    source = next((found for ask in asked if ask and (found := ask(run, at))), None)
    if source is None:
        return None
    if source.depth_mm is None:
        return PlaceAgreement(
            False, Text("Not official: no design depths have been adopted for this place."), source
        )
    if why := _difference(run, source):
        return PlaceAgreement(False, Text("Not official. {why}", why=why), source)
    return PlaceAgreement(
        True, Text("Official: it rests on the depths of {source}.", source=source.name), source
    )


def _difference(run: Run, source: PlaceSource) -> Text | None:
    """The one nearest to a storm's own duration."""
    assert source.depth_mm
    result = run.result
    if result.get("return_period", True) is None:
        return Text("The size of this storm was given, and does not come from {source}.", source=source.name)
    rows = result.get("source_depths") or result["quantiles"]
    for row in sorted(rows, key=lambda row: abs(row["duration_min"] - result.get("duration_min", 60))):
        minutes, period = row["duration_min"], row["return_period"]
        official_mm = source.depth_mm(minutes, period)
        if official_mm is None:
            return Text(
                "There is no depth for {duration} minutes and {period:.6g} years in {source}.",
                duration=minutes,
                period=period,
                source=source.name,
            )
        if not math.isclose(row["depth_mm"], official_mm, rel_tol=SAME_WITHIN):
            return Text(
                "For {duration} minutes and {period:.6g} years the official depth is {official:.1f} mm, by "
                "{source}, and this result has {depth:.1f} mm.",
                duration=minutes,
                period=period,
                official=official_mm,
                source=source.name,
                depth=row["depth_mm"],
            )
    return None
