from typing import Any

from django.contrib.auth.models import User
from django.contrib.auth.password_validation import validate_password
from django.db.models import QuerySet
from rest_framework import serializers

from fleet.access import roles
from fleet.access.districts import Zone, has_all_zones, set_zones
from fleet.access.permissions import IsSupervisor
from fleet.api.base import EditableViewSet, Reference, RowSerializer, crud_schema

GROUP_OF = {
    "inspector": roles.INSPECTORS,
    "supervisor": roles.SUPERVISORS,
    "auditor": roles.AUDITORS,
}


class RolesField(serializers.ListField):
    child = serializers.ChoiceField(list(GROUP_OF))

    def get_attribute(self, user: User) -> list[str]:
        names = {group.name for group in user.groups.all()}
        return [role for role, name in GROUP_OF.items() if name in names]


class ZonesField(serializers.ListField):
    child = Reference(queryset=Zone.objects.all())

    def get_attribute(self, user: User) -> list[Any] | None:
        return None if has_all_zones(user) else list(user.district.zones.all())


class PersonSerializer(RowSerializer[User]):
    roles = RolesField(max_length=len(GROUP_OF))
    zones = ZonesField(required=False, allow_null=True, max_length=1000, help_text="Null for all.")
    password = serializers.CharField(
        write_only=True, max_length=1000, trim_whitespace=False, validators=[validate_password]
    )

    class Meta:
        model = User
        fields = (
            "id",
            "username",
            "password",
            "first_name",
            "last_name",
            "is_active",
            "roles",
            "zones",
        )

    def create(self, values: dict[str, Any]) -> User:
        return self.update(User(), values)

    def update(self, user: User, values: dict[str, Any]) -> User:
        held = RolesField().get_attribute(user) if user.pk else []
        groups = [GROUP_OF[role] for role in values.pop("roles", held)]
        active = values.get("is_active", user.is_active)
        manager = self.context["request"].user
        roles.check_keeps_access(
            manager=manager,
            user=user,
            roles=groups,
            active=active,
            limited=values.get("zones") is not None,
        )
        changes_zones, zones = "zones" in values, values.pop("zones", None)
        if "password" in values:
            user.set_password(values.pop("password"))
        super().update(user, values)
        roles.set_roles(user=user, roles=groups)
        if changes_zones:
            set_zones(user=user, zones=zones)
        return user


@crud_schema("person", "supervisors, inspectors and auditors", PersonSerializer, deletable=False)
class PersonViewSet(EditableViewSet[User]):
    queryset = User.objects.none()
    serializer_class = PersonSerializer
    permission_classes = [IsSupervisor]

    def get_queryset(self) -> QuerySet[User]:
        people = roles.people_managed_by(self.supervisor)
        return people.prefetch_related("groups", "district__zones").order_by("username")
