"""A Django form for any parameter model. The model does the validating, as for the command line."""

import re
from collections.abc import Collection, Mapping
from typing import Any, Literal, get_args, get_origin

from django import forms
from django.utils.translation import gettext

from analysis.messages import InputError, Text
from rainportal.runs.output.labels import in_labels
from rainportal.runs.parameters import (
    FileText,
    Labels,
    Offered,
    ParameterError,
    Parameters,
    alternatives,
    as_text,
    marker,
    parse,
)
from rainportal.web.kept_file import KeptFileInput

MAX_FILE_TEXT_BYTES = 20 * 2**20


class ParameterForm(forms.Form):
    """After `is_valid`, `given` holds the values to submit, and `parsed` the model."""

    parsed: Parameters

    def __init__(
        self,
        model: type[Parameters],
        data: Any = None,
        files: Any = None,
        *,
        start_from: Mapping[str, Any] | None = None,
        fixed: Mapping[str, Any] | None = None,
        without: Collection[str] = (),
        calculator: bool = False,
        defaults: Mapping[str, Any] | None = None,
    ) -> None:
        """`start_from` fills the form in. `fixed` values and those `without` a field are not asked for.

        `defaults` take the place of the model's own.
        """
        super().__init__(data, files)
        self.model, self._fixed, self._start_from = (
            model,
            fixed or {},
            {**(defaults or {}), **(start_from or {})},
        )
        self._defaults = {name: _default(model, name) for name in model.model_fields} | dict(defaults or {})
        self.given: dict[str, Any] = {}
        # With no station only one method is possible, so it is no choice that needs to be seen.
        self._implied = ("method",) if calculator else ()
        names = [name for name in model.model_fields if name not in self._fixed and name not in without]
        for name in names:
            self.fields[name] = _field(model, name, self._start_from)
        self._basic = [
            name for name in (model.calculator if calculator else model.basic) if name in names
        ] or names
        self._folded = [name for name in names if name not in self._basic]

    @property
    def basic_groups(self) -> list[tuple[str, list[forms.BoundField]]]:
        return self._grouped(self._basic)

    @property
    def folded_groups(self) -> list[tuple[str, list[forms.BoundField]]]:
        return self._grouped(self._folded)

    def _grouped(self, names: list[str]) -> list[tuple[str, list[forms.BoundField]]]:
        """Each heading and its fields, after those that have none."""
        headed = {gettext(heading): members for heading, members in self.model.headings.items()}
        loose = tuple(name for name in names if not any(name in members for members in headed.values()))
        groups = [
            (h, [self[n] for n in members if n in names]) for h, members in ({"": loose} | headed).items()
        ]
        return [(heading, fields) for heading, fields in groups if fields]

    @property
    def unfolded(self) -> bool:
        """Whether a folded field needs to be seen: it has an error, or a value that is not its default."""
        return any(
            field.errors or _as_shown(field.value()) != _as_shown(self._defaults[field.name])
            for field in map(self.__getitem__, self._folded)
            if field.name not in self._implied
        )

    def clean(self) -> None:
        for name in (*self._basic, *self._folded):
            value = self.cleaned_data.get(name)
            if isinstance(self.fields[name], forms.FileField):
                value = self._file_text(name, value)
            if value is not None:
                self.given[name] = value
        self.given |= self._fixed
        try:
            self.parsed = parse(self.model, self.given)
        except ParameterError as error:
            self.mark(error.fields)

    def mark(self, faults: Mapping[str, Text]) -> None:
        """Show each fault at its field. One that lies between fields goes to the field that it names, if only one."""
        for name, fault in faults.items():
            named = [word for word in re.findall(r"\w+_\w+", str(fault)) if word in self.fields]
            field = name if name in self.fields else named[0] if len(named) == 1 else None
            self.add_error(field, in_labels(self.model, fault.render(gettext)))

    def _file_text(self, name: str, upload: Any) -> str | None:
        held: KeptFileInput = self.fields[name].widget
        held.restore(self.data, name)
        if upload is not None:
            held.keep(upload.name, self._read(name, upload))
        elif name in self.errors:
            held.keep(str(self.files[name]), None)
        elif held.lost and not held.removed:
            self.add_error(name, gettext("Choose the file again, or remove it."))
        return None if held.removed else held.text

    def _read(self, name: str, upload: Any) -> str | None:
        if upload.size > MAX_FILE_TEXT_BYTES:
            self.add_error(
                name, gettext("The file is larger than %(limit)d MB.") % {"limit": MAX_FILE_TEXT_BYTES >> 20}
            )
            return None
        try:
            return marker(self.model, name, FileText).read(upload.name, upload.read())
        except InputError as error:
            self.add_error(name, error.text.render(gettext))
            return None


def _field(model: type[Parameters], name: str, start_from: Mapping[str, Any]) -> forms.Field:
    info, default = model.model_fields[name], _default(model, name)
    value, types = start_from.get(name, default), alternatives(info.annotation)
    words: dict[str, Any] = {
        "label": gettext(info.title) if info.title else name,
        "help_text": gettext(info.description) if info.description else "",
        "required": False,
    }
    if marker(model, name, FileText):
        return forms.FileField(widget=KeptFileInput(value), **words)
    if offered := marker(model, name, Offered):
        # An earlier run's value may have been withdrawn since.
        listed = {as_text(value): as_text(value)} | dict(offered.choices())
        return forms.ChoiceField(
            choices=sorted(listed.items(), key=lambda pair: bool(pair[0])), initial=as_text(value), **words
        )
    if types == [bool] and default is not None:
        return forms.BooleanField(initial=as_text(value) == "true", **words)
    if choices := _choices(model, name, types):
        labels = marker(model, name, Labels)
        unset = gettext(labels.of[""]) if labels and "" in labels.of else gettext("Automatic")
        automatic = [("", unset)] if default is None else []
        return forms.ChoiceField(choices=automatic + choices, initial=as_text(value), **words)
    hint = {"inputmode": "decimal"} if types in ([int], [float]) else {}
    if name in model.shown_as_hint:
        hint["placeholder"], value = as_text(default), start_from.get(name)
    return forms.CharField(initial=as_text(value), widget=forms.TextInput(hint), **words)


def _choices(model: type[Parameters], name: str, types: list[Any]) -> list[tuple[str, str]]:
    if types == [bool]:
        return [("true", gettext("yes")), ("false", gettext("no"))]
    if not all(get_origin(plain) is Literal for plain in types):
        return []
    labels = marker(model, name, Labels)
    values = [str(value) for plain in types for value in get_args(plain)]
    return [
        (value, gettext(labels.of[value]) if labels and value in labels.of else value) for value in values
    ]


def _default(model: type[Parameters], name: str) -> Any:
    field = model.model_fields[name]
    return None if field.is_required() else field.get_default(call_default_factory=True)


def _as_shown(value: object) -> str:
    return as_text(value).replace(" ", "")
