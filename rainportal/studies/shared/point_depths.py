"""The design depths that each kind of result rests on, by which it is official or not."""

from collections.abc import Iterable, Iterator, Mapping
from typing import Any

from analysis.depths import Depths
from rainportal.runs.depths import PointDepth
from rainportal.runs.models import Run


def source_rows(depths: Iterable[Depths]) -> list[dict[str, Any]]:
    """A result's table `source_depths`: what its source gave, before any areal reduction."""
    found = {
        (row["duration_min"], row["return_period"]): row["depth_mm"]
        for one in depths
        for row in one.quantiles
    }
    return [
        {"duration_min": minutes, "return_period": period, "depth_mm": depth_mm}
        for (minutes, period), depth_mm in sorted(found.items())
    ]


def of_storm(run: Run) -> Iterator[PointDepth]:
    """The depth nearest to the storm's own duration comes first."""
    result = run.result
    # With no return period, the user gave the storm's size.
    if result["return_period"] is not None:
        rows = result.get("source_depths") or _as_first_released(result)
        yield from _points(
            run, sorted(rows, key=lambda row: abs(row["duration_min"] - result["duration_min"]))
        )


def of_quantiles(run: Run) -> Iterator[PointDepth]:
    return _points(run, sorted(run.result.get("quantiles", []), key=lambda row: -row["duration_min"]))


def of_allocation(run: Run) -> Iterator[PointDepth]:
    """The depths that were divided."""
    rows = sorted(run.result.get("quantiles", []), key=lambda row: abs(row["return_period"] - 100))
    base_min = run.result["base_min"]
    return _points(run, [row | {"duration_min": base_min, "depth_mm": row["base_depth_mm"]} for row in rows])


def _points(run: Run, rows: Iterable[Mapping[str, Any]]) -> Iterator[PointDepth]:
    if len(run.stations) == 1:
        for row in rows:
            yield PointDepth(
                run.stations[0].pk, int(row["duration_min"]), row["return_period"], row["depth_mm"]
            )


def _as_first_released(result: Mapping[str, Any]) -> list[dict[str, Any]]:
    """Release 0.1.0 kept the depths only as the storm was checked against them."""
    rows = [row for row in result.get("depths", []) if row["measured"]]
    rows += [row for row in result.get("comparison", []) if row["duration_min"] == result["duration_min"]]
    return [
        row
        | {"return_period": result["return_period"], "depth_mm": row["design_mm"] / result["areal_factor"]}
        for row in rows
    ]
