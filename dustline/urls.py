from django.contrib import admin
from django.urls import include, path
from django.views.generic import RedirectView
from django.views.i18n import JavaScriptCatalog
from drf_spectacular.views import SpectacularAPIView, SpectacularSwaggerView

from dustline.notifications.api import PushView
from dustline.operations.views import healthz, metrics

urlpatterns = [
    path("", include("fleet.urls")),  # First, because most requests are pings.
    path("", RedirectView.as_view(pattern_name="admin:index")),
    path("admin/proof/", include("dustline.desk.proof.urls")),
    path("admin/tables/", include("dustline.desk.tables.urls")),
    path("admin/", admin.site.urls),
    path("api/schema/", SpectacularAPIView.as_view(), name="schema"),
    path("api/docs/", SpectacularSwaggerView.as_view(), name="api-docs"),
    path("api/v1/push/", PushView.as_view(), name="push"),
    path("api/v1/", include("routing.api.urls")),
    path("i18n/", include("django.conf.urls.i18n")),
    path("i18n/catalog.js", JavaScriptCatalog.as_view(packages=["dustline"]), name="catalog"),
    path("healthz", healthz, name="healthz"),
    path("metrics", metrics, name="metrics"),
    path("", include("inspections.urls")),
    path("", include("routing.driver.urls")),
]
