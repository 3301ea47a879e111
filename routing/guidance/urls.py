from django.urls import path
from django.views.i18n import JavaScriptCatalog

from routing.guidance import downloads, pages

app_name = "guidance"
EXPORTS = ("print", "gpx", "geojson")

urlpatterns = [
    path("driver/", pages.app, name="app"),
    path("driver/manifest.webmanifest", pages.manifest, name="manifest"),
    path("driver/worker.js", pages.service_worker, name="worker"),
    path(
        "driver/words.js",
        pages.in_asked_language(JavaScriptCatalog.as_view(packages=["dustline"])),
        name="words",
    ),
    *(
        path(
            f"driver/revisions/<int:number>/{form}/", downloads.ForTablet.as_view(), {"form": form}
        )
        for form in (*EXPORTS, "document", "streets")
    ),
    *(
        path(f"revisions/<int:pk>/{form}/", downloads.for_supervisor, {"form": form}, name=form)
        for form in EXPORTS
    ),
]
