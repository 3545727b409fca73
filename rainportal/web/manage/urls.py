from django.urls import path

from rainportal.web.manage import accounts, groups, retention, station_list, stations

urlpatterns = [
    path("manage/", stations.overview, name="manage"),
    path("manage/station/", stations.edit, name="station-new"),
    path("manage/station-list/<int:file_id>/", station_list.review, name="station-list"),
    path("manage/sample/remove/", stations.remove_sample, name="sample-remove"),
    path("manage/groups/new/", groups.edit, name="group-new"),
    path("manage/groups/<int:group_id>/", groups.edit, name="group-edit"),
    path("manage/groups/<int:group_id>/delete/", groups.delete, name="group-delete"),
    path("manage/accounts/", accounts.account_list, name="accounts"),
    path("manage/accounts/new/", accounts.edit, name="account-new"),
    path("manage/accounts/<int:id>/", accounts.edit, name="account-edit"),
    path("manage/retention/", retention.retention, name="retention"),
    path("runs/<int:run_id>/keep/", retention.keep, name="run-keep"),
    path("stations/<code:code>/edit/", stations.edit, name="station-edit"),
    path("stations/<code:code>/remove/", stations.remove, name="station-remove"),
    path("stations/<code:code>/refresh/", stations.refresh, name="station-refresh"),
]
