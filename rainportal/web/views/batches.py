from django.contrib import messages
from django.db.models import Count, Q
from django.http import HttpRequest, HttpResponse, HttpResponseBase
from django.shortcuts import get_object_or_404, redirect, render
from django.utils.translation import gettext
from django.views.decorators.http import require_POST, require_safe
from django_htmx.http import HttpResponseClientRefresh

from analysis.messages import InputError
from rainportal.access import rights, rules
from rainportal.gauges.http import download
from rainportal.runs import broker, queue
from rainportal.runs.models import Batch, Firing, ParameterSet, Run
from rainportal.runs.output import batch_table
from rainportal.runs.permission import may_change_runs, require_runs
from rainportal.runs.recalculation import batches, mail
from rainportal.web.responses import page_of, refusal


@rules.viewers
@require_safe
def batch_list(request: HttpRequest) -> HttpResponse:
    page = page_of(request, Batch.objects.all())
    counted = (
        Batch.objects.filter(pk__in=[batch.pk for batch in page])
        .order_by("-id")
        .annotate(
            total=Count("runs"),
            done=Count("runs", filter=Q(runs__status=Run.Status.DONE)),
            unfinished=Count("runs", filter=Q(runs__status__in=Run.UNFINISHED)),
            cancelled=Count("runs", filter=Q(runs__status=Run.Status.CANCELLED)),
            unsuccessful=Count("runs", filter=Q(runs__status__in=batches.UNSUCCESSFUL)),
        )
    )
    return render(request, "web/batches.html", {"page": page, "batches": counted})


@rules.viewers
@require_safe
def export(request: HttpRequest, batch_id: int, file_format: str) -> HttpResponseBase:
    try:
        file = batch_table.export(
            get_object_or_404(Batch, pk=batch_id), file_format, request.GET.get("table")
        )
    except InputError as error:
        return refusal(request, error)
    return download(file.name, file.chunks)


@rules.viewers
@require_safe
def batch_page(request: HttpRequest, batch_id: int) -> HttpResponse:
    """While it runs, the page asks for its progress alone, and is reloaded at the end."""
    batch = get_object_or_404(Batch, pk=batch_id)
    state = batches.progress(batch)
    context = {
        "batch": batch,
        "state": state,
        "counts": [(status, label, state.counts[status]) for status, label in Run.Status.choices],
        "failures": batches.failures(batch),
        "no_worker": not state.ended and not broker.workers(),
    }
    if request.headers.get("HX-Trigger") == "batch-progress":
        return (
            HttpResponseClientRefresh()
            if state.ended
            else render(request, "web/batch_progress.html", context)
        )
    context |= {
        "firing": Firing.objects.filter(batch=batch).select_related("schedule").first(),
        "retry": Batch.objects.filter(retry_of=batch).first(),
        "moves": batches.moves(batch) if state.ended else [],
        "has_fits": state.ended and ParameterSet.objects.filter(run__batch=batch).exists(),
        "mailed_to": mail.delivered_to(batch),
        "may_change": may_change_runs(rights.of_request(request), batch.runs.all()),
        "mail_set_up": mail.is_set_up(),
        "page": page_of(request, Run.objects.listed().filter(batch=batch).order_by("id")),
    }
    return render(request, "web/batch.html", context)


@rules.analysts
@require_POST
def cancel(request: HttpRequest, batch_id: int) -> HttpResponse:
    queue.cancel(_own_batch(request, batch_id).runs.all())
    return redirect("batch", batch_id)


@rules.analysts
@require_POST
def retry(request: HttpRequest, batch_id: int) -> HttpResponse:
    try:
        batch_id = batches.retry(_own_batch(request, batch_id), request.user.get_username()).pk
    except InputError as error:
        messages.error(request, error.text.render(gettext))
    return redirect("batch", batch_id)


@rules.analysts
@require_POST
def notify(request: HttpRequest, batch_id: int) -> HttpResponse:
    try:
        mail.ask_for(_own_batch(request, batch_id), request.POST.get("notify", "").strip())
    except InputError as error:
        messages.error(request, error.text.render(gettext))
    return redirect("batch", batch_id)


def _own_batch(request: HttpRequest, batch_id: int) -> Batch:
    batch = get_object_or_404(Batch, pk=batch_id)
    require_runs(request, batch.runs.all())
    return batch
