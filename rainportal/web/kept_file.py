"""A form's file that outlasts an error elsewhere in the form. A browser would forget it, and say nothing."""

from typing import Any

from django import forms
from django.core import signing
from django.template.loader import render_to_string
from django.utils.safestring import SafeString

from rainportal.runs.parameters import NamedText

_MOST_KEPT_BYTES = 3 * 2**20
"""Packed. Two such must stay under `DATA_UPLOAD_MAX_MEMORY_SIZE`."""
_SALT = "rainportal.web.kept_file"


class KeptFileInput(forms.FileInput):
    """Shows the name of the file in hand, sends its text back in a hidden field, and offers to remove it."""

    def __init__(self, earlier: str | None) -> None:
        """`earlier` is the text that the form starts from. The view supplies it again, so it is not sent."""
        super().__init__()
        self.text = earlier or None
        self.file_name = getattr(earlier, "name", "")
        self.lost = self.removed = False
        self._packed = ""

    def restore(self, data: Any, name: str) -> None:
        self.removed = f"{name}-remove" in data
        if packed := data.get(f"{name}-kept"):
            try:
                self.file_name, text = signing.loads(packed, salt=_SALT)
            except signing.BadSignature:
                text = None
            self._packed, self.lost = packed, text is None
            self.text = None if text is None else NamedText(text, self.file_name)

    def keep(self, file_name: str, text: str | None) -> None:
        """With no text, the file could not be read. It then stands in the way until it is replaced or removed."""
        self.file_name, self.removed = file_name, False
        self.text = None if text is None else NamedText(text, file_name)
        self._packed = signing.dumps([file_name, text], salt=_SALT, compress=True)
        self.lost = text is None or len(self._packed) > _MOST_KEPT_BYTES
        if self.lost:
            self._packed = signing.dumps([file_name, None], salt=_SALT)

    def render(self, name: str, value: Any, attrs: Any = None, renderer: Any = None) -> SafeString:
        context = {
            "input": super().render(name, value, attrs, renderer),
            "name": name,
            "packed": self._packed,
        }
        return render_to_string("web/kept_file.html", context | {"file": self})
