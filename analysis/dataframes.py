"""Result tables as pandas DataFrames."""

import dataclasses
from collections.abc import Iterable, Iterator, Mapping
from typing import TYPE_CHECKING, Any

import numpy as np

from analysis.frequency import AnnualMaxima, DepthTable
from analysis.messages import Text
from analysis.model_rain.simulate import Chunk
from analysis.storm.hyetograph import Hyetograph

if TYPE_CHECKING:
    import pandas as pd

_DEPTH_COLUMNS = ("depth_mm", "lower_mm", "upper_mm", "intensity_mm_h", "uncorrected_mm", "fitted_mm")


def to_dataframe(table: DepthTable | AnnualMaxima | Hyetograph | Chunk | Iterable[Any]) -> "pd.DataFrame":
    """Convert a result table to a pandas DataFrame.

    Args:
        table: A `DepthTable`, `AnnualMaxima`, `Hyetograph` or `Chunk`; a list of result dataclasses, such
            as `Screening.doubts`; or a table of a stored run, such as `run["result"]["quantiles"]` in its
            JSON.

    Returns:
        One row for each row of the table. Column names carry the units. An unknown value is NaN or None,
        never zero. The fields of a nested dataclass become columns such as `gamma_shape`.

    Raises:
        TypeError: `table` is not a table, for example a whole result.
    """
    import pandas as pd

    if isinstance(table, DepthTable):
        durations, periods = np.meshgrid(table.durations_min, table.return_periods, indexing="ij")
        depths = {name: getattr(table, name).ravel() for name in _DEPTH_COLUMNS}
        return pd.DataFrame({"duration_min": durations.ravel(), "return_period": periods.ravel(), **depths})
    if isinstance(table, Hyetograph):
        return pd.DataFrame({"start_min": table.start_min, "depth_mm": table.depth_mm})
    if isinstance(table, Chunk):
        year, month, day = table.dates()
        return pd.DataFrame({"year": year, "month": month, "day": day, "depth_mm": table.depth_mm})
    if isinstance(table, AnnualMaxima):
        return pd.DataFrame(
            {"duration_min": table.duration_min, **dict(_cells(year)), "used": year.used}
            | {"corrected_mm": year.corrected_mm if year.used else None}
            for year in table.years
        )
    if isinstance(table, Mapping | str) or not isinstance(table, Iterable):
        raise TypeError(f"A {type(table).__name__} is not a table. Give one of the result's tables.")
    return pd.DataFrame([dict(_cells(row)) for row in table])


def _cells(row: Any, prefix: str = "") -> Iterator[tuple[str, Any]]:
    if dataclasses.is_dataclass(row):
        row = {field.name: getattr(row, field.name) for field in dataclasses.fields(row)}
    if not isinstance(row, Mapping):
        raise TypeError(f"A {type(row).__name__} is not a row of a table.")
    for name, value in row.items():
        if isinstance(value, Text):
            yield prefix + name, str(value)
        elif dataclasses.is_dataclass(value):
            yield from _cells(value, f"{prefix}{name}_")
        else:
            yield prefix + name, value
