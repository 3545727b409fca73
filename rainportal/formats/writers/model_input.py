"""What the rain inputs of SWMM and HEC-DSS both need: a plain name, and the true time of the first step."""

import hashlib
import re
import unicodedata
from collections import Counter
from collections.abc import Sequence

import numpy as np

from analysis.messages import InputError
from analysis.series import DAY_MIN, Series

_LONGEST_NAME = 40
_LONGEST_SHARED_NAME = 27


def plain_name(name: str, longest: int = _LONGEST_NAME) -> str:
    """A name in ASCII letters, digits, `_` and `-`, since both programs drop other names in silence.

    Accents are removed, and any other letter becomes its code point: 酒田 is U9152U7530.
    """
    bare = re.sub("[\u0300-\u036f]", "", unicodedata.normalize("NFKD", name))
    spelled = "".join(
        f"U{ord(char):04X}" if char.isalnum() and not char.isascii() else char
        for char in unicodedata.normalize("NFC", bare)
    )
    plain = re.sub(r"[^A-Za-z0-9_-]+", "_", spelled).strip("_") or "RAIN"
    if len(plain) <= longest:
        return plain
    return f"{plain[: longest - 9]}_{hashlib.sha256(name.encode()).hexdigest()[:8]}"


def distinct_names(names: Sequence[str]) -> list[str]:
    """Plain names that differ by more than their case, with room for a short prefix."""
    plain = [plain_name(name)[-_LONGEST_SHARED_NAME:] for name in names]
    counts = Counter(name.upper() for name in plain)
    return [name if counts[name.upper()] == 1 else f"{name}-{place}" for place, name in enumerate(plain)]


def first_moment(series: Series, day_close_hour: int) -> np.datetime64:
    """When the first step begins. A rain day that does not close at midnight begins off its date."""
    if all(np.isnan(part.depth_mm).all() for _, part in series.parts()):
        raise InputError("There is no known depth in this period, so there is nothing to export.")
    return series.start + np.timedelta64(day_close_hour - 24 if series.step_min == DAY_MIN else 0, "h")
