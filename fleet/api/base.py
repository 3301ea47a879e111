"""What the supervisors' endpoints share."""

from datetime import timedelta
from typing import Any, ClassVar, TypeVar, cast

from django.contrib.auth.models import User
from django.db.models import Model, QuerySet
from django.utils.translation import gettext as _
from drf_spectacular.utils import extend_schema
from rest_framework import serializers
from rest_framework.viewsets import ReadOnlyModelViewSet

from common.clock import now
from fleet.api.refusals import refusals

Row = TypeVar("Row", bound=Model)
LARGEST_ID = 2**63 - 1
LONGEST_REASON = 1000
REFUSALS = refusals(400, 401, 403, 404)


def documented(
    summary: str, answer: Any, *, body: Any = None, status: int = 200, **more: Any
) -> Any:
    """The schema of an action, with the ways in which any of them is refused."""
    responses = {status: answer, **REFUSALS, **refusals(409)}
    return extend_schema(summary=summary, request=body, responses=responses, **more)


def reading(summary: str, answer: Any, query: Any = None) -> Any:
    """The schema of a list or a read, whose query parameters are the fields of `query`."""
    return extend_schema(
        summary=summary, parameters=[query] if query else [], responses={200: answer, **REFUSALS}
    )


class Id(serializers.IntegerField):
    def __init__(self, **options: Any) -> None:
        super().__init__(min_value=1, max_value=LARGEST_ID, **options)


class NearbyTime(serializers.DateTimeField):
    """A time within a week of now. Anything further off is a slip of the year or the clock."""

    def to_internal_value(self, value: Any) -> Any:
        moment = super().to_internal_value(value)
        if abs(moment - now()) > timedelta(days=7):
            raise serializers.ValidationError(_("Give a time within seven days of now."))
        return moment


class SupervisorViewSet(ReadOnlyModelViewSet[Row]):
    """A list narrowed by the fields of `query`, whose `source`s are lookups."""

    query: ClassVar[type[serializers.Serializer[Any]] | None] = None
    lookup_value_regex = "[0-9]{1,18}"

    @property
    def supervisor(self) -> User:
        return cast(User, self.request.user)

    def filter_queryset(self, queryset: QuerySet[Any]) -> QuerySet[Any]:
        if self.action != "list" or self.query is None:
            return queryset
        given = {name: value for name, value in self.request.query_params.items() if value}
        return queryset.filter(**self.read(self.query, given))

    def read(self, shape: type[serializers.Serializer[Any]], data: Any = None) -> dict[str, Any]:
        serializer = shape(data=self.request.data if data is None else data)
        serializer.is_valid(raise_exception=True)
        return dict(serializer.validated_data)
