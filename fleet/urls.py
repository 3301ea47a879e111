from django.urls import path

from fleet.api import access, ingest

urlpatterns = [
    path("api/v1/login/", access.LoginView.as_view(), name="api-login"),
    path("api/v1/logout/", access.LogoutView.as_view(), name="api-logout"),
    path("api/v1/pair/", access.PairView.as_view(), name="api-pair"),
    path("api/v1/pings/", ingest.PingsView.as_view(), name="api-pings"),
    path("api/v1/traccar/", ingest.TraccarView.as_view(), name="api-traccar"),
    path("osmand/", ingest.osmand, name="osmand"),
    # Trackers follow no redirect, and one would repeat the secret in its header.
    path("osmand", ingest.osmand),
]
