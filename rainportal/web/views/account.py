"""One's own account: what it may do, and its API tokens."""

from django import forms
from django.contrib import messages
from django.contrib.auth.models import User
from django.contrib.auth.views import PasswordChangeView
from django.contrib.messages.views import SuccessMessageMixin
from django.http import HttpRequest, HttpResponse
from django.shortcuts import get_object_or_404, redirect, render
from django.urls import reverse_lazy
from django.utils import timezone
from django.utils.translation import gettext
from django.utils.translation import gettext_lazy as _
from django.views.decorators.cache import never_cache
from django.views.decorators.http import require_http_methods, require_POST

from analysis.messages import InputError
from rainportal.access import audit, once, rights, rules, tokens
from rainportal.access.models import Token
from rainportal.gauges.models import Group


class TokenForm(forms.Form):
    name = forms.CharField(label=_("What will use it"), max_length=100)
    days = forms.IntegerField(
        label=_("Expires after (days)"),
        help_text=_("If empty, it lasts until it is revoked."),
        min_value=1,
        max_value=tokens.LONGEST_LIFE_DAYS,
        required=False,
    )
    read_only = forms.BooleanField(label=_("Read only"), required=False)


class PasswordChange(SuccessMessageMixin, PasswordChangeView):
    template_name = "registration/password.html"
    success_url = reverse_lazy("network")
    success_message = _("Your password is changed.")


@rules.viewers
@never_cache
@require_http_methods(["GET", "HEAD", "POST"])
def account(request: HttpRequest) -> HttpResponse:
    assert isinstance(request.user, User)
    form, secret = TokenForm(request.POST if request.method == "POST" else None), ""
    if form.is_valid():
        began = timezone.now()
        try:
            # Shown in this response, since a redirect would have to store the secret on the way.
            token, secret = tokens.make(request.user, **form.cleaned_data, seed=once.secret_of(request))
        except InputError as error:
            form.add_error("name", error.text.render(gettext))
        else:
            did = "Made" if token.created_at >= began else "The form came again, and showed"
            audit.note(request, f"{did} the token {token}.", audit.Outcome.DONE)
            form, secret = TokenForm(), secret if token.live else ""
    context = {
        "form": form,
        "secret": secret,
        "tokens": Token.objects.filter(user=request.user),
        "groups": Group.objects.filter(pk__in=rights.of_request(request).group_ids),
    }
    return render(request, "web/account.html", context)


@rules.viewers
@require_POST
def revoke_token(request: HttpRequest, token_id: int) -> HttpResponse:
    token = get_object_or_404(Token, pk=token_id, user=request.user)
    tokens.revoke(Token.objects.filter(pk=token.pk))
    messages.success(request, gettext("The token %(token)s is revoked.") % {"token": token})
    return redirect("account")
