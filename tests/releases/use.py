"""Works on an installation that was filled by `tests.stock`, as its supervisor would."""

import hashlib
import json

from dustline.startup import start_django


def use():
    from django.apps import apps
    from django.contrib.auth.models import User
    from django.test import Client

    from inspections.models import Photo
    from routing.guidance.document import route_document
    from routing.models import Plan, Revision

    for model in apps.get_models():
        assert all(str(row) is not None for row in model.objects.all())
    browser = Client(headers={"Host": "localhost"})
    browser.force_login(User.objects.get(username="supervisor"))
    pages = ["/admin/", *(f"/admin/routing/plan/{p.pk}/change/" for p in Plan.objects.all())]
    assert {browser.get(page, follow=True).status_code for page in pages} == {200}
    assert all(route_document(revision)["directions"] for revision in Revision.objects.all())

    photo = browser.get(f"/api/v1/photos/{Photo.objects.get().pk}/").content
    # New rows must not collide with the numbers of old ones.
    plan = Plan.objects.latest("pk")
    again = browser.post(f"/api/v1/plans/{plan.pk}/solve-again/", {}, "application/json")
    assert again.json()["id"] > plan.pk
    return {"photo": hashlib.sha256(photo).hexdigest()}


if __name__ == "__main__":
    start_django()
    print(json.dumps(use()))
