"""Where sensors, traffic feeds, patrols and drivers post.

Senders resend the head of their queue until it is taken, so a batch with some unusable items is
taken, and those are named in the answer.
"""

from collections.abc import Callable
from dataclasses import asdict
from functools import cache
from typing import Any, TypeVar

from django.utils.translation import gettext as _
from drf_spectacular.utils import PolymorphicProxySerializer, extend_schema, inline_serializer
from rest_framework import serializers
from rest_framework.request import Request
from rest_framework.response import Response

from common import clock
from common.errors import BadInput
from common.geo.coordinates import to_wgs84
from common.serializers import Located, Moment, Number, describe, validated
from fleet.access.views import TabletView
from fleet.api.refusals import refusals
from fleet.models import Device
from inspections.access import SourceView
from inspections.detection.sensors import MOST_MICROGRAMS, Receipt, record_readings
from inspections.detection.sightings import Sighting, flag_dust, record_sightings
from inspections.detection.traffic import Count, record_counts
from inspections.models import Reading, Sensor, SourceKey

Item = TypeVar("Item")


class ReadingSerializer(serializers.Serializer[Any]):
    sensor = serializers.CharField(
        max_length=100, required=False, help_text="Its name. A key tied to one sensor needs none."
    )
    at = Moment(required=False, help_text="Now, if left out.")
    pm10 = Number(min_value=-MOST_MICROGRAMS, max_value=MOST_MICROGRAMS, allow_null=True)
    pm25 = Number(
        min_value=-MOST_MICROGRAMS, max_value=MOST_MICROGRAMS, allow_null=True, required=False
    )


class CountSerializer(serializers.Serializer[Any]):
    site = serializers.CharField(max_length=100)
    lat = Number(min_value=-90, max_value=90, required=False, help_text="Needed for a new site.")
    lon = Number(min_value=-180, max_value=180, required=False)
    at = Moment(required=False, help_text="The end of the period. Now, if left out.")
    minutes = serializers.IntegerField(min_value=1, max_value=1440, default=15)
    heavy_vehicles = serializers.IntegerField(min_value=0, max_value=1_000_000)


class DustFlagSerializer(Located):
    id = serializers.UUIDField(help_text="Made by the sender, so that a resent one counts once.")
    at = Moment(required=False, allow_null=True)


class SightingSerializer(DustFlagSerializer):
    pm10 = Number(
        min_value=-MOST_MICROGRAMS,
        max_value=MOST_MICROGRAMS,
        required=False,
        help_text="A mobile reading, kept only if it raises an alert. Leave out for a sighting.",
    )
    note = serializers.CharField(max_length=2000, required=False, allow_blank=True)


class ProblemSerializer(serializers.Serializer[Any]):
    index = serializers.IntegerField()
    detail = serializers.CharField()


class SourceReceiptSerializer(serializers.Serializer[Any]):
    stored = serializers.IntegerField()
    duplicates = serializers.IntegerField()
    discarded = serializers.IntegerField()
    detections = serializers.IntegerField(help_text="How many raised an alert or joined one.")
    problems = ProblemSerializer(many=True, help_text="Why items could not be used.")


class FlaggedSerializer(serializers.Serializer[Any]):
    alert = serializers.IntegerField()


class Batch:
    """One item, or several under `name`."""

    def __init__(self, name: str, item: type[serializers.Serializer[Any]], *, most: int) -> None:
        self.name, self.item, self.most = name, item, most
        many = {name: serializers.ListField(child=item(), max_length=most)}
        forms: list[Any] = [item, inline_serializer(f"{name.title()}Batch", dict(many))]
        self.schema = extend_schema(
            tags=["detection"],
            request=PolymorphicProxySerializer(name.title(), forms, None),
            responses={200: SourceReceiptSerializer, **refusals(400, 401, 403)},
        )

    def take(
        self, body: Any, make: Callable[..., Item], record: Callable[[list[Item]], Receipt]
    ) -> Response:
        if not isinstance(body, dict) or self.name not in body:
            receipt = record([make(**validated(self.item, body))])
            return Response({**asdict(receipt), "problems": []})
        given = body[self.name]
        if not isinstance(given, list) or len(given) > self.most:
            raise BadInput(
                _("“%(name)s” must be a list of at most %(most)s.")
                % {"name": self.name, "most": self.most}
            )
        form, items, problems = self.item(), [], []
        for index, one in enumerate(given):
            try:
                items.append(make(**form.run_validation(one)))
            except serializers.ValidationError as error:
                problems.append({"index": index, "detail": describe(error)})
            except BadInput as error:
                problems.append({"index": index, "detail": str(error)})
        receipt = record(items)
        receipt.discarded += len(problems)
        return Response({**asdict(receipt), "problems": problems})


class ReadingsView(SourceView):
    kind = SourceKey.Kind.SENSOR
    batch = Batch("readings", ReadingSerializer, most=10_000)

    @batch.schema
    def post(self, request: Request) -> Response:
        """Store roadside readings in µg/m³. Null and negative values are kept as gaps."""
        find, now = cache(self._sensor), clock.now()

        def make(sensor: str = "", **values: Any) -> Reading:
            return Reading(sensor=find(sensor), **{"at": now, **values})

        return self.batch.take(request.data, make, lambda items: record_readings(readings=items))

    def _sensor(self, name: str) -> Sensor:
        if own := self.key.sensor:
            if name not in ("", own.name):
                raise BadInput(_("This key is only for the sensor “%(name)s”.") % {"name": own})
            return own
        if sensor := Sensor.objects.filter(name=name).first():
            return sensor
        raise BadInput(_("There is no sensor named “%(name)s”.") % {"name": name})


class CountsView(SourceView):
    kind = SourceKey.Kind.TRAFFIC
    batch = Batch("counts", CountSerializer, most=2000)

    @batch.schema
    def post(self, request: Request) -> Response:
        """Store counts of heavy vehicles."""
        now = clock.now()

        def make(**values: Any) -> Count:
            return Count(**{"at": now, **_in_wgs84(values, self.key)})

        return self.batch.take(request.data, make, lambda items: record_counts(counts=items))


class SightingsView(SourceView):
    kind = SourceKey.Kind.PATROL
    batch = Batch("sightings", SightingSerializer, most=500)

    @batch.schema
    def post(self, request: Request) -> Response:
        """Take a patrol's sightings and mobile readings."""
        return self.batch.take(
            request.data,
            lambda **values: Sighting(**_in_wgs84(values, self.key)),
            lambda items: record_sightings(key=self.key, sightings=items),
        )


class DustFlagsView(TabletView):
    @extend_schema(
        tags=["detection"],
        request=DustFlagSerializer,
        responses={200: FlaggedSerializer, 201: FlaggedSerializer, **refusals(400, 401, 403)},
    )
    def post(self, request: Request) -> Response:
        """Raise an alert where a driver sees dust."""
        given = validated(DustFlagSerializer, request.data)
        sighting = Sighting(**_in_wgs84(given, self.device))
        detection, created = flag_dust(truck=self.device.truck, sighting=sighting)
        return Response({"alert": detection.alert_id}, status=201 if created else 200)


def _in_wgs84(values: dict[str, Any], sender: SourceKey | Device) -> dict[str, Any]:
    if "lon" in values and "lat" in values:
        values["lon"], values["lat"] = to_wgs84(
            values["lon"], values["lat"], sender.coordinate_system
        )
    return values
