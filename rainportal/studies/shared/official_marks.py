"""How a file for a runoff model says whether its rain is official."""

from collections.abc import Sequence

from rainportal.formats.writers import dss
from rainportal.runs.models import Run
from rainportal.runs.official import agreement
from rainportal.studies.shared.atlas_facts import is_official_point


def sentence(run: Run) -> str:
    if official := agreement.status_of(run):
        return " ".join(map(str, official.lines))
    return "Its depths are those of an adopted atlas." if is_official_point(run) else "Not official."


def dss_word(run: Run) -> str:
    """A pathname is all the heading that a DSS record has."""
    official = agreement.status_of(run)
    if official.now.official if official else is_official_point(run):
        return "OFFICIAL"
    other = official.now.differences[0] if official and official.now.differences else None
    if other is None or other.official_mm is None:
        return "UNOFFICIAL"
    return f"UNOFFICIAL-ADOPTED{other.official_mm:.1f}MM{other.point.duration_min}MIN"


def dss_version(parts: Sequence[str], word: str) -> str:
    """What does not fit is left out whole, since a depth that was cut short would read as another."""
    short = word.partition("-")[0]
    versions = ("-".join(filter(None, some)) for some in ([*parts, word], [*parts, short], [parts[0], short]))
    return next(one for one in versions if len(one) <= dss.LONGEST_PART)
