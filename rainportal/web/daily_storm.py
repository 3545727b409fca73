"""The storm form at a gauge with only daily rain: it starts from what works there, and marks what cannot."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any, Self

from analysis.messages import Text
from analysis.series import DAY_MIN
from rainportal.gauges import snapshot
from rainportal.gauges.models import Station
from rainportal.runs.official import sources
from rainportal.runs.parameters import Parameters
from rainportal.studies.design_storm.parameters import LONGEST_MIN, StormParameters


@dataclass(frozen=True)
class DailyStorm:
    station: Station
    longest_min: int

    @classmethod
    def at(cls, model: type[Parameters], stations: Sequence[Station], depths_from: str | None) -> Self | None:
        """None where the form is for anything else, or shorter durations may come from another source."""
        if (
            not issubclass(model, StormParameters)
            or len(stations) != 1
            or depths_from not in (None, "", "gauge")
        ):
            return None
        gauge = snapshot.current(stations[0])
        known_min = [*gauge.steps, *(row.duration_min for row in gauge.maxima())]
        if min(known_min, default=0) != DAY_MIN:
            return None
        adoption = sources.adoption_of(stations[0])
        if adoption and adoption.run.kind != "frequency":
            return None
        return cls(stations[0], LONGEST_MIN if gauge.steps else min(max(known_min), LONGEST_MIN))

    @property
    def defaults(self) -> dict[str, Any]:
        return {"method": "alternating-block", "duration_min": self.longest_min, "step_min": DAY_MIN}

    @staticmethod
    def faults(asked: Any) -> dict[str, Text]:
        whole_days = Text("This station has only daily rain, so give whole days: 1440, 2880 or 4320.")
        faults = {
            name: whole_days for name in ("duration_min", "step_min") if (getattr(asked, name) or 0) % DAY_MIN
        }
        if getattr(asked, "method", None) in ("calibrated", "paper"):
            faults["method"] = Text("Hashino's storm needs hourly rain. Choose another method.")
        return faults
