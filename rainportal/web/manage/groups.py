"""Making a group of stations, and choosing its members."""

from typing import Any

from django import forms
from django.contrib import messages
from django.db import transaction
from django.db.models import Case, When
from django.http import HttpRequest, HttpResponse
from django.shortcuts import get_object_or_404, redirect, render
from django.utils.translation import gettext
from django.utils.translation import gettext_lazy as _
from django.views.decorators.http import require_http_methods, require_POST

from rainportal.access import rights, rules
from rainportal.access.rights import Rights
from rainportal.gauges import station_edits
from rainportal.gauges.models import Group, Station


class GroupForm(forms.ModelForm):
    stations = forms.ModelMultipleChoiceField(
        Station.objects.all(), label=_("Stations"), required=False, widget=forms.CheckboxSelectMultiple
    )

    class Meta:
        model = Group
        fields = ["name", "description"]
        widgets = {"description": forms.TextInput}

    def __init__(self, data: Any, group: Group | None, caller: Rights) -> None:
        super().__init__(data, instance=group)
        members, offered = list(group.stations.all()) if group else [], Station.objects.all()
        if not caller.all_stations:
            # To add any other station would be to give oneself the right to change it.
            offered = offered.filter(groups__in=caller.group_ids).distinct()
        members_first = Case(When(pk__in=[one.pk for one in members], then=0), default=1)
        self.fields["stations"].queryset = offered.order_by(members_first, "code")  # type: ignore[attr-defined]
        self.initial["stations"] = members


@rules.analysts
@require_http_methods(["GET", "HEAD", "POST"])
def edit(request: HttpRequest, group_id: int | None = None) -> HttpResponse:
    group = None if group_id is None else get_object_or_404(Group, pk=group_id)
    rules.require_group(request, group)
    title, caller = group and group.name, rights.of_request(request)
    form = GroupForm(request.POST if request.method == "POST" else None, group, caller)
    if form.is_valid():
        with transaction.atomic():
            station_edits.set_members(saved := form.save(), form.cleaned_data["stations"], caller.name)
        messages.success(request, gettext("%(name)s is saved.") % {"name": saved})
        return redirect("manage")
    return render(request, "web/manage/group.html", {"form": form, "group": group, "title": title})


@rules.administrators
@require_POST
def delete(request: HttpRequest, group_id: int) -> HttpResponse:
    group = get_object_or_404(Group, pk=group_id)
    if users := [*map(str, group.schedules.all()), *map(str, group.analysts.all())]:
        fault = gettext("These schedules or accounts use the group, so it stays: %(names)s.")
        messages.error(request, fault % {"names": ", ".join(users)})
        return redirect("group-edit", group.pk)
    group.delete()
    messages.success(request, gettext("%(name)s is removed.") % {"name": group})
    return redirect("manage")
