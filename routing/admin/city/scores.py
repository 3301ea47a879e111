from django.contrib import admin
from django.db.models import QuerySet
from django.http import HttpRequest
from django.utils.translation import gettext_lazy as _

from routing.admin.city.pages import CityAdmin
from routing.models import Score


@admin.register(Score)
class ScoreAdmin(CityAdmin[Score]):
    list_display = ["place", "dust", "traffic", "population"]
    fields = ["place", "dust", "traffic", "population"]
    readonly_fields = ["place"]
    search_fields = ["street", "link__name"]
    change_list_template = "city/scores.html"

    def get_queryset(self, request: HttpRequest) -> QuerySet[Score]:
        return Score.objects.current().select_related("link").defer("link__geometry")

    def has_add_permission(self, request: HttpRequest) -> bool:
        return False

    @admin.display(description=_("street"), ordering="street")
    def place(self, score: Score) -> str:
        return score.street or f"{score.link} (#{score.link_id})"
