import os

import django
from channels.routing import ProtocolTypeRouter

os.environ.setdefault("DJANGO_SETTINGS_MODULE", "dustline.settings")
django.setup(set_prefix=False)

# These import models, so they must come after `django.setup`.
from dustline.desk.sockets import socket_patterns as desk_sockets  # noqa: E402
from dustline.server.pages import HttpHandler  # noqa: E402
from dustline.server.sockets import SocketRouter  # noqa: E402
from inspections.phone.socket import socket_patterns as inspector_sockets  # noqa: E402
from routing.driver.socket import socket_patterns as tablet_sockets  # noqa: E402

sockets = SocketRouter([*tablet_sockets, *inspector_sockets, *desk_sockets])
application = ProtocolTypeRouter({"http": HttpHandler(), "websocket": sockets})
