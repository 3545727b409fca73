"""Several e-mail addresses in one field."""

import re

from django.core.exceptions import ValidationError
from django.core.validators import validate_email
from django.utils.translation import gettext


def addresses(text: str) -> list[str]:
    return list(dict.fromkeys(re.findall(r"[^\s,;、，]+", text)))


def validate_addresses(text: str) -> None:
    for address in addresses(text):
        try:
            validate_email(address)
        except ValidationError:
            raise ValidationError(
                gettext("“%(address)s” is not an e-mail address."), params={"address": address}
            ) from None
