from typing import Any

from django.urls import path

from routing.push.consumer import TabletConsumer

socket_patterns: list[Any] = [path("ws/driver/", TabletConsumer.as_asgi())]  # type: ignore[arg-type]
