"""Finds every list in the product by itself, so that a new one is held to the rule too."""

from django.apps import apps
from django.contrib import admin
from django.db import connection
from django.test import Client
from django.test.utils import CaptureQueriesContext
from django.urls import reverse
from drf_spectacular.generators import SchemaGenerator

from fleet.access.tokens import issue_token
from fleet.models import SimulatedClock
from tests.desk.rows import Maker

APPS = ["auth", "fleet", "routing", "inspections", "notifications"]


def add_rows(times, inspector):
    for _ in range(times):
        maker = Maker(inspector=inspector)
        for app in APPS:
            for model in apps.get_app_config(app).get_models():
                if model is not SimulatedClock:
                    maker.row(model)


def measure(client, url):
    with CaptureQueriesContext(connection) as queries:
        answer = client.get(url)
    assert answer.status_code == 200, url
    return len(queries), answer


def test_admin_lists_take_no_more_queries_for_more_rows(admin_client, inspector):
    urls = [
        reverse(f"admin:{model._meta.app_label}_{model._meta.model_name}_changelist")
        for model in admin.site._registry
    ]
    add_rows(2, inspector)
    few = {url: measure(admin_client, url) for url in urls}
    add_rows(3, inspector)
    many = {url: measure(admin_client, url) for url in urls}

    assert len(urls) >= 20
    for url in urls:
        assert many[url][1].context["cl"].result_count > few[url][1].context["cl"].result_count, url
    assert {url: (few[url][0], many[url][0]) for url in urls if many[url][0] > few[url][0]} == {}


def api_lists():
    """Each address that can be read with no argument, and that answers with a list or holds one."""
    schema = SchemaGenerator().get_schema(public=True)
    for url, methods in schema["paths"].items():
        get = methods.get("get")
        if not get or "{" in url or any(p.get("required") for p in get.get("parameters", [])):
            continue
        body = get["responses"].get("200", {}).get("content", {}).get("application/json", {})
        shape = body.get("schema", {})
        shape = schema["components"]["schemas"].get(shape.get("$ref", "").split("/")[-1], shape)
        if any(p.get("type") == "array" for p in (shape, *shape.get("properties", {}).values())):
            yield url


def test_api_lists_take_no_more_queries_for_more_rows(supervisor, inspector):
    clients = [
        Client(headers={"Authorization": f"Bearer {issue_token(user=user)}"})
        for user in (supervisor, inspector)
    ]
    add_rows(2, inspector)
    readers = {
        url: [client for client in clients if client.get(url).status_code == 200]
        for url in api_lists()
    }
    calls = [(client, url) for url, allowed in readers.items() for client in allowed]
    few = [measure(*call) for call in calls]
    add_rows(3, inspector)
    many = [measure(*call) for call in calls]

    assert [url for url, allowed in readers.items() if not allowed] == []
    compared = list(zip(calls, few, many, strict=True))
    assert sum(len(b[1].content) > len(a[1].content) for _, a, b in compared) >= 5
    assert {url: (a[0], b[0]) for (_, url), a, b in compared if b[0] > a[0]} == {}
