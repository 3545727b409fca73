from typing import Any

from django import forms
from django.contrib import messages
from django.db import transaction
from django.db.models import Prefetch
from django.http import Http404, HttpRequest, HttpResponse
from django.shortcuts import get_object_or_404, redirect, render
from django.utils import timezone
from django.utils.translation import gettext
from django.utils.translation import gettext_lazy as _
from django.views.decorators.http import require_http_methods, require_POST, require_safe

from analysis.messages import InputError
from rainportal.access import rights, rules
from rainportal.access.rights import Rights
from rainportal.gauges.models import Group
from rainportal.runs import kinds
from rainportal.runs.models import Firing, Schedule, ScheduleStep
from rainportal.runs.output import presentation
from rainportal.runs.recalculation import mail, periods, schedules
from rainportal.web.parameter_form import ParameterForm
from rainportal.web.reopening import as_chosen
from rainportal.web.responses import page_of

_USED_BY = {
    "time": ("daily", "weekly", "monthly", "yearly"),
    "weekday": ("weekly",),
    "day": ("monthly", "yearly"),
    "month": ("yearly",),
}


class ScheduleForm(forms.ModelForm):
    methods = forms.MultipleChoiceField(
        choices=schedules.kind_choices,
        label=_("Methods"),
        help_text=_("Hold Ctrl to choose several. Each starts with its defaults, which you can then change."),
    )

    field_order = ["name", "group", "methods"]

    class Meta:
        model = Schedule
        fields = ["name", "group", "repeat", "time", "weekday", "day", "month", "notify", "enabled"]
        widgets = {"time": forms.TimeInput({"type": "time"}, format="%H:%M")}

    def __init__(self, data: Any, instance: Schedule | None, caller: Rights | None = None) -> None:
        super().__init__(data, instance=instance)
        group: Any = self.fields["group"]
        group.empty_label = _("All stations")
        if caller and not caller.all_stations:
            own = Group.objects.filter(pk__in=caller.group_ids)
            # Only what is offered. The view refuses any other group in the usual words.
            group.widget.choices, group.help_text = [(one.pk, one.name) for one in own], ""
        # The page hides those that the chosen timing does not use.
        for name in _USED_BY:
            self.fields[name].required = False
        if instance:
            del self.fields["methods"]

    @transaction.atomic
    def save(self, commit: bool = True) -> Schedule:
        schedule = super().save()
        for kind in self.cleaned_data.get("methods", []):
            schedule.steps.create(kind=kind, parameters=schedules.step_parameters(kind, {}))
        return schedule

    def clean(self) -> None:
        super().clean()
        for name, timings in _USED_BY.items():
            if self.cleaned_data.get(name) in (None, "") and name not in self.errors:
                if self.cleaned_data.get("repeat") in timings:
                    self.add_error(name, self.fields[name].error_messages["required"])
                else:
                    self.cleaned_data[name] = getattr(self.instance, name)

    def clean_methods(self) -> list[str]:
        for kind in self.cleaned_data["methods"]:
            try:
                schedules.valid_parameters(kind, {})
            except InputError as error:
                raise forms.ValidationError(error.text.render(gettext)) from None
        return self.cleaned_data["methods"]


@rules.viewers
@require_safe
def schedule_list(request: HttpRequest) -> HttpResponse:
    last = Prefetch("firings", Firing.objects.all()[:1], to_attr="last_firings")
    found = Schedule.objects.select_related("group").prefetch_related("steps", last)
    return render(request, "web/schedules.html", {"rows": [(one, _next_time(one)) for one in found]})


@rules.viewers
@require_safe
def schedule_page(request: HttpRequest, schedule_id: int) -> HttpResponse:
    schedule = get_object_or_404(Schedule, pk=schedule_id)
    context = {
        "schedule": schedule,
        "next_time": _next_time(schedule),
        "steps": [(step, *_own_choices(step)) for step in schedule.steps.all()],
        "kinds": schedules.kind_choices(),
        "page": page_of(request, schedule.firings.all(), 20),
        "waiting": schedule.firings.filter(finished_at=None).exists(),
        "mail_set_up": mail.is_set_up(),
    }
    return render(request, "web/schedule.html", context)


@rules.analysts
@require_http_methods(["GET", "HEAD", "POST"])
def edit(request: HttpRequest, schedule_id: int | None = None) -> HttpResponse:
    schedule = None if schedule_id is None else _own_schedule(request, schedule_id)
    form = ScheduleForm(
        request.POST if request.method == "POST" else None, schedule, rights.of_request(request)
    )
    if form.is_valid():
        rules.require_group(request, form.cleaned_data["group"])
        return redirect("schedule", form.save().pk)
    return render(request, "web/schedule_form.html", {"form": form, "schedule": schedule})


@rules.analysts
@require_POST
def fire(request: HttpRequest, schedule_id: int) -> HttpResponse:
    schedules.fire_now(_own_schedule(request, schedule_id))
    return redirect("schedule", schedule_id)


@rules.analysts
@require_POST
def delete(request: HttpRequest, schedule_id: int) -> HttpResponse:
    _own_schedule(request, schedule_id).delete()
    messages.success(request, gettext("The schedule is deleted. Its batches and runs stay."))
    return redirect("schedules")


@rules.analysts
@require_http_methods(["GET", "HEAD", "POST"])
def edit_step(request: HttpRequest, schedule_id: int, step_id: int | None = None) -> HttpResponse:
    """A new step takes its kind from `?kind=`."""
    schedule = _own_schedule(request, schedule_id)
    step = ScheduleStep(schedule=schedule, kind=request.GET.get("kind", ""))
    if step_id is not None:
        step = get_object_or_404(schedule.steps, pk=step_id)
    if step.kind not in dict(schedules.kind_choices()):
        raise Http404
    kind, posted = kinds.get(step.kind), request.POST if request.method == "POST" else None
    form = ParameterForm(
        kind.parameters,
        posted,
        request.FILES or None,
        start_from=as_chosen(kind.parameters, step.parameters) or schedules.first_parameters(step.kind),
    )
    if form.is_valid():
        step.parameters = schedules.valid_parameters(step.kind, form.given)
        step.save()
        return redirect("schedule", schedule.pk)
    return render(request, "web/schedule_step.html", {"schedule": schedule, "kind": kind, "form": form})


@rules.analysts
@require_POST
def delete_step(request: HttpRequest, schedule_id: int, step_id: int) -> HttpResponse:
    get_object_or_404(_own_schedule(request, schedule_id).steps, pk=step_id).delete()
    return redirect("schedule", schedule_id)


def _own_schedule(request: HttpRequest, schedule_id: int) -> Schedule:
    schedule = get_object_or_404(Schedule, pk=schedule_id)
    rules.require_group(request, schedule.group)
    return schedule


def _next_time(schedule: Schedule) -> object:
    period = periods.following(schedule, timezone.now()) if schedule.enabled else None
    return period and period.begins


def _own_choices(step: ScheduleStep) -> tuple[list[tuple[str, str, str]], str]:
    """The parameters that are not the defaults, or else why the step is no longer valid."""
    try:
        schedules.valid_parameters(step.kind, step.parameters)
    except InputError as error:
        return [], error.text.render(gettext)
    return presentation.own_choices(step.kind, step.parameters), ""
