"""How much a street or zone file may hold. Greater Porto is 3 MB, with 39,000 roads."""

from django.utils.translation import gettext as _

from common.errors import BadInput

MB = 1024 * 1024
FILE_BYTES = 100 * MB
UNPACKED_BYTES = 1000 * MB
# Maps compress about fifteen times. The ratio is not checked for files that unpack small.
PACKING_RATIO = 100
ALWAYS_UNPACKED_BYTES = 10 * MB
GEOJSON_BYTES = 100 * MB
ZONE_FILE_BYTES = 20 * MB
ROADS = 300_000
ROAD_POINTS = 4_000_000
JUNCTION_ARMS = 40
OSM_OBJECTS = 30_000_000


def check_size(size: int, limit: int) -> None:
    if not size:
        raise BadInput(_("The file is empty."))
    if size > limit:
        raise BadInput(
            _("The file is larger than the limit of %(limit)d MB. Cut it down to your city.")
            % {"limit": limit // MB}
        )


def check_roads(roads: int, points: int) -> None:
    if roads > ROADS or points > ROAD_POINTS:
        raise BadInput(
            _("The file has more than %(roads)s roads or %(points)s points. Cut it down to size.")
            % {"roads": f"{ROADS:,}", "points": f"{ROAD_POINTS:,}"}
        )


def check_junction(arms: int, place: tuple[float, float]) -> None:
    if arms > JUNCTION_ARMS:
        raise BadInput(
            _("%(count)d streets meet at %(lat)s, %(lon)s. Mend that junction in the file.")
            % {"count": arms, "lon": place[0], "lat": place[1]}
        )
