from django.conf import settings
from django.http import HttpRequest, HttpResponse, JsonResponse
from django.utils.crypto import constant_time_compare
from django.views.decorators.cache import never_cache
from django.views.decorators.http import require_safe
from prometheus_client import CONTENT_TYPE_PLAIN_0_0_4

from dustline.operations.health import health
from dustline.operations.metrics import metrics_page
from fleet.access.districts import has_all_zones
from fleet.access.roles import is_supervisor
from fleet.access.tokens import user_for


@never_cache
@require_safe
def healthz(request: HttpRequest) -> HttpResponse:
    """Open to all, so it names the part that fails and leaves the cause to the log."""
    parts = health()
    words = {True: "ok", False: "failing"}
    well = all(parts.values())
    answer = {"status": words[well], **{part: words[works] for part, works in parts.items()}}
    return JsonResponse(answer, status=200 if well else 503)


@never_cache
@require_safe
def metrics(request: HttpRequest) -> HttpResponse:
    token = request.headers.get("Authorization", "").removeprefix("Bearer ")
    scraper = settings.METRICS_TOKEN and constant_time_compare(token, settings.METRICS_TOKEN)
    user = None if scraper else user_for(token) if token else request.user
    if scraper or (is_supervisor(user) and has_all_zones(user)):
        return HttpResponse(metrics_page(), content_type=CONTENT_TYPE_PLAIN_0_0_4)
    refusal = {"detail": "Send DUSTLINE_METRICS_TOKEN, or a supervisor's token, as a bearer."}
    return JsonResponse(refusal, status=401, headers={"WWW-Authenticate": "Bearer"})
