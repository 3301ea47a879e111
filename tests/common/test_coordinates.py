import pytest

from common.geo.coordinates import to_wgs84


@pytest.mark.parametrize(
    ("wgs84", "gcj02", "bd09"),
    [
        ((116.404, 39.915), (116.410244, 39.916404), (116.416627, 39.922700)),
        ((121.47, 31.23), (121.474535, 31.228067), (121.481076, 31.233987)),
        ((113.26, 23.13), (113.265327, 23.127322), (113.271758, 23.133562)),
    ],
)
def test_each_system_converts_to_within_a_decimetre(wgs84, gcj02, bd09):
    assert to_wgs84(*gcj02, "gcj02") == pytest.approx(wgs84, abs=1e-6)
    assert to_wgs84(*bd09, "bd09") == pytest.approx(wgs84, abs=1e-6)
    assert to_wgs84(*wgs84, "wgs84") == wgs84


def test_gcj02_is_not_shifted_outside_china():
    assert to_wgs84(24.94, 60.17, "gcj02") == (24.94, 60.17)
