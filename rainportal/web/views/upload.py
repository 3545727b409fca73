"""Upload in two steps, both done by a worker: a preview, and then the import with the options as corrected."""

import re
from typing import Any

from django.conf import settings
from django.db import transaction
from django.http import HttpRequest, HttpResponse
from django.shortcuts import get_object_or_404, redirect, render
from django.utils.translation import gettext
from django.views.decorators.http import require_http_methods

from analysis.messages import InputError, Text
from rainportal.access import rights, rules
from rainportal.access.rights import RefusedError
from rainportal.formats.cells.first_lines import first_lines
from rainportal.formats.limits import MAX_FILE_BYTES
from rainportal.gauges.models import ImportPreset, SourceFile, Station
from rainportal.runs import permission
from rainportal.runs.models import Run
from rainportal.runs.parameters import parse
from rainportal.studies.upload import file_import, receiving, station_list
from rainportal.studies.upload.compute import UploadParameters
from rainportal.web.parameter_form import ParameterForm
from rainportal.web.views.runs import run_context

PRESET_NAME_LENGTH = 100
RECENT_LISTED = 10
MAX_SHOWN_BYTES = 5 * 2**20
"""The first lines of a refused file are read while the page waits."""


@rules.analysts
@require_http_methods(["GET", "HEAD", "POST"])
def upload(request: HttpRequest) -> HttpResponse:
    fault = ""
    if request.method == "POST":
        preset = ImportPreset.objects.filter(name=request.POST.get("preset", "").replace("\x00", "")).first()
        options = file_import.reusable(preset.options if preset else {}) | {
            "station": request.POST.get("station", "")[:100].replace("\x00", ""),
            "started_from": preset and preset.name,
        }
        try:
            with transaction.atomic():
                files = receiving.keep(request.FILES.getlist("files"))
                if len(files) == 1 and station_list.is_one(SourceFile.objects.get(pk=files[0])):
                    return redirect("station-list", files[0])
                return _submit(request, options | {"files": files, "preview": True})
        except InputError as error:
            fault = error.text.render(gettext)
    context = {
        "fault": fault,
        "station": request.GET.get("station", ""),
        "presets": ImportPreset.objects.all(),
        "limit_mb": MAX_FILE_BYTES >> 20,
        "recent": _recent(),
    }
    return render(request, "web/upload.html", context)


@rules.analysts_change
@require_http_methods(["GET", "HEAD", "POST"])
def review(request: HttpRequest, run_id: int) -> HttpResponse:
    run = get_object_or_404(Run, pk=run_id, kind="upload")
    posted = request.POST if request.method == "POST" else None
    kept = [pk for pk in run.parameters["files"] if str(pk) != request.POST.get("drop")]
    fixed = {"files": kept or run.parameters["files"], "preview": True}
    fixed["started_from"] = run.parameters.get("started_from")
    form = ParameterForm(UploadParameters, posted, start_from=run.parameters, fixed=fixed)
    taken = ""
    if posted is not None and form.is_valid():
        taken = _save_options(request, asked := parse(UploadParameters, form.given))
    if form.is_valid() and not taken:
        # Options that change how the file is read have to be seen in a preview before they store anything.
        previewed = run.status == Run.Status.DONE and _reading(asked) == _reading(
            parse(UploadParameters, run.parameters)
        )
        return _submit(request, form.given | {"preview": not ("store" in request.POST and previewed)})
    codes = dict.fromkeys(row["station"] for row in run.result.get("series", []))
    files = list(SourceFile.objects.filter(pk__in=run.parameters["files"]).order_by("name"))
    context = (
        run_context(run)
        | _about_refusal(run, files, form)
        | {
            "form": form,
            "taken": taken,
            "files": files,
            "pruned": not run.result.get("stored") and len(files) < len(set(run.parameters["files"])),
            "stored": run.result.get("stored", False),
            "stations": Station.objects.filter(code__in=codes),
            "following": Run.objects.filter(
                pk__in=[row["id"] for row in run.result.get("runs", [])]
            ).listed(),
        }
    )
    return render(request, "web/upload_review.html", context)


def _save_options(request: HttpRequest, options: UploadParameters) -> str:
    """Returns the name, and saves nothing, where other options have it and the sender has not yet agreed."""
    if name := request.POST.get("save_as", "").replace("\x00", "").strip()[:PRESET_NAME_LENGTH]:
        _require_own_name(request, name)
        if request.POST.get("overwrite") != name and ImportPreset.objects.filter(name=name).exists():
            return name
        file_import.save_preset(name, options)
    return ""


def _about_refusal(run: Run, files: list[SourceFile], form: ParameterForm) -> dict[str, Any]:
    """The file that was refused, its first lines, and the field that the refusal asks for."""
    if run.status != Run.Status.FAILED:
        return {}
    cause = str(run.cause)
    named = [file for file in files if cause.startswith((f"{file.name}:", f"{file.name}/"))]
    about: dict[str, Any] = {"refused": named[0] if named else files[0] if len(files) == 1 else None}
    if (file := about["refused"]) and file.size <= MAX_SHOWN_BYTES:
        about["lines"] = first_lines(file.name, file.data, cause, run.parameters.get("encoding"))
        about["may_be_list"] = file.size <= station_list.MAX_BYTES and not re.search(
            "[Ll]ine [0-9]|differ", cause
        )
    options = re.findall(r"\b(?:[Ss]et|in|[Ll]eave out|option) (\w+)|(\w+)=", cause, re.ASCII)
    if name := next((name for pair in options for name in pair if name in form.fields), None):
        form.fields[name].widget.attrs["aria-invalid"] = "true"
        about["settled_by"] = form[name]
    return about


def _recent() -> list[tuple[Run, list[str]]]:
    """The latest uploads, each with the names of its files."""
    runs = list(Run.objects.filter(kind="upload").listed()[:RECENT_LISTED])
    files = SourceFile.objects.filter(pk__in={pk for run in runs for pk in run.parameters["files"]})
    names = dict(files.values_list("pk", "name"))
    return [(run, [names[pk] for pk in run.parameters["files"] if pk in names]) for run in runs]


def _submit(request: HttpRequest, parameters: dict[str, Any]) -> HttpResponse:
    (run,) = permission.submit(request, "upload", [], parameters)
    return redirect("upload-review", run.pk)


def _require_own_name(request: HttpRequest, name: str) -> None:
    """Saved options decide how other people's files are read, the watched folder's among them."""
    in_use = name == settings.WATCH_PRESET or ImportPreset.objects.filter(name=name).exists()
    if in_use and not rights.of_request(request).all_stations:
        raise RefusedError(
            Text("Others may rely on the options saved as “{name}”. Choose another name.", name=name)
        )


def _reading(parameters: UploadParameters) -> dict[str, Any]:
    return parameters.model_dump(exclude={"preview", "analyse", "reason"})
