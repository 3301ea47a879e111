from django.apps import AppConfig
from django.utils.translation import gettext_lazy as _


class NotificationsConfig(AppConfig):
    name = "dustline.notifications"
    verbose_name = _("Notifications")

    def ready(self) -> None:
        from django.contrib.auth.signals import user_logged_out

        from dustline.notifications.api import end_push
        from dustline.notifications.sending import notify_in_background
        from fleet.events import sweep

        sweep.connect(notify_in_background)
        user_logged_out.connect(end_push)
