from django.urls import path

from dustline.desk.proof import views
from dustline.desk.site import desk_page

app_name = "proof"
urlpatterns = [
    path("", desk_page(views.index), name="index"),
    path("coverage.geojson", desk_page(views.coverage), name="coverage"),
    *(
        path(f"coverage.{suffix}", desk_page(views.coverage), {"suffix": suffix}, suffix)
        for suffix in ("gpkg", "kml")
    ),
    path("proof.xlsx", desk_page(views.workbook), name="workbook"),
    path("<slug:sheet>.csv", desk_page(views.csv), name="csv"),
    path("cycles/<int:pk>/", desk_page(views.replay), name="replay"),
    path("cycles/<int:pk>.json", desk_page(views.replay_data), name="replay-data"),
]
