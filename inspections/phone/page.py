"""The inspector's phone app."""

from pathlib import Path

from django.utils.translation import gettext_lazy as _

from common.pwa import ProgressiveWebApp
from inspections.models import Report
from inspections.reports.photos import MOST_PHOTOS
from routing.models import Hotspot

PHONE = ProgressiveWebApp(
    name="inspector",
    title=_("Dustline for inspectors"),
    namespace="inspector",
    folder=Path(__file__).parents[1] / "static" / "inspector",
    borrowed=(
        *("driver/dom.js", "driver/format.js", "desk/street-names.js"),
        *("js_lib_leaflet/leaflet.js", "js_lib_leaflet/leaflet.css"),
    ),
    context={
        "severities": Hotspot.Severity.choices,
        "causes": Report.Cause.choices,
        "most_photos": MOST_PHOTOS,
    },
)
