"""Uvicorn, serving pages, the API and sockets."""

import socket
import threading
import time
from importlib import import_module

import uvicorn
from django.conf import settings

from common.errors import BadInput

LONGEST_SOCKET_MESSAGE = 64 * 1024


class Web:
    """Takes its port at once, so that a port in use is refused before anything else starts."""

    def __init__(self, host: str, port: int) -> None:
        family = socket.AF_INET6 if ":" in host else socket.AF_INET
        try:
            self._socket = socket.create_server((host, port), family=family, backlog=2048)
        except (OSError, OverflowError) as error:
            raise BadInput(f"cannot listen on {host} port {port}: {error}") from error
        # Accepted connections inherit it; without it a small answer waits 40 ms for its header.
        self._socket.setsockopt(socket.IPPROTO_TCP, socket.TCP_NODELAY, 1)
        self.port = self._socket.getsockname()[1]
        self.url = f"http://[{host}]:{self.port}" if ":" in host else f"http://{host}:{self.port}"
        config = uvicorn.Config(
            "dustline.asgi:application",
            lifespan="off",
            log_config=None,
            access_log=False,  # A tracker's secret is in its address.
            server_header=False,
            ws_max_size=LONGEST_SOCKET_MESSAGE,
            forwarded_allow_ips=settings.PROXIES,
            # Longer than a proxy keeps an idle connection, or than the pause between pings.
            timeout_keep_alive=130,
            timeout_graceful_shutdown=5,
        )
        self._server = uvicorn.Server(config)
        self._thread = threading.Thread(
            target=self._server.run, args=([self._socket],), name="web", daemon=True
        )

    def start(self) -> None:
        import_module(settings.ROOT_URLCONF)  # Now, or the first requests would wait for it.
        self._thread.start()
        while not self._server.started:
            if not self.alive():
                raise RuntimeError("the web server did not start")
            time.sleep(0.02)

    def alive(self) -> bool:
        return self._thread.is_alive()

    def stop(self) -> None:
        self._server.should_exit = True
        if self.alive():
            self._thread.join(10)
        self._socket.close()
