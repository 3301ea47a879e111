"""Limits a person to some zones. Whoever has no district works in the whole city."""

from collections.abc import Collection, Iterable
from typing import Any, TypeVar, cast

from django import forms
from django.contrib.auth.models import User
from django.core.exceptions import PermissionDenied
from django.db.models import Model, Q, QuerySet
from django.utils.translation import gettext as _
from shapely import intersects_xy, prepare
from shapely.geometry import shape

from common.errors import Forbidden
from fleet.models import District

Row = TypeVar("Row", bound=Model)
ZONE, DEPOT, DUTY = "routing.Zone", "fleet.Depot", "inspections.Duty"
Zone: Any = District._meta.get_field("zones").related_model
# The field that leads from a row towards its zone. A row that leads to none is shown to everyone.
PARENTS = {
    label: field
    for field, labels in {
        "zone": "routing.Cycle routing.Hotspot routing.Link routing.Programme routing.Weather "
        "routing.StandingRoutes inspections.Alert inspections.Report inspections.Rules",
        "cycle": "routing.Plan routing.Pass routing.Miss routing.Withdrawal routing.Refill",
        "plan": "routing.Route routing.Revision",
        "standing": "routing.StandingRoute routing.Comparison",
        "link": "routing.Score",
        "depot": "fleet.Truck",
        "truck": "fleet.Driver fleet.Device fleet.Ping fleet.TankLevel routing.Tap",
        "device": "fleet.Discard",
    }.items()
    for label in labels.split()
}
# In no zone, these are anyone's to deal with. Other such rows bear on the whole city.
ANYONES = {"inspections.Alert", "inspections.Report", "fleet.Driver"}
BY_PLACE = {"fleet.WaterPoint", "inspections.Sensor", "inspections.TrafficSite"}
PERSONAL = {"fleet.UserToken", "notifications.Subscription"}
SHARED = {"notifications.Address"}
# A model that is named nowhere here is closed to a person with a district.
OPEN = {*PARENTS, *BY_PLACE, *PERSONAL, *SHARED, ZONE, DEPOT, DUTY}
OPEN_ONLY_TO = {ZONE: {"view", "change"}, DEPOT: {"view"}, "routing.Score": {"view"}}


def zones_of(user: object) -> frozenset[int] | None:
    """The ids of the person's zones, or None for all of them."""
    return None if has_all_zones(user) else cast(User, user).district.zone_ids


def has_all_zones(user: object) -> bool:
    return not isinstance(user, User) or user.is_superuser or not hasattr(user, "district")


def set_zones(*, user: User, zones: Collection[Any] | None) -> None:
    """Limit the person to these zones. None gives them all, with those that are drawn later."""
    if zones is None:
        District.objects.filter(user=user).delete()
    else:
        District.objects.get_or_create(user=user)[0].zones.set(zones)
    user.refresh_from_db()


def people_in(zones: Iterable[int]) -> QuerySet[User]:
    """Those who work in any of these zones."""
    limited = District.objects.filter(zones__in=zones).values("user")
    return User.objects.filter(Q(district=None) | Q(is_superuser=True) | Q(pk__in=limited))


def within(user: Any, rows: QuerySet[Row]) -> QuerySet[Row]:
    """The rows that this person may see."""
    zones, meta = zones_of(user), rows.model._meta
    if zones is None or meta.label in SHARED:
        return rows
    if name := PARENTS.get(meta.label):
        field: Any = meta.get_field(name)
        own = Q(**{f"{name}__in": within(user, field.related_model._default_manager.all())})
        return rows.filter(own | Q(**{name: None}) if field.null else own)
    if meta.label in BY_PLACE:
        places = _zones_at(rows.model._default_manager.values_list("pk", "lon", "lat"))
        return rows.exclude(pk__in=[pk for pk, at in places.items() if at and not at & zones])
    if meta.label == ZONE:
        return rows.filter(pk__in=zones)
    if meta.label == DEPOT:
        return rows.filter(pk__in=Zone.objects.filter(pk__in=zones).values("depots"))
    if meta.label == DUTY:
        return rows.filter(inspector__in=people_in(zones))
    return rows.filter(user=user) if meta.label in PERSONAL else rows.none()


def is_own(user: object, row: Any) -> bool:
    """Whether the row, saved or not, lies where this person may change it."""
    zones, label = zones_of(user), row._meta.label
    if zones is None:
        return True
    if label in PARENTS:
        parent = getattr(row, PARENTS[label])
        return is_own(user, parent) if parent else label in ANYONES
    if label in BY_PLACE:
        return bool(_zones_at([(0, row.lon, row.lat)])[0] & zones)
    return label in PERSONAL or within(user, type(row).objects.filter(pk=row.pk)).exists()


def check_own(user: object, *rows: Model) -> None:
    if not all(is_own(user, row) for row in rows):
        raise Forbidden(_("That is outside your zones."))


def check_all_zones(user: object) -> None:
    if not has_all_zones(user):
        raise Forbidden(_("Only a supervisor of all zones can do that."))


def may(user: object, action: str, label: str) -> bool:
    """Whether their district leaves a person this action (view, add…) on a model."""
    return has_all_zones(user) or (label in OPEN and action in OPEN_ONLY_TO.get(label, {action}))


def narrow_choices(user: object, form: forms.BaseForm) -> None:
    for field in form.fields.values():
        if isinstance(field, forms.ModelChoiceField) and field.queryset is not None:
            field.queryset = within(user, field.queryset)


def _zones_at(places: Iterable[tuple[int, float, float]]) -> dict[int, set[int]]:
    areas = {pk: shape(boundary) for pk, boundary in Zone.objects.values_list("pk", "boundary")}
    prepare(list(areas.values()))
    return {
        pk: {zone for zone, area in areas.items() if intersects_xy(area, lon, lat)}
        for pk, lon, lat in places
    }


class DistrictBackend:
    """Takes from a person with a district the admin's permissions over the whole city."""

    def authenticate(self, request: object, **credentials: object) -> None:
        return None

    def has_perm(self, user: object, perm: str, obj: object = None) -> bool:
        if has_all_zones(user):
            return False
        app, _dot, codename = perm.partition(".")
        action, _bar, model = codename.partition("_")
        label = next((each for each in OPEN if each.lower() == f"{app}.{model}"), "")
        if not may(user, action, label):
            raise PermissionDenied
        return False
