from django.contrib.auth import views as auth
from django.urls import path, reverse_lazy

from rainportal.web.views import changes, findings, network, new_run, runs, station, upload, values

urlpatterns = [
    path("", network.network, name="network"),
    path("stations/<code:code>/", station.station, name="station"),
    path("stations/<code:code>/series/", station.download_series, name="station-series"),
    path("stations/<code:code>/values/", values.values, name="station-values"),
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
    path("sign-in/", auth.LoginView.as_view(), name="sign-in"),
    path("sign-out/", auth.LogoutView.as_view(), name="sign-out"),
    path(
        "password/",
        auth.PasswordChangeView.as_view(
            template_name="registration/password.html", success_url=reverse_lazy("network")
        ),
        name="password",
    ),
]
