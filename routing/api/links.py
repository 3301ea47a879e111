from typing import Any

from django.utils.translation import gettext as _
from drf_spectacular.utils import extend_schema_view
from rest_framework import mixins, serializers

from common.serializers import Identifier
from fleet.api.base import SupervisorViewSet, action_schema, read_schema
from routing.city.editing import edit_links
from routing.city.streets.conflation import CLOSURE, DRY_BAN
from routing.models import Link


class LinkSerializer(serializers.ModelSerializer[Link]):
    class Meta:
        model = Link
        read_only_fields = ("id", "zone", "name", "road_class", "length", "demanded", "tied_to")
        fields = (*read_only_fields, "passes_a_day", *DRY_BAN, *CLOSURE)

    def validate(self, given: dict[str, Any]) -> dict[str, Any]:
        for name in ("closed_from", "closed_until"):
            if given.get(name) and not 2000 <= given[name].year <= 2200:
                raise serializers.ValidationError({name: _("Check the year.")})
        return given

    def update(self, link: Link, values: dict[str, Any]) -> Link:
        return edit_links(link_ids=[link.pk], values=values)[0]


class LinkQuery(serializers.Serializer[Any]):
    zone = Identifier(required=False)
    name = serializers.CharField(required=False)


@extend_schema_view(
    list=read_schema("List links", LinkSerializer(many=True), LinkQuery),
    retrieve=read_schema("Read a link", LinkSerializer),
    partial_update=action_schema(
        "Set a link's passes a day, ban or closure", LinkSerializer, body=LinkSerializer
    ),
)
class LinkViewSet(mixins.UpdateModelMixin, SupervisorViewSet[Link]):
    http_method_names = ["get", "patch", "head", "options"]
    queryset = Link.objects.current().defer("geometry").order_by("pk")
    serializer_class = LinkSerializer
    query = LinkQuery
