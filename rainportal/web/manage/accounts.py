"""An administrator's pages for accounts."""

from typing import Any

from django import forms
from django.contrib import messages
from django.contrib.auth import password_validation, update_session_auth_hash
from django.contrib.auth.models import User
from django.db import transaction
from django.http import HttpRequest, HttpResponse
from django.shortcuts import get_object_or_404, redirect, render
from django.utils.translation import gettext
from django.utils.translation import gettext_lazy as _
from django.views.decorators.debug import sensitive_post_parameters
from django.views.decorators.http import require_http_methods, require_safe

from rainportal.access import accounts, rules, throttle
from rainportal.access.admin import RoleFields


class AccountForm(RoleFields):
    new_password = forms.CharField(
        label=_("New password"),
        help_text=_("If empty, the password stays. A new account with none cannot sign in."),
        strip=False,
        required=False,
        widget=forms.PasswordInput({"autocomplete": "new-password"}),
    )

    field_order = ["username", "new_password", "email", "role", "station_groups", "all_stations"]

    class Meta:
        model = User
        fields = ["username", "email", "is_active"]
        help_texts = {"username": "", "is_active": _("Unticking it ends the account's sessions and tokens.")}

    def __init__(self, *args: Any, **kwargs: Any) -> None:
        super().__init__(*args, **kwargs)
        groups = self.fields["station_groups"]
        groups.widget = forms.CheckboxSelectMultiple(choices=groups.widget.choices)
        # Runs and changes name their authors.
        self.fields["username"].disabled = self.instance.pk is not None

    def clean_new_password(self) -> str:
        if password := self.cleaned_data["new_password"]:
            password_validation.validate_password(
                password, User(username=self.cleaned_data.get("username", ""))
            )
        return password


@rules.administrators
@require_safe
def account_list(request: HttpRequest) -> HttpResponse:
    users = User.objects.select_related("analyst").prefetch_related("analyst__groups").order_by("username")
    rows = [(user, accounts.role_of(user).label) for user in users]
    return render(request, "web/manage/accounts.html", {"rows": rows})


@rules.administrators
@sensitive_post_parameters("new_password")
@require_http_methods(["GET", "HEAD", "POST"])
def edit(request: HttpRequest, id: int | None = None) -> HttpResponse:
    user = None if id is None else get_object_or_404(User, pk=id)
    form = AccountForm(request.POST if request.method == "POST" else None, instance=user)
    if form.is_valid():
        with transaction.atomic():
            saved, password = form.instance, form.cleaned_data["new_password"]
            if password or user is None:
                saved.set_password(password or None)
                throttle.unlock([saved.username])
            form.save()
            form.save_role(request)
        if password and saved == request.user:
            update_session_auth_hash(request, saved)
        messages.success(request, gettext("%(name)s is saved.") % {"name": saved})
        return redirect("accounts")
    return render(request, "web/manage/account.html", {"form": form, "account": user})
