from django.contrib import admin
from django.urls import include, path

admin.site.site_header = admin.site.site_title = "rainportal"

handler500 = "rainportal.web.outages.server_error"

urlpatterns = [
    path("admin/", admin.site.urls),
    path("api/", include("rainportal.api.urls")),
    path("", include("rainportal.web.urls")),
]
