import os

from channels.routing import ProtocolTypeRouter, URLRouter
from django.core.asgi import get_asgi_application

os.environ.setdefault("DJANGO_SETTINGS_MODULE", "dustline.settings")
pages = get_asgi_application()

# Consumers import models, which need the apps that the line above has loaded.
from dustline.desk.sockets import socket_patterns as desk_sockets  # noqa: E402
from inspections.sockets import socket_patterns as inspector_sockets  # noqa: E402
from routing.push.sockets import socket_patterns as tablet_sockets  # noqa: E402

sockets = URLRouter([*tablet_sockets, *inspector_sockets, *desk_sockets])
application = ProtocolTypeRouter({"http": pages, "websocket": sockets})
