from django.urls import path

from rainportal.web.basins import views

urlpatterns = [
    path("basins/", views.basin_list, name="basins"),
    path("basins/new/", views.define, name="basin-new"),
    path("largest-storms/", views.largest_storms, name="largest-storms"),
]
