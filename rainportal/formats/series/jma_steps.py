"""The steps from which JMA took its maxima, as its notes on each element (要素ごとの値の補足説明) give them."""

import numpy as np

from analysis.series import Floats
from rainportal.formats.cells.sheet import Ints
from rainportal.formats.options import JmaNetwork

LAST_CLOCK_HOUR_YEAR = 2002
LAST_TEN_MINUTE_YEAR = 2009
"""AMeDAS stations changed to a sliding hour one by one, from March 2008 to June 2010."""
_AMEDAS_OPENED = 1974
_LAST_WHOLE_MM_YEAR = 2007


def jma_step_min(duration_min: int, year: int, network: JmaNetwork | None) -> int | None:
    """The fixed step of a year's maximum of some minutes or hours, or None where the window slid."""
    if duration_min % 60 or (duration_min == 60 and (network != "amedas" or year > LAST_TEN_MINUTE_YEAR)):
        return None
    return 60 if year <= LAST_CLOCK_HOUR_YEAR else 10


def network_shown(years: Ints, hours_mm: Floats, by_layout: JmaNetwork | None = None) -> JmaNetwork | None:
    """What a station's largest hours show. Until 2008 AMeDAS gave whole millimetres, and observatories did not."""
    if (years < _AMEDAS_OPENED).any():
        return "observatory"
    if by_layout:
        return by_layout
    early = years <= _LAST_WHOLE_MM_YEAR
    if (hours_mm[early] % 1 != 0).any():
        return "observatory"
    # Before 1990 some observatories gave whole millimetres too.
    return "amedas" if np.count_nonzero(early & (years >= 1990) & (hours_mm > 0)) >= 10 else None
