from django.urls import path, re_path

from dustline.desk.site import desk_page
from dustline.desk.tables import views

app_name = "tables"
urlpatterns = [
    path("", desk_page(views.index), name="index"),
    path("preview/", desk_page(views.preview), name="preview"),
    re_path(r"^(?P<kind>[a-z-]+)\.(?P<suffix>csv|xlsx)$", desk_page(views.export), name="export"),
]
