"""Servers on loopback that stand in for a webhook, a chat service or a push service."""

import base64
import json
import os
import re
import threading
from contextlib import contextmanager
from http.server import BaseHTTPRequestHandler, HTTPServer

import http_ece
from cryptography.hazmat.primitives.asymmetric import ec
from cryptography.hazmat.primitives.serialization import Encoding, PublicFormat


class Handler(BaseHTTPRequestHandler):
    def do_POST(self):
        body = self.rfile.read(int(self.headers["Content-Length"]))
        if self.server.status == 200:
            self.server.headers = self.headers
            self.server.got.append(self.server.read(body))
        self.send_response(self.server.status)
        self.end_headers()
        self.wfile.write(self.server.answer)

    def log_message(self, *_args):
        pass


@contextmanager
def receiver(read=json.loads):
    with HTTPServer(("127.0.0.1", 0), Handler) as server:
        server.got, server.status, server.read, server.answer = [], 200, read, b"ok"
        server.host = f"127.0.0.1:{server.server_port}"
        threading.Thread(target=server.serve_forever, args=[0.05], daemon=True).start()
        yield server
        server.shutdown()


@contextmanager
def push_service(monkeypatch):
    """It decrypts as the browser would. `target` is that browser's subscription."""
    key, auth = ec.generate_private_key(ec.SECP256R1()), os.urandom(16)
    point = key.public_key().public_bytes(Encoding.X962, PublicFormat.UncompressedPoint)

    def read(body):
        return json.loads(http_ece.decrypt(body, private_key=key, auth_secret=auth))

    with receiver(read) as server:
        address = f"http://{server.host}/"
        monkeypatch.setattr("dustline.notifications.push.SERVICES", re.compile(re.escape(address)))
        written = (base64.urlsafe_b64encode(each).decode().rstrip("=") for each in (point, auth))
        keys = dict(zip(("p256dh", "auth"), written, strict=True))
        server.target = {"endpoint": f"{address}browser", "keys": keys}
        yield server
