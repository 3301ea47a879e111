"""Schemathesis against the OpenAPI schema. FUZZ_EXAMPLES=100 looks deeper than CI has time for."""

import os
import re
from collections import Counter
from contextlib import suppress

import pytest
import schemathesis
from django.core import signals
from django.core.handlers.wsgi import WSGIHandler
from django.db import close_old_connections, transaction
from hypothesis import HealthCheck, Phase, given, seed, settings
from hypothesis.errors import Unsatisfiable
from schemathesis import GenerationMode

from tests.security.addresses import key_of, template
from tests.security.table import ALLOWED, ANYONE

EXAMPLES = int(os.environ.get("FUZZ_EXAMPLES", "5"))


@pytest.fixture
def schema(city):
    # As Django's test client does, or each request would close the test's transaction.
    for signal in (signals.request_started, signals.request_finished):
        signal.disconnect(close_old_connections)
    yield schemathesis.openapi.from_wsgi("/api/schema/?format=json", WSGIHandler())
    for signal in (signals.request_started, signals.request_finished):
        signal.connect(close_old_connections)


def test_no_request_causes_a_server_error(city, schema):
    statuses, errors = Counter(), []

    def fuzz(operation, mode):
        allowed = ALLOWED[operation.method.upper(), template(operation.path[1:])]
        callers = {"stranger"} if allowed == ANYONE else allowed & city.tokens.keys()
        headers = city.headers[max(callers)]
        keys = {n: key_of(word) for word, n in re.findall(r"([\w-]+)/\{(\w+)\}", operation.path)}
        takes_input = operation.body or operation.query or operation.path_parameters

        @seed(0)
        @settings(
            max_examples=EXAMPLES if takes_input else 1,
            database=None,
            deadline=None,
            phases=[Phase.generate],
            suppress_health_check=list(HealthCheck),
        )
        @given(operation.as_strategy(generation_mode=mode))
        def send(case):
            # Mostly at things that exist, or little would get past the 404.
            if keys and (operation.body or statuses.total() % 2):
                case.path_parameters = keys
            with transaction.atomic():
                answer = case.call(headers=headers)
                transaction.set_rollback(True)
            statuses[answer.status_code] += 1
            if answer.status_code >= 500:
                errors.append((operation.label, case.path_parameters, case.query, case.body))

        if mode == GenerationMode.POSITIVE or operation.body or operation.query:
            send()

    for result in schema.get_all_operations():
        for mode in GenerationMode:
            with suppress(Unsatisfiable):  # Any bytes are a valid photo, as far as a schema knows.
                fuzz(result.ok(), mode)

    assert not errors, "\n".join(map(ascii, errors))
    assert min(statuses[200], statuses[201], statuses[400]) > 5, statuses
