from typing import Any

from django import forms
from django.contrib import admin, messages
from django.contrib.auth import admin as auth_admin
from django.contrib.auth import forms as auth_forms
from django.contrib.auth import models as auth
from django.db.models import QuerySet
from django.http import HttpRequest
from django.utils.html import format_html
from django.utils.text import Truncator
from django.utils.translation import gettext
from django.utils.translation import gettext_lazy as _

from analysis.messages import InputError
from rainportal.access import accounts, audit, models, throttle, tokens
from rainportal.access.rights import Role
from rainportal.gauges.admin import ReadOnly, author_column
from rainportal.gauges.models import Group

# Roles take the place of Django's permissions and their groups.
admin.site.unregister([auth.User, auth.Group])


class RoleFields(forms.ModelForm):
    role = forms.TypedChoiceField(
        label=_("Role"), choices=[(role.value, role.label) for role in accounts.ROLES.values()], coerce=int
    )
    station_groups = forms.ModelMultipleChoiceField(
        Group.objects.all(),
        label=_("Station groups"),
        help_text=_("An analyst may change the stations of these groups."),
        required=False,
    )
    all_stations = forms.BooleanField(
        label=_("All stations"), help_text=_("For an analyst, in place of groups."), required=False
    )

    def __init__(self, *args: Any, **kwargs: Any) -> None:
        super().__init__(*args, **kwargs)
        self.initial["role"] = accounts.role_of(self.instance).value
        if analyst := getattr(self.instance, "analyst", None):
            self.initial.update(station_groups=list(analyst.groups.all()), all_stations=analyst.all_stations)

    def clean(self) -> dict[str, Any]:
        super().clean()
        given = self.cleaned_data
        if not self.errors:
            role = Role(given["role"])
            try:
                accounts.check_role(role, bool(given["station_groups"]), given["all_stations"])
                if role != Role.ADMINISTRATOR or not given.get("is_active", True):
                    accounts.require_another_administrator(self.instance)
            except InputError as error:
                self.add_error("role", error.text.render(gettext))
        return given

    def save_role(self, request: HttpRequest) -> None:
        """Once the account itself is saved."""
        user, given = self.instance, self.cleaned_data
        role, groups = Role(given["role"]), given["station_groups"]
        accounts.set_role(user, role, groups, all_stations=given["all_stations"])
        # On the way back too, since an earlier release left an inactive account its sessions and tokens.
        if "is_active" in self.changed_data:
            accounts.end_access(user)
        reach = ["all stations"] if given["all_stations"] else [group.name for group in groups]
        audit.note(
            request, f"[{', '.join([role.name.lower(), *reach, *['inactive'] * (not user.is_active)])}]"
        )


class NewAccountForm(RoleFields, auth_forms.AdminUserCreationForm):
    pass


class AccountForm(RoleFields, auth_forms.UserChangeForm):
    pass


class PasswordForm(auth_forms.AdminPasswordChangeForm):
    def clean(self) -> dict[str, Any] | None:
        if self.cleaned_data.get("usable_password") == "false":
            try:
                accounts.require_another_administrator(self.user)
            except InputError as error:
                self.add_error("usable_password", error.text.render(gettext))
                return self.cleaned_data
        return super().clean()


_ROLE: Any = (_("Role"), {"fields": ["role", "station_groups", "all_stations"]})


@admin.register(auth.User)
class AccountAdmin(auth_admin.UserAdmin):
    """Runs and changes name their authors, so an account is made inactive, and never renamed or deleted."""

    form, add_form, change_password_form = AccountForm, NewAccountForm, PasswordForm
    list_display = ["username", "role_name", "group_names", "email", "is_active", "last_login"]
    list_filter = ["is_active", "analyst__groups"]
    filter_horizontal = []
    fieldsets = [
        (None, {"fields": ["username", "password", "is_active"]}),
        _ROLE,
        (_("Personal info"), {"fields": ["first_name", "last_name", "email", "last_login"]}),
    ]
    add_fieldsets: Any = [
        (None, {"fields": ["username", "usable_password", "password1", "password2"]}),
        _ROLE,
    ]
    actions = ["unlock"]

    def get_queryset(self, request: HttpRequest) -> QuerySet[auth.User]:
        return super().get_queryset(request).select_related("analyst").prefetch_related("analyst__groups")

    def get_readonly_fields(self, request: HttpRequest, obj: Any = None) -> list[str]:
        return ["username", "last_login"] if obj else []

    def has_delete_permission(self, request: HttpRequest, obj: Any = None) -> bool:
        return False

    def save_related(self, request: HttpRequest, form: Any, formsets: Any, change: bool) -> None:
        form.save_role(request)

    @admin.display(description=_("role"))
    def role_name(self, user: auth.User) -> str:
        return str(accounts.role_of(user).label)

    @admin.display(description=_("station groups"))
    def group_names(self, user: auth.User) -> str:
        analyst = getattr(user, "analyst", None)
        if user.is_superuser or (analyst and analyst.all_stations):
            return gettext("All stations")
        return ", ".join(group.name for group in analyst.groups.all()) if analyst else ""

    @admin.action(description=_("Forget their failed sign-ins"))
    def unlock(self, request: HttpRequest, users: QuerySet[auth.User]) -> None:
        names = [user.username for user in users]
        throttle.unlock(names)
        messages.success(request, gettext("Unlocked: %(names)s.") % {"names": ", ".join(names)})


@admin.register(models.Token)
class TokenAdmin(ReadOnly, admin.ModelAdmin):
    """Tokens are made on their owner's account page, or with `rainportal token`."""

    list_display = [
        "id",
        "user",
        "name",
        "read_only",
        "created_at",
        "used_at",
        "expires_at",
        "revoked_at",
    ]
    list_select_related = ["user"]
    search_fields = ["user__username", "name"]
    actions = ["revoke"]

    @admin.action(description=_("Revoke the selected tokens"))
    def revoke(self, request: HttpRequest, chosen: QuerySet[models.Token]) -> None:
        names = ", ".join(map(str, chosen))
        tokens.revoke(chosen)
        messages.success(request, gettext("Revoked: %(names)s.") % {"names": names})


@admin.register(models.AuditEntry)
class AuditAdmin(ReadOnly, admin.ModelAdmin):
    list_display = ["at", author_column(models.AuditEntry, "actor"), "outcome", "what", "address"]
    list_filter = ["outcome", "channel", "at"]
    search_fields = ["actor", "action", "target", "detail", "address"]
    show_full_result_count = False

    @admin.display(description=_("what"))
    def what(self, entry: models.AuditEntry) -> str:
        return format_html(
            "<b>{}</b> {}<br>{}", entry.action, entry.target, Truncator(entry.detail).chars(300)
        )
