from importlib import import_module

from django.contrib.admin.apps import AdminConfig


class DeskConfig(AdminConfig):
    """Django's admin, as the supervisor's desk."""

    default_site = "dustline.desk.site.Desk"

    def ready(self) -> None:
        super().ready()
        # Workers change things too, so every process must notify the open pages.
        import_module("dustline.desk.updates")
