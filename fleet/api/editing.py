"""Rows that supervisors add, change and delete through the API."""

from collections.abc import Callable
from contextlib import suppress
from typing import Any, TypeVar

from django.db import IntegrityError, transaction
from django.db.models import Model, ProtectedError
from django.utils.translation import gettext as _
from drf_spectacular.utils import extend_schema_view
from rest_framework import mixins, serializers

from common.errors import Conflict
from fleet.api.base import Id, SupervisorViewSet, documented, reading
from fleet.models import Truck

Row = TypeVar("Row", bound=Model)


class Reference(serializers.PrimaryKeyRelatedField[Any]):
    def to_internal_value(self, data: Any) -> Any:
        return super().to_internal_value(Id().run_validation(data))


class RowSerializer(serializers.ModelSerializer[Row]):
    serializer_related_field = Reference

    def save(self, **values: Any) -> Row:
        try:
            with transaction.atomic():
                return super().save(**values)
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


def described(
    one: str, many: str, shape: Any, query: Any = None, *, deletable: bool = True
) -> Callable[[Any], Any]:
    """The schema of a viewset's usual actions."""
    return extend_schema_view(
        list=reading(f"List {many}", shape(many=True), query),
        retrieve=reading(f"Read a {one}", shape),
        create=documented(f"Add a {one}", shape, body=shape, status=201),
        partial_update=documented(f"Change a {one}", shape, body=shape),
        **({"destroy": documented(f"Delete a {one}", None, status=204)} if deletable else {}),
    )
