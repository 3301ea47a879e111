"""The tablet's page and what it fetches and posts."""

from pathlib import Path

from django.urls import path
from django.utils.translation import gettext_lazy as _

from common.pwa import ProgressiveWebApp
from routing.driver import downloads
from routing.driver.taps import TapView

TABLET = ProgressiveWebApp(
    name="driver",
    title=_("Dustline for drivers"),
    namespace="driver",
    folder=Path(__file__).resolve().parents[1] / "static" / "driver",
)
app_name = "driver"
EXPORTS = ("print", "gpx", "geojson")

urlpatterns = [
    *TABLET.urls(),
    path("api/v1/taps/", TapView.as_view(), name="taps"),
    *(
        path(
            f"driver/revisions/<int:number>/{form}/", downloads.ForTablet.as_view(), {"form": form}
        )
        for form in (*EXPORTS, "document", "streets")
    ),
    *(
        path(f"revisions/<int:pk>/{form}/", downloads.for_supervisor, {"form": form}, name=form)
        for form in (*EXPORTS, "gpkg", "kml")
    ),
    path("cycles/<int:pk>/print/", downloads.cycle_sheets, name="sheets"),
]
