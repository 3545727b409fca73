"""The science: arrays in, frozen dataclasses out. No Django, no files, no plotting."""

from typing import TYPE_CHECKING

from analysis import former_names as former_names
from analysis.lazy_names import load_on_first_use

if TYPE_CHECKING:
    from analysis.dataframes import to_dataframe
    from analysis.messages import InputError, Notice
    from analysis.series import AnnualMaximum, Flag, Series

__all__ = ["AnnualMaximum", "Flag", "InputError", "Notice", "Series", "to_dataframe"]

load_on_first_use(globals(), "messages", "series", "dataframes")
