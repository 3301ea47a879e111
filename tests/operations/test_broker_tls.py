import socket
import ssl
import subprocess
import threading
from contextlib import suppress

import pytest
from kombu import Connection

from dustline.celery import tls_options


def test_a_brokers_certificate_for_another_host_is_refused(tmp_path, monkeypatch):
    key, certificate = tmp_path / "key", tmp_path / "certificate"
    make = "openssl req -x509 -newkey rsa:2048 -nodes -subj /CN=other.invalid"
    subprocess.run([*make.split(), "-keyout", key, "-out", certificate], check=True)
    monkeypatch.setenv("SSL_CERT_FILE", str(certificate))
    context = ssl.SSLContext(ssl.PROTOCOL_TLS_SERVER)
    context.load_cert_chain(certificate, key)

    def serve():
        with suppress(OSError), listener.accept()[0] as plain:
            context.wrap_socket(plain, server_side=True).close()

    with socket.create_server(("127.0.0.1", 0)) as listener:
        threading.Thread(target=serve, daemon=True).start()
        url = f"amqps://127.0.0.1:{listener.getsockname()[1]}//"
        with pytest.raises(ssl.SSLCertVerificationError, match="mismatch"):
            Connection(url, ssl=tls_options(url))._establish_connection()
