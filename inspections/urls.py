from django.urls import include, path, re_path

from inspections.api import alerts, reports, sources
from inspections.open311 import views as open311
from inspections.phone import views as phone
from inspections.phone.views import PHONE

api = [
    path("reports/", reports.ReportsView.as_view()),
    path("reports/<uuid:pk>/", reports.ReportView.as_view()),
    path("reports/<uuid:pk>/withdraw/", reports.WithdrawalView.as_view()),
    path("reports/<uuid:pk>/photos/<uuid:photo>/", reports.PhotoUploadView.as_view()),
    path("photos/<uuid:pk>/", reports.PhotoView.as_view(), name="photo"),
    path("alerts/", alerts.AlertsView.as_view()),
    path("alerts/<int:pk>/", alerts.AlertView.as_view()),
    path("alerts/<int:pk>/accept/", alerts.AcceptView.as_view()),
    path("alerts/<int:pk>/decline/", alerts.DeclineView.as_view()),
    path("alerts/<int:pk>/assign/", alerts.AssignView.as_view()),
    path("alerts/<int:pk>/dismiss/", alerts.DismissView.as_view()),
    path("alerts/<int:pk>/confirm/", alerts.ConfirmView.as_view()),
    path("inspector/work/", phone.WorkView.as_view()),
    path("inspector/pick/", phone.PickView.as_view()),
    path("inspector/streets/", phone.StreetsView.as_view()),
    path("readings/", sources.ReadingsView.as_view()),
    path("traffic-counts/", sources.CountsView.as_view()),
    path("sightings/", sources.SightingsView.as_view()),
    path("dust-flags/", sources.DustFlagsView.as_view()),
]
FORMAT = r"\.(?P<format>json|xml)$"
georeport = [
    re_path(f"^discovery{FORMAT}", open311.discovery),
    re_path(f"^services{FORMAT}", open311.services),
    re_path(f"^services/(?P<code>[^/]+){FORMAT}", open311.service_definition),
    re_path(f"^requests{FORMAT}", open311.requests),
    re_path(f"^requests/(?P<id>[^/]+){FORMAT}", open311.one_request),
    re_path(f"^servicerequestupdates{FORMAT}", open311.request_updates),
]

urlpatterns = [
    path("", include((PHONE.urls(), "inspector"))),
    path("api/v1/", include(api)),
    path("open311/v2/", include(georeport)),
]
