from django.apps import AppConfig
from django.utils.translation import gettext_lazy as _


class InspectionsConfig(AppConfig):
    name = "inspections"
    verbose_name = _("Inspections")

    def ready(self) -> None:
        from fleet.events import sweep as each_sweep
        from inspections import events, sweep  # noqa: F401 (they connect to signals)
        from inspections.open311.complaints import note_updates

        each_sweep.connect(note_updates)
