from django.urls import include, path
from rest_framework.routers import SimpleRouter

from fleet.api import access, devices, ingest, people, telemetry, vehicles

router = SimpleRouter()
router.register("depots", vehicles.DepotViewSet)
router.register("trucks", vehicles.TruckViewSet)
router.register("drivers", vehicles.DriverViewSet)
router.register("devices", devices.DeviceViewSet)
router.register("people", people.PersonViewSet)

urlpatterns = [
    path("api/v1/login/", access.LoginView.as_view(), name="api-login"),
    path("api/v1/logout/", access.LogoutView.as_view(), name="api-logout"),
    path("api/v1/pair/", access.PairView.as_view(), name="api-pair"),
    path("api/v1/pings/", ingest.PingsView.as_view(), name="api-pings"),
    path("api/v1/traccar/", ingest.TraccarView.as_view(), name="api-traccar"),
    path("api/v1/trucks/<int:id>/pings/", telemetry.TruckPingsView.as_view()),
    path("api/v1/trucks/<int:id>/tank-levels/", telemetry.TankLevelsView.as_view()),
    path("api/v1/", include(router.urls)),
    path("osmand/", ingest.osmand, name="osmand"),
    # Trackers follow no redirect, and one would repeat the secret in its header.
    path("osmand", ingest.osmand),
]
