"""The driver's tablet app."""

from pathlib import Path

from django.utils.translation import gettext_lazy as _

from fleet.installable import InstallableApp

TABLET = InstallableApp(
    name="driver",
    title=_("Dustline for drivers"),
    namespace="guidance",
    folder=Path(__file__).resolve().parents[1] / "static" / "driver",
)
