from typing import Any

from django.db import migrations
from shapely import intersects_xy
from shapely.geometry import shape


def give_reports_their_zones(apps: Any, editor: Any) -> None:
    reports = apps.get_model("inspections", "Report").objects.using(editor.connection.alias)
    zones = apps.get_model("routing", "Zone").objects.using(editor.connection.alias)
    for zone in zones.order_by("pk"):
        reports.filter(hotspot__zone=zone).update(zone=zone)
        area, rest = shape(zone.boundary), reports.filter(hotspot=None, zone=None)
        for pk, lon, lat in list(rest.values_list("pk", "lon", "lat")):
            if intersects_xy(area, lon, lat):
                reports.filter(pk=pk).update(zone=zone)


class Migration(migrations.Migration):
    dependencies = [("inspections", "0002_report_zone")]

    operations = [migrations.RunPython(give_reports_their_zones, migrations.RunPython.noop)]
