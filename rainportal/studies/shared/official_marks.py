"""How a file for a runoff model says whether its rain is official."""

from collections.abc import Sequence

from rainportal.formats.writers import dss
from rainportal.runs.models import Run
from rainportal.runs.official import agreement


def sentence(run: Run) -> str:
    if official := agreement.status_of(run):
        return " ".join(map(str, official.lines))
    return "Not official."


def dss_word(run: Run) -> str:
    """A pathname is all the heading that a DSS record has."""
    official = agreement.status_of(run)
    if official and official.now.official:
        return "OFFICIAL"
    other = official.now.differences[0] if official and official.now.differences else None
    if other is None or other.official_mm is None:
        return "UNOFFICIAL"
    return f"UNOFFICIAL-ADOPTED{other.official_mm:.1f}MM{other.point.duration_min}MIN"


def dss_climate(run: Run) -> list[str]:
    factor = run.result["climate_factor"]
    return [f"CLIMATE{factor:g}" if factor != 1 else "", run.result.get("scenario", "").upper()]


def dss_version(parts: Sequence[str], word: str) -> str:
    """What does not fit is left out whole, since a depth that was cut short would read as another."""
    short = word.partition("-")[0]
    versions = ("-".join(filter(None, some)) for some in ([*parts, word], [*parts, short], [parts[0], short]))
    return next(one for one in versions if len(one) <= dss.LONGEST_PART)
