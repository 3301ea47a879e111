from typing import Any

from django.contrib import admin
from django.http import HttpRequest
from django.utils.translation import gettext_lazy as _

from fleet.admin.secrets import SecretAdmin
from inspections.detection.keys import revoke_key
from inspections.models import SourceKey

ADDRESSES: dict[str, str] = {
    SourceKey.Kind.SENSOR: "/api/v1/readings/",
    SourceKey.Kind.TRAFFIC: "/api/v1/traffic-counts/",
    SourceKey.Kind.PATROL: "/api/v1/sightings/",
    SourceKey.Kind.OPEN311: "/open311/v2/",
}


@admin.register(SourceKey)
class SourceKeyAdmin(SecretAdmin[SourceKey]):
    list_display = ["name", "kind", "sensor", "created_at", "standing"]
    list_filter = ["kind"]
    list_select_related = ["sensor"]
    search_fields = ["name"]
    fields = ["name", "kind", "sensor", "coordinate_system", "open_lists"]

    def get_readonly_fields(self, request: HttpRequest, obj: SourceKey | None = None) -> list[str]:
        return ["kind", "sensor"] if obj else []

    def revoke(self, row: SourceKey) -> None:
        revoke_key(key=row)

    def instructions(
        self, request: HttpRequest, row: SourceKey, secret: str
    ) -> list[tuple[Any, str]]:
        address = (_("Address"), request.build_absolute_uri(ADDRESSES[row.kind]))
        if row.kind == SourceKey.Kind.OPEN311:
            return [address, ("api_key", secret)]
        return [address, (_("Header"), f"Authorization: Bearer {secret}")]
