"""The tablet app's page, and what makes it installable and able to start offline."""

import hashlib
from collections.abc import Callable
from functools import cache, wraps
from pathlib import Path
from typing import Any

from django.conf import settings
from django.contrib.staticfiles import finders
from django.http import HttpRequest, HttpResponse, JsonResponse
from django.shortcuts import render
from django.templatetags.static import static
from django.urls import reverse
from django.utils import translation
from django.utils.translation import gettext as _
from django.views.decorators.cache import cache_control
from django.views.decorators.http import require_safe

View = Callable[..., HttpResponse]
OWN_FILES = Path(__file__).resolve().parents[1] / "static" / "driver"
SHARED_FILES = ("tokens.css", "icon.svg", "backoff.js", "outbox.js", "socket.js", "store.js")
ICON_SIZES = (192, 512)


def in_asked_language(view: View) -> View:
    """Honours `?language=`. A cookie would also change the admin, if one browser shows both."""

    @wraps(view)
    def wrapper(request: HttpRequest, *args: Any, **kwargs: Any) -> HttpResponse:
        asked = request.GET.get("language")
        language = asked if asked in dict(settings.LANGUAGES) else translation.get_language()
        with translation.override(language):
            response = view(request, *args, **kwargs)
        response["Content-Language"] = str(language)
        return response

    return wrapper


@require_safe
@cache_control(no_cache=True)
@in_asked_language
def app(request: HttpRequest) -> HttpResponse:
    return render(request, "driver/app.html")


@require_safe
@in_asked_language
def manifest(request: HttpRequest) -> HttpResponse:
    icons = [
        {"src": static(f"driver/icon-{size}.png"), "sizes": f"{size}x{size}", "type": "image/png"}
        for size in ICON_SIZES
    ]
    fields = {
        "name": _("Dustline for drivers"),
        "short_name": "Dustline",
        "lang": translation.get_language(),
        **dict.fromkeys(("id", "start_url", "scope"), reverse("guidance:app")),
        "display": "standalone",
        "orientation": "any",
        "theme_color": "#0d3147",
        "background_color": "#0d3147",
        "icons": [{**icon, "purpose": "any maskable"} for icon in icons],
    }
    return JsonResponse(fields, content_type="application/manifest+json")


@require_safe
@cache_control(no_cache=True)
def service_worker(request: HttpRequest) -> HttpResponse:
    worded = [
        f"{reverse(f'guidance:{name}')}?language={language}"
        for name in ("app", "words", "manifest")
        for language, _name in settings.LANGUAGES
    ]
    context = {"version": _version(), "files": [*worded, *map(static, _static_files())]}
    return render(request, "driver/worker.js", context, content_type="text/javascript")


def _static_files() -> list[str]:
    own = sorted(f"driver/{path.name}" for path in OWN_FILES.iterdir())
    return [*own, *(f"dustline/{name}" for name in SHARED_FILES)]


@cache
def _version() -> str:
    """Changes with any file of the app, which makes each tablet store them all anew."""
    paths = [Path(str(finders.find(name))) for name in _static_files()]
    for folder in settings.LOCALE_PATHS:
        paths += sorted(Path(folder).rglob("*.mo"))
    digest = hashlib.sha256(b"".join(path.read_bytes() for path in paths))
    return digest.hexdigest()[:12]
