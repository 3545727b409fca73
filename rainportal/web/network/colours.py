"""The classes that the map and the table colour stations by."""

import math
from bisect import bisect_right
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from itertools import pairwise

from django.conf import settings
from django.utils.translation import gettext as _

from rainportal.web.network.table import Row

# Viridis from light to dark, which keeps its order for colour-blind readers and on a grey printer.
RAMP = ("#fde725", "#7ad151", "#22a884", "#2a788e", "#414487", "#440154")
NOTHING = "#ffffff"
CALM, DOUBT, RAISED, LOWERED = "#9fb3c8", "#f0e442", "#d55e00", "#0072b2"


@dataclass(frozen=True)
class Scale:
    classes: list[tuple[str, str]]
    """The colour and label of each. The last is for a station with no value."""
    place_of: Callable[[Row], int]


def scale(name: str, rows: Sequence[Row]) -> Scale:
    if name == "depth":
        return _graded(
            lambda row: row.depth_mm if row.adopted_mm is None else row.adopted_mm, rows, _("No such depth")
        )
    if name == "atlas":
        return _graded(lambda row: row.atlas_mm, rows, _("No such depth"))
    if name == "years":
        return _graded(lambda row: row.years or None, rows, _("No data"))
    if name == "findings":
        classes = [(DOUBT, "1 – 4"), (RAISED, "5 – 19"), (RAMP[-1], "≥ 20"), (NOTHING, "0")]
        return Scale(classes, lambda row: bisect_right((5, 20), row.findings) if row.findings else 3)
    if name == "fit":
        labels = standing_labels()
        classes = list(zip((CALM, DOUBT, RAISED, NOTHING), labels.values(), strict=True))
        return Scale(classes, lambda row: list(labels).index(row.standing))
    limit = f"{100 * settings.MOVED_SHARE:g}%"
    classes = [(LOWERED, f"< −{limit}"), (CALM, f"± {limit}"), (RAISED, f"> +{limit}")]
    return Scale([*classes, (NOTHING, _("Nothing to compare"))], _direction)


def standing_labels() -> dict[str, str]:
    return {
        "current": _("up to date"),
        "unchecked": _("being checked"),
        "stale": _("stale"),
        "none": _("no fit"),
    }


def _direction(row: Row) -> int:
    if row.change_percent is None:
        return 3
    return 1 if not row.moved else 2 if row.change_percent > 0 else 0


def _graded(value_of: Callable[[Row], float | None], rows: Sequence[Row], without: str) -> Scale:
    values = sorted(value for value in map(value_of, rows) if value is not None)
    edges = round_edges(values)
    if edges:
        between = [f"{low:g} – {high:g}" for low, high in pairwise(edges)]
        labels = [f"< {edges[0]:g}", *between, f"≥ {edges[-1]:g}"]
    else:
        labels = [" – ".join(dict.fromkeys(f"{v:.0f}" for v in (values[0], values[-1])))] if values else []
    colours = [
        RAMP[round(place * (len(RAMP) - 1) / len(edges)) if edges else 3] for place in range(len(labels))
    ]
    classes = [*zip(colours, labels, strict=True), (NOTHING, without)]
    return Scale(classes, lambda row: len(labels) if (v := value_of(row)) is None else bisect_right(edges, v))


def round_edges(ascending: Sequence[float]) -> list[float]:
    """Up to five round numbers that divide the values evenly. The outer 2% do not stretch them."""
    spans = [(ascending[spare], ascending[-1 - spare]) for spare in (len(ascending) // 50, 0) if ascending]
    if not (wide := [(low, high) for low, high in spans if high - low >= 1]):
        return []
    low, high = wide[0]
    least = (high - low) / (len(RAMP) - 1)
    power = 10 ** math.floor(math.log10(least))
    step = next(digit * power for digit in (1, 2, 2.5, 5, 10) if digit * power >= least)
    return [round(n * step, 6) for n in range(int(low // step) + 1, int(high // step) + 1)][: len(RAMP) - 1]
