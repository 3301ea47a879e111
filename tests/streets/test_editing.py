import pytest

from common.errors import BadInput, Conflict
from routing.city.editing import edit_links
from routing.city.streets import features
from routing.city.streets.nearby import links_near
from routing.city.streets.source import Traffic
from routing.models import Link, TurnRestriction
from routing.network.zones import network_of
from tests.streets.maps import course


def test_a_one_way_follows_the_heading_and_can_be_undone(town):
    link = town.link((0, 1), (1, 1))

    (west,) = edit_links(link_ids=[link.pk], values={}, traffic=Traffic.ALONG, heading=250)
    assert course(west) == ((200, 200), (0, 200), "one-way")
    assert (west.demanded, west.zone, west.name) == (True, town.zone, "Row 1")
    assert link.pk not in network_of(town.zone).streets

    (east,) = edit_links(link_ids=[west.pk], values={}, traffic=Traffic.ALONG, heading=90)
    assert (east.pk, east.demanded) == (link.pk, True)


def test_a_divided_street_is_two_demanded_sides_until_it_is_joined(town):
    link = town.link((0, 1), (1, 1))

    one, other = edit_links(link_ids=[link.pk], values={}, traffic=Traffic.DIVIDED)
    assert (one.opposite, other.opposite) == (other, one)
    assert all(side.oneway and side.demanded for side in (one, other))

    (joined,) = edit_links(link_ids=[one.pk, other.pk], values={}, traffic=Traffic.TWO_WAY)
    assert (joined.pk, joined.oneway, joined.opposite) == (link.pk, False, None)


def test_banned_turns_move_to_the_side_that_would_make_them(town):
    row, up, on = town.link((1, 1), (2, 1)), town.link((1, 1), (1, 2)), town.link((0, 2), (1, 2))
    turn = TurnRestriction.objects.create(links=[row.pk, up.pk], node=town.node(1, 1), first=row)
    path = TurnRestriction.objects.create(links=[row.pk, up.pk, on.pk], first=row)

    _east, west = edit_links(link_ids=[row.pk], values={}, traffic=Traffic.DIVIDED)

    assert TurnRestriction.objects.get(pk=turn.pk).links == [west.pk, up.pk]
    assert TurnRestriction.objects.get(pk=path.pk, first=west).links == [west.pk, up.pk, on.pk]


def test_a_street_cut_off_by_an_edit_is_marked_and_stays_demanded(town):
    approach = town.add_link((4, 4), (4, 5))
    beyond = town.add_link((4, 5), (4, 6), demanded=True)

    edit_links(link_ids=[approach.pk], values={"no_trucks": True})

    beyond.refresh_from_db()
    assert (beyond.reachable, beyond.demanded) == (False, True)


def test_demand_can_be_handed_back_to_the_score(town):
    ids = [town.link((0, 0), (1, 0)).pk]

    assert not edit_links(link_ids=ids, values={"demanded": False})[0].demanded
    assert edit_links(link_ids=ids, values={"demanded": None})[0].demanded


def test_an_edit_is_refused_whole(town):
    inside, outside = town.link((0, 0), (0, 1)), town.add_link((4, 4), (4, 5), zone=None)

    with pytest.raises(BadInput, match="outside every zone"):
        edit_links(link_ids=[inside.pk, outside.pk], values={"demanded": True})
    with pytest.raises(Conflict, match="map has changed"):
        edit_links(link_ids=[inside.pk, outside.pk + 1], values={"demanded": True})
    assert not Link.objects.get(pk=inside.pk).demanded


def test_links_near_a_place_come_nearest_first(town):
    lon, lat = town.point(0.2, 0.1)
    Link.objects.filter(pk=town.link((1, 0), (1, 1)).pk).update(retired=True)

    found = [
        (link.name, round(metres)) for link, metres in links_near(lon=lon, lat=lat, metres=161)
    ]

    assert found == [("Row 0", 20), ("Avenue 0", 40)]


def test_a_crowded_map_keeps_the_busiest_classes(town, monkeypatch):
    Link.objects.filter(name__in=["Row 1", "Row 2"]).update(road_class="primary")
    box = {"west": 100, "south": 30, "east": 110, "north": 31}
    assert len(features.streets_geojson(**box)["features"]) == 40

    monkeypatch.setattr(features, "MOST_FEATURES", 20)
    streets = features.streets_geojson(**box)

    assert streets["thinned"]
    assert [f["properties"]["road_class"] for f in streets["features"]] == ["primary"] * 8
