from django.urls import path

from dustline.desk.proof import views
from dustline.desk.site import supervisors_page

app_name = "proof"
urlpatterns = [
    path("", supervisors_page(views.index), name="index"),
    path("coverage.geojson", supervisors_page(views.coverage), name="coverage"),
    *(
        path(f"coverage.{suffix}", supervisors_page(views.coverage), {"suffix": suffix}, suffix)
        for suffix in ("gpkg", "kml")
    ),
    path("proof.xlsx", supervisors_page(views.workbook), name="workbook"),
    path("<slug:sheet>.csv", supervisors_page(views.csv), name="csv"),
    path("cycles/<int:pk>/", supervisors_page(views.replay), name="replay"),
    path("cycles/<int:pk>.json", supervisors_page(views.replay_data), name="replay-data"),
]
