"""Every route of the product, and an address for each that names something which exists."""

import re

from django.apps import apps
from django.urls import get_resolver

from inspections.models import Alert

PARAMETER = re.compile(r"\(\?P<\w+>[^)]*\)|<[^>]+>|\{\w+\}")
MODELS = {
    "people": "user",
    "passes": "pass",
    "standing-routes": "standingroute",
    "street-imports": "plan",
    "water-points": "waterpoint",
}


def template(route):
    return "/" + re.sub(r"[\^$\\]", "", PARAMETER.sub("*", route))


def routes(patterns=None, prefix=""):
    for pattern in get_resolver().url_patterns if patterns is None else patterns:
        route = prefix + str(pattern.pattern)
        if hasattr(pattern, "url_patterns"):
            yield from routes(pattern.url_patterns, route)
        else:
            yield template(route), pattern.callback


def address(route):
    for unusual, filled in {
        "/driver/revisions/*": "/driver/revisions/1",
        "/tables/*.*": "/tables/trucks.csv",
        "/proof/*.csv": "/proof/passes.csv",
        "/services/*": "/services/dust",
        ".*": ".json",
    }.items():
        route = route.replace(unusual, filled)
    return re.sub(r"([\w-]+)/\*", lambda found: f"{found[1]}/{key_of(found[1])}", route).replace(
        "*", "1"
    )


def key_of(word):
    names = (MODELS.get(word), word, word.removesuffix("s"))
    model = next((m for m in apps.get_models() if m._meta.model_name in names), None)
    rows = Alert.objects.open() if model is Alert else model and model.objects
    key = (model and rows.order_by("pk").values_list("pk", flat=True).last()) or 1
    return key if isinstance(key, int) else str(key)
