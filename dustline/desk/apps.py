from django.contrib.admin.apps import AdminConfig


class DeskConfig(AdminConfig):
    """Django's admin, as the supervisor's desk."""

    default_site = "dustline.desk.site.Desk"
