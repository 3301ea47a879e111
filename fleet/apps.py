import logging
from importlib import import_module

from django.apps import AppConfig
from django.db.models.signals import post_migrate, post_save
from django.utils.translation import gettext_lazy as _


class FleetConfig(AppConfig):
    name = "fleet"
    verbose_name = _("Fleet")

    def ready(self) -> None:
        from fleet.access.logs import hide_tracker_secrets
        from fleet.access.roles import grant_permissions
        from fleet.access.tokens import end_logins_on_new_password
        from fleet.events import sweep
        from fleet.pings.speed_units import check_speed_units
        from fleet.pruning import prune

        import_module("fleet.access.schema")
        post_migrate.connect(grant_permissions)
        post_save.connect(end_logins_on_new_password, sender="auth.User")
        sweep.connect(prune)
        sweep.connect(check_speed_units)
        for server_log in ("uvicorn.access", "django.server"):
            logging.getLogger(server_log).addFilter(hide_tracker_secrets)
