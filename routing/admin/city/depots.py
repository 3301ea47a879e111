"""Depots, with what only the streets can tell about them."""

from typing import Any

from django.contrib import admin, messages
from django.http import HttpRequest

from fleet.admin import vehicles
from fleet.models import Depot
from routing.network.water_points import depot_warning

admin.site.unregister(Depot)


@admin.register(Depot)
class DepotAdmin(vehicles.DepotAdmin):
    def save_model(self, request: HttpRequest, obj: Depot, form: Any, change: bool) -> None:
        super().save_model(request, obj, form, change)
        if warning := depot_warning(obj):
            messages.warning(request, warning)
