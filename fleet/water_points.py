"""Opening and closing water points, and making a depot one."""

from datetime import datetime

from django.db.models import ProtectedError
from django.utils.translation import gettext as _

from common.errors import Conflict
from fleet.models import Depot, Truck, WaterPoint


def save_water_point(*, point: WaterPoint) -> None:
    """Save a validated point. Opening it answers a driver's report that it was dry."""
    if point.open:
        point.found_dry_at = point.found_dry_by = None
    point.save()


def close_as_dry(*, point_id: int, truck: Truck, at: datetime) -> None:
    """Close it on a driver's word, until a supervisor opens it again."""
    points = WaterPoint.objects.filter(pk=point_id, open=True)
    points.update(open=False, found_dry_at=at, found_dry_by=truck)


def check_depot_name(name: str) -> None:
    """Refuse to make a depot a water point if another depot's point has its name."""
    if WaterPoint.objects.filter(name=name).exclude(depot=None).exists():
        raise Conflict(_("Another depot's water point is named “%(name)s”.") % {"name": name})


def set_depot_water(*, depot: Depot, has_water: bool | None = None) -> None:
    """Make a saved depot a water point, or no longer one. With None, only move its point."""
    place = {"lat": depot.lat, "lon": depot.lon}
    own = WaterPoint.objects.filter(depot=depot)
    if has_water is False:
        try:
            own.delete()
        except ProtectedError:  # Past refills name it.
            own.update(depot=None, open=False, found_dry_at=None, found_dry_by=None)
    elif not own.update(**place) and has_water:
        check_depot_name(depot.name)
        values = {"depot": depot, "open": True, "found_dry_at": None, "found_dry_by": None}
        WaterPoint.objects.update_or_create(name=depot.name, defaults=values | place)
