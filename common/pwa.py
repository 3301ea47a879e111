"""A browser app's page, and what makes it installable and able to start offline."""

import hashlib
from collections.abc import Callable
from dataclasses import dataclass
from functools import cached_property, wraps
from pathlib import Path
from typing import Any

from django.conf import settings
from django.contrib.staticfiles import finders
from django.http import HttpRequest, HttpResponse, HttpResponseBase, JsonResponse
from django.shortcuts import render
from django.templatetags.static import static
from django.urls import URLPattern, path, reverse
from django.utils import translation
from django.views.decorators.cache import cache_control
from django.views.decorators.http import require_safe
from django.views.i18n import JavaScriptCatalog
from django_stubs_ext import StrOrPromise

View = Callable[..., HttpResponseBase]
SHARED_FILES = (
    *("tokens.css", "icon.svg"),
    *("backoff.js", "browsers.js", "outbox.js", "push.js", "socket.js", "store.js"),
)
ICON_SIZES = (192, 512)


def in_asked_language(view: View) -> View:
    """Honour `?language=`. A cookie would also switch the admin's language in that browser."""

    @wraps(view)
    def wrapper(request: HttpRequest, *args: Any, **kwargs: Any) -> HttpResponseBase:
        asked = request.GET.get("language")
        language = asked if asked in dict(settings.LANGUAGES) else translation.get_language()
        with translation.override(language):
            response = view(request, *args, **kwargs)
        response["Content-Language"] = str(language)
        return response

    return wrapper


@dataclass
class ProgressiveWebApp:
    """Served at `/name/`, from the template `name/app.html` and the static files in `folder`."""

    name: str
    title: StrOrPromise
    namespace: str
    folder: Path
    borrowed: tuple[str, ...] = ()  # static files from other folders
    context: dict[str, Any] | None = None

    def urls(self) -> list[URLPattern]:
        words = JavaScriptCatalog.as_view(packages=["dustline"])
        views: list[tuple[str, str, View]] = [
            ("app", "", self.page),
            ("manifest", "manifest.webmanifest", self.manifest),
            ("worker", "worker.js", self.service_worker),
            ("words", "words.js", words),
        ]
        checked_each_time = cache_control(no_cache=True)
        return [
            path(
                f"{self.name}/{file}",
                require_safe(checked_each_time(in_asked_language(view))),
                name=name,
            )
            for name, file, view in views
        ]

    def page(self, request: HttpRequest) -> HttpResponse:
        return render(request, f"{self.name}/app.html", self.context)

    def manifest(self, request: HttpRequest) -> HttpResponse:
        icons = [
            {
                "src": static(f"{self.name}/icon-{size}.png"),
                "sizes": f"{size}x{size}",
                "type": "image/png",
                "purpose": "any maskable",
            }
            for size in ICON_SIZES
        ]
        fields = {
            "name": self.title,
            "short_name": "Dustline",
            "lang": translation.get_language(),
            **dict.fromkeys(("id", "start_url", "scope"), self._address("app")),
            "display": "standalone",
            "orientation": "any",
            "theme_color": "#0d3147",
            "background_color": "#0d3147",
            "icons": icons,
        }
        return JsonResponse(fields, content_type="application/manifest+json")

    def service_worker(self, request: HttpRequest) -> HttpResponse:
        worded = [
            f"{self._address(name)}?language={language}"
            for name in ("app", "words", "manifest")
            for language, _name in settings.LANGUAGES
        ]
        context = {
            "app": self.name,
            "page": self._address("app"),
            "version": self._version,
            "files": [*worded, *map(static, self._static_files())],
        }
        return render(request, "worker.js", context, content_type="text/javascript")

    def _address(self, name: str) -> str:
        return reverse(f"{self.namespace}:{name}")

    def _static_files(self) -> list[str]:
        own = sorted(f"{self.name}/{file.name}" for file in self.folder.iterdir())
        return [*own, *(f"dustline/{name}" for name in SHARED_FILES), *self.borrowed]

    @cached_property
    def _version(self) -> str:
        """A hash of the app's files. When it changes, each device caches them all again."""
        files = [Path(str(finders.find(name))) for name in self._static_files()]
        for folder in settings.LOCALE_PATHS:
            files += sorted(Path(folder).rglob("*.mo"))
        digest = hashlib.sha256(b"".join(file.read_bytes() for file in files))
        return digest.hexdigest()[:12]
