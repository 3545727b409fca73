"""Numbers and times as people type them into a page."""

import datetime
import re
import unicodedata

import numpy as np

from analysis.messages import InputError
from rainportal.runs.parameters import plain_time


def typed_number(text: str) -> float:
    """With either decimal mark. A comma before three digits could part thousands, and is refused."""
    plain = unicodedata.normalize("NFKC", text).strip()
    if not re.fullmatch(r"-?(\d+[.,]?\d*|[.,]\d+)", plain, re.ASCII) or re.fullmatch(
        r"[1-9]\d*,\d{3}", plain
    ):
        raise InputError("“{text}” is not a number such as 12.5.", text=text[:40])
    return float(plain.replace(",", "."))


def typed_stamp(text: str) -> np.datetime64:
    try:
        moment = datetime.datetime.fromisoformat(plain_time(text))
    except ValueError:
        moment = None
    if moment is None or moment.tzinfo or moment.second or not 1000 < moment.year < 9000:
        raise InputError("“{text}” is not a date or a time such as 2020-07-04 15:00.", text=text[:40])
    return np.datetime64(moment, "m")
