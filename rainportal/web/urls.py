from django.contrib.auth import views as auth
from django.urls import include, path

from rainportal.access import rules
from rainportal.web import directory_sign_in, language
from rainportal.web.manage import urls as manage
from rainportal.web.official import adopting, standard
from rainportal.web.station import maxima_steps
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

_sign_in = auth.LoginView.as_view(
    redirect_authenticated_user=True, extra_context={"has_directory": directory_sign_in.is_offered}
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
    path("stations/<code:code>/maxima-steps/", maxima_steps.state_steps, name="station-maxima-steps"),
    path("stations/<code:code>/life/", life.life, name="station-life"),
    *manage.urlpatterns,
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
    path("runs/<int:run_id>/withdraw/", adopting.withdraw, name="run-withdraw"),
    path("adopt/", adopting.adopt, name="adopt"),
    path("standard/", standard.standard_page, name="standard"),
    path("batches/", batches.batch_list, name="batches"),
    path("batches/<int:batch_id>/", batches.batch_page, name="batch"),
    path("batches/<int:batch_id>/export/<slug:file_format>/", batches.export, name="batch-export"),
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
    path("", include("rainportal.web.atlas.urls")),
    path("", include("rainportal.web.basins.urls")),
    path("", include("rainportal.web.guidance.urls")),
    path("status/", status.status_page, name="status"),
    path("account/", account.account, name="account"),
    path("account/tokens/<int:token_id>/revoke/", account.revoke_token, name="token-revoke"),
    path("language/", language.switch, name="language"),
    path("sign-in/", rules.anyone(_sign_in), name="sign-in"),
    path("sign-in/directory/", directory_sign_in.start, name="directory-sign-in"),
    path("sign-in/directory/return/", directory_sign_in.finish, name="directory-return"),
    path("sign-out/", rules.viewers(auth.LogoutView.as_view()), name="sign-out"),
    path("password/", rules.viewers(account.PasswordChange.as_view()), name="password"),
]
