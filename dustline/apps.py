from importlib import import_module

from django.apps import AppConfig


class DustlineConfig(AppConfig):
    name = "dustline"

    def ready(self) -> None:
        # Tasks bind to the Celery app that exists when they are first used.
        import_module("dustline.celery")
