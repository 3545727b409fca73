from django.contrib.auth import views as auth
from django.urls import path, reverse_lazy

from rainportal.access import rules
from rainportal.web import language
from rainportal.web.views import (
    account,
    batches,
    changes,
    findings,
    history,
    life,
    network,
    new_run,
    runs,
    schedules,
    station,
    status,
    upload,
    values,
)

urlpatterns = [
    path("", network.network, name="network"),
    path("network/table/<slug:file_format>/", network.download_table, name="network-table"),
    path("network/selection/", network.bulk, name="network-bulk"),
    path("stations/<code:code>/", station.station, name="station"),
    path("stations/<code:code>/series/", station.download_series, name="station-series"),
    path("stations/<code:code>/chart/", station.chart, name="station-chart"),
    path("stations/<code:code>/values/", values.values, name="station-values"),
    path("stations/<code:code>/history/", history.station_history, name="station-history"),
    path("stations/<code:code>/compare/", history.compare, name="station-compare"),
    path("stations/<code:code>/adopt/<int:run_id>/", history.adopt, name="station-adopt"),
    path("stations/<code:code>/life/", life.life, name="station-life"),
    path("findings/", findings.finding_list, name="findings"),
    path("findings/<int:finding_id>/", findings.finding_page, name="finding"),
    path("changes/", changes.change_list, name="changes"),
    path("changes/<int:change_id>/source/", changes.source, name="change-source"),
    path("changes/<int:change_id>/undo/", changes.undo, name="change-undo"),
    path("upload/", upload.upload, name="upload"),
    path("upload/<int:run_id>/", upload.review, name="upload-review"),
    path("new/", new_run.choose_kind, name="kinds"),
    path("new/<slug:kind>/", new_run.new_run, name="new-run"),
    path("runs/", runs.run_list, name="runs"),
    path("runs/<int:run_id>/", runs.run_page, name="run"),
    path("runs/<int:run_id>/progress/", runs.progress, name="run-progress"),
    path("runs/<int:run_id>/cancel/", runs.cancel, name="run-cancel"),
    path("runs/<int:run_id>/export/<slug:file_format>/", runs.export, name="run-export"),
    path("runs/<int:run_id>/verify/", history.verify, name="run-verify"),
    path("runs/<int:run_id>/verification/", history.verification, name="run-verification"),
    path("batches/", batches.batch_list, name="batches"),
    path("batches/<int:batch_id>/", batches.batch_page, name="batch"),
    path("batches/<int:batch_id>/cancel/", batches.cancel, name="batch-cancel"),
    path("batches/<int:batch_id>/retry/", batches.retry, name="batch-retry"),
    path("batches/<int:batch_id>/notify/", batches.notify, name="batch-notify"),
    path("schedules/", schedules.schedule_list, name="schedules"),
    path("schedules/new/", schedules.edit, name="schedule-new"),
    path("schedules/<int:schedule_id>/", schedules.schedule_page, name="schedule"),
    path("schedules/<int:schedule_id>/edit/", schedules.edit, name="schedule-edit"),
    path("schedules/<int:schedule_id>/fire/", schedules.fire, name="schedule-fire"),
    path("schedules/<int:schedule_id>/delete/", schedules.delete, name="schedule-delete"),
    path("schedules/<int:schedule_id>/steps/new/", schedules.edit_step, name="schedule-step-new"),
    path("schedules/<int:schedule_id>/steps/<int:step_id>/", schedules.edit_step, name="schedule-step"),
    path(
        "schedules/<int:schedule_id>/steps/<int:step_id>/delete/",
        schedules.delete_step,
        name="schedule-step-delete",
    ),
    path("status/", status.status_page, name="status"),
    path("account/", account.account, name="account"),
    path("account/tokens/<int:token_id>/revoke/", account.revoke_token, name="token-revoke"),
    path("language/", language.switch, name="language"),
    path("sign-in/", rules.anyone(auth.LoginView.as_view()), name="sign-in"),
    path("sign-out/", rules.viewers(auth.LogoutView.as_view()), name="sign-out"),
    path(
        "password/",
        rules.viewers(
            auth.PasswordChangeView.as_view(
                template_name="registration/password.html", success_url=reverse_lazy("network")
            )
        ),
        name="password",
    ),
]
