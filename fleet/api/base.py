"""What the supervisors' endpoints share: schemas, filtering, and editing rows."""

from collections.abc import Callable
from contextlib import suppress
from datetime import timedelta
from typing import Any, ClassVar, TypeVar, cast

from django.contrib.auth.models import User
from django.db import IntegrityError, transaction
from django.db.models import Model, ProtectedError, QuerySet
from django.utils.translation import gettext as _
from drf_spectacular.utils import extend_schema, extend_schema_view
from rest_framework import mixins, serializers
from rest_framework.permissions import SAFE_METHODS
from rest_framework.request import Request
from rest_framework.viewsets import ReadOnlyModelViewSet

from common.clock import now
from common.errors import Conflict
from common.serializers import Identifier, validated
from fleet.access.districts import check_all_zones, check_own, may, within
from fleet.api.refusals import refusals
from fleet.models import Truck

Row = TypeVar("Row", bound=Model)
LONGEST_REASON = 1000
USUAL_ERRORS = refusals(400, 401, 403, 404)


def action_schema(
    summary: str, answer: Any, *, body: Any = None, status: int = 200, **more: Any
) -> Any:
    """The schema of an action, with the ways in which any of them is refused."""
    responses = {status: answer, **USUAL_ERRORS, **refusals(409)}
    return extend_schema(summary=summary, request=body, responses=responses, **more)


def read_schema(summary: str, answer: Any, query: Any = None) -> Any:
    """The schema of a list or a read, whose query parameters are the fields of `query`."""
    return extend_schema(
        summary=summary,
        parameters=[query] if query else [],
        responses={200: answer, **USUAL_ERRORS},
    )


class NearbyTime(serializers.DateTimeField):
    """A time within a week of now. Anything further off is a slip of the year or the clock."""

    def to_internal_value(self, value: Any) -> Any:
        moment = super().to_internal_value(value)
        if abs(moment - now()) > timedelta(days=7):
            raise serializers.ValidationError(_("Give a time within seven days of now."))
        return moment


class SupervisorViewSet(ReadOnlyModelViewSet[Row]):
    """The district's rows, narrowed by the fields of `query`, whose `source`s are lookups."""

    query: ClassVar[type[serializers.Serializer[Any]] | None] = None
    lookup_value_regex = "[0-9]{1,18}"

    @property
    def supervisor(self) -> User:
        return cast(User, self.request.user)

    def check_permissions(self, request: Request) -> None:
        super().check_permissions(request)
        usual = "view" if request.method in SAFE_METHODS else "change"
        action = {"create": "add", "destroy": "delete"}.get(self.action, usual)
        if not may(request.user, action, self.get_queryset().model._meta.label):
            check_all_zones(request.user)

    def check_object_permissions(self, request: Request, obj: Row) -> None:
        if request.method not in SAFE_METHODS:
            check_own(request.user, obj)

    def filter_queryset(self, queryset: QuerySet[Any]) -> QuerySet[Any]:
        queryset = within(self.request.user, queryset)
        if self.action != "list" or self.query is None:
            return queryset
        given = {name: value for name, value in self.request.query_params.items() if value}
        return queryset.filter(**self.read(self.query, given))

    def read(self, shape: type[serializers.Serializer[Any]], data: Any = None) -> dict[str, Any]:
        return validated(shape, self.request.data if data is None else data)


class Reference(serializers.PrimaryKeyRelatedField[Any]):
    def to_internal_value(self, data: Any) -> Any:
        return super().to_internal_value(Identifier().run_validation(data))


class RowSerializer(serializers.ModelSerializer[Row]):
    serializer_related_field = Reference

    def save(self, **values: Any) -> Row:
        try:
            with transaction.atomic():
                row = super().save(**values)
                check_own(getattr(self.context.get("request"), "user", None), row)
                return row
        except IntegrityError:  # It passed validation, so another request got there first.
            raise Conflict(_("Someone else has just changed this. Try again.")) from None


class EditableViewSet(mixins.CreateModelMixin, mixins.UpdateModelMixin, SupervisorViewSet[Row]):
    http_method_names = ["get", "post", "patch", "delete", "head", "options"]


class DeletableViewSet(mixins.DestroyModelMixin, EditableViewSet[Row]):
    def perform_destroy(self, instance: Any) -> None:
        if not (isinstance(instance, Truck) and instance.has_history()):
            with suppress(ProtectedError):
                instance.delete()
                return
        raise Conflict(
            _("%(name)s cannot be deleted, because other records refer to it.") % {"name": instance}
        )


def crud_schema(
    one: str, many: str, shape: Any, query: Any = None, *, deletable: bool = True
) -> Callable[[Any], Any]:
    """The schema of a viewset's usual actions."""
    return extend_schema_view(
        list=read_schema(f"List {many}", shape(many=True), query),
        retrieve=read_schema(f"Read a {one}", shape),
        create=action_schema(f"Add a {one}", shape, body=shape, status=201),
        partial_update=action_schema(f"Change a {one}", shape, body=shape),
        **({"destroy": action_schema(f"Delete a {one}", None, status=204)} if deletable else {}),
    )
