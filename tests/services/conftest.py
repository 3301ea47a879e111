"""PostgreSQL, RabbitMQ and Redis are looked for on loopback. CI_DATABASE_URL, CI_BROKER_URL and
CI_REDIS_URL name others. Each test has a database and queues of its own, and never stops a service.
"""

import socket

import psycopg
import pytest

from benchmarks.installation import SERVICES
from tests.services.proxy import address_of


@pytest.fixture(scope="session")
def services():
    for name, url in SERVICES.items():
        try:
            socket.create_connection(address_of(url), timeout=10).close()
            if name == "DATABASE_URL":
                psycopg.connect(url).close()
        except (OSError, psycopg.Error) as error:
            pytest.skip(f"the service cannot be used; set CI_{name} to one that can: {error}")
