from django.urls import path, re_path

from dustline.desk.site import supervisors_page
from dustline.desk.tables import views

app_name = "tables"
urlpatterns = [
    path("", supervisors_page(views.index), name="index"),
    path("preview/", supervisors_page(views.preview), name="preview"),
    re_path(
        r"^(?P<kind>[a-z-]+)\.(?P<suffix>csv|xlsx)$", supervisors_page(views.export), name="export"
    ),
]
