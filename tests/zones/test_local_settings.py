import pytest

from common.errors import BadInput
from routing.city.zones.actions import change_zone, create_zone
from routing.city.zones.local_defaults import local_settings
from tests.streets.maps import rectangle


@pytest.mark.parametrize(
    ("lat", "lon", "zone", "left"),
    [
        (22.27, 113.57, "Asia/Shanghai", False),
        (22.32, 114.17, "Asia/Hong_Kong", True),
        (19.08, 72.88, "Asia/Kolkata", True),
        (50.95, 1.86, "Europe/Paris", False),
        (21.03, 105.85, "Asia/Bangkok", False),
        (13.75, 100.5, "Asia/Bangkok", True),
    ],
)
def test_time_and_side_of_the_road_follow_borders(settings, lat, lon, zone, left):
    settings.TIME_ZONE = "UTC"

    assert local_settings(lon, lat) == {"time_zone": zone, "left_hand_traffic": left}


def test_a_boundary_with_no_street_is_refused_with_the_likely_cause(town):
    with pytest.raises(BadInput, match=r"holds no street. It lies 49 km from the map"):
        create_zone(name="Far", boundary=rectangle(50_000, 0, 51_000, 1000))
    with pytest.raises(BadInput, match="Town holds no street"):
        change_zone(zone=town.zone, boundary=rectangle(900, 0, 999, 99))
