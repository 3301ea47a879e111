from django.urls import path

from routing.guidance import downloads, pages

app_name = "guidance"
EXPORTS = ("print", "gpx", "geojson")

urlpatterns = [
    *pages.TABLET.urls(),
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
