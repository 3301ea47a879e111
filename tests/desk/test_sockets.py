import json

import pytest
from django.test import Client
from websockets.exceptions import ConnectionClosed
from websockets.sync.client import connect

from tests.waiting import PATIENCE_S

pytestmark = pytest.mark.django_db(transaction=True)


def first_message(server, path, user, hello='{"type": "hello"}'):
    client = Client()
    if user:
        client.force_login(user)
    cookie = {"Cookie": f"sessionid={client.session.session_key}"}
    address = server.url.replace("http", "ws") + path
    with connect(address, origin=server.url, additional_headers=cookie) as socket:
        try:
            socket.send(hello)
            return json.loads(socket.recv(PATIENCE_S))
        except ConnectionClosed as closed:
            return closed.rcvd.code


def test_only_a_supervisor_may_open_the_desks_sockets(server, supervisor, inspector):
    for path in ("/ws/board/", "/ws/plans/1/"):
        assert first_message(server, path, None) == 4401
        assert first_message(server, path, inspector) == 4401
        for hello in ("{", "[]", b"\0", '{"language": {}}'):
            assert first_message(server, path, supervisor, hello)["type"] == "whole"
