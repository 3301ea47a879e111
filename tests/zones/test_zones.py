from itertools import pairwise

import pytest
from shapely.geometry import Point, shape

from common.clock import now
from common.errors import BadInput, Conflict
from fleet.models import Depot, Truck
from routing.city.importing import import_streets
from routing.city.zones.actions import create_zone, delete_zones, save_zone
from routing.city.zones.importing import import_zones
from routing.city.zones.local_defaults import local_settings
from routing.city.zones.sample import sample_zone
from routing.city.zones.splitting import split_city
from routing.models import Cycle, Link, Zone
from tests.streets.maps import geojson, line, rectangle
from tests.world import Town

WEST, EAST = rectangle(-50, -50, 250, 850), rectangle(250, -50, 850, 850)


@pytest.fixture
def streets(town):
    """The town's 40 links, two depots and three trucks, with no zone."""
    delete_zones(zones=[town.zone])
    return town


@pytest.fixture
def load_zones(streets, tmp_path):
    def load(*features, **options):
        (path := tmp_path / "zones").write_bytes(geojson(*features))
        return import_zones(path=path, **options)

    return load


def district(name, geometry):
    return {"geometry": geometry, "properties": {"District": name}}


def demand():
    return {zone.name: zone.links.filter(demanded=True).count() for zone in Zone.objects.all()}


def test_a_zone_demands_its_streets_but_no_connector_tunnel_or_unreachable_one(streets):
    unfit = [{"connector": True}, {"layer": -1}, {"reachable": False}, {"road_class": "motorway"}]
    for y, fields in enumerate(unfit):
        Link.objects.filter(pk=streets.link((0, y), (1, y)).pk).update(**fields)

    zone = create_zone(name="West", boundary=WEST)

    assert zone.links.count() == 5 + 2 * 4  # a block of each row, and two avenues
    assert demand() == {"West": 9}
    assert zone.time_zone == "Asia/Shanghai"


def test_where_zones_overlap_a_link_stays_put_until_its_zone_goes(streets):
    west = create_zone(name="West", boundary=WEST)
    create_zone(name="All", boundary=rectangle(-50, -50, 850, 850))
    assert demand() == {"West": 13, "All": 27}

    delete_zones(zones=[west])
    assert demand() == {"All": 40}


def test_redrawing_scores_only_the_links_that_move(streets):
    zone = create_zone(name="West", boundary=WEST)
    zone.links.filter(name="Avenue 1").update(demanded=False)

    zone.boundary = rectangle(150, -50, 450, 850)
    save_zone(zone=zone)

    demanded = Link.objects.filter(demanded=True, name__startswith="Avenue")
    assert {link.name for link in demanded} == {"Avenue 2"}


def test_polygons_that_share_a_name_are_one_zone_and_a_second_import_changes_nothing(load_zones):
    features = [
        district("A", rectangle(-50, -50, 50, 850)),
        district("B", EAST),
        district(" a", rectangle(150, -50, 250, 850)),
        line((0, 0), (9, 9)),
    ]
    outcome = load_zones(*features)

    assert (outcome.added, outcome.skipped) == (["A", "B"], 1)
    assert demand() == {"A": 8, "B": 27}
    assert [depot.name for depot in Zone.objects.get(name="B").depots.all()] == ["Town north"]
    assert load_zones(*features).unchanged == ["A", "B"]


@pytest.mark.parametrize(
    ("bad", "cause"),
    [
        (district("B", rectangle(0, 0, 0, 100)), "Feature 2: Its outline encloses no area"),
        (district("B" * 101, EAST), "at most 100 characters"),
    ],
)
def test_one_unusable_polygon_imports_nothing(load_zones, bad, cause):
    with pytest.raises(BadInput, match=cause):
        load_zones(district("A", WEST), bad)
    assert not Zone.objects.exists()


def test_a_zone_is_not_redrawn_under_its_trucks(load_zones):
    load_zones(district("A", WEST))
    Cycle.objects.create(zone=Zone.objects.get(), starts_at=now())

    with pytest.raises(Conflict, match="A has a cycle under way"):
        load_zones(district("A", EAST))


def test_cambridge_has_its_sweeping_districts(db, shared):
    import_streets(path=shared / "data/streets/cambridge-centerlines.geojson")
    import_zones(path=shared / "data/streets/cambridge-districts.geojson")

    assert set(demand()) == set("ABCDEFGHJK")  # from 14 polygons
    assert Link.objects.exclude(zone=None).count() > 0.85 * Link.objects.count()


@pytest.mark.parametrize(("by_water", "south_share"), [(True, 2 / 3), (False, 1 / 2)])
def test_a_split_gives_every_street_to_one_depot(db, by_water, south_share):
    town = Town(size=12)
    delete_zones(zones=[town.zone])
    Depot.objects.filter(name="Town north").update(lat=town.point(0, 9)[1])

    split_city(by_water=by_water)

    assert sum(demand().values()) == 264
    assert demand()["Town south"] / 264 == pytest.approx(south_share, abs=0.09)
    for zone in Zone.objects.all():
        depot = zone.depots.get(name=zone.name)
        assert shape(zone.boundary).contains(Point(depot.lon, depot.lat))


def test_splitting_again_makes_room_for_a_new_depot_and_spares_drawn_zones(streets):
    create_zone(name="Drawn", boundary=WEST, depots=streets.depots[:1])
    split_city()
    assert demand() == {"Drawn": 13, "Town north": 27}

    for name, x in [("New", 4), ("Next door", 3.9)]:
        lon, lat = streets.point(x, 0)
        Truck.objects.create(plate=name, depot=Depot.objects.create(name=name, lon=lon, lat=lat))
    outcome = split_city(by_water=False)

    assert (outcome.added, outcome.redrawn) == (["New"], ["Town north"])
    assert Zone.objects.get(name="New").depots.count() == 2
    assert (demand()["Drawn"], sum(demand().values())) == (13, 40)


def test_a_split_says_what_it_lacks(streets):
    Depot.objects.filter(name="Town north").update(lon=105)
    with pytest.raises(BadInput, match="Town north is too far"):
        split_city(by_water=False)

    Truck.objects.update(status=Truck.Status.WITHDRAWN)
    with pytest.raises(BadInput, match="depots that have trucks"):
        split_city()


def test_a_sample_zone_has_about_the_demand_asked_for(streets):
    zone = sample_zone(name="Sample", demanded_links=12)

    assert 12 <= demand()["Sample"] <= 16
    assert len({(depot.lon, depot.lat) for depot in zone.depots.all()}) == 2


def test_the_clock_and_the_side_of_the_road_are_guessed_from_the_place():
    assert local_settings(-0.1, 51.5) == {"time_zone": "Europe/London", "left_hand_traffic": True}
    assert local_settings(-8.6, 41.1) == {"time_zone": "Europe/Lisbon", "left_hand_traffic": False}


@pytest.mark.parametrize("demanded", [True, False], ids=["demanded", "reported"])
def test_a_street_whose_way_back_is_far_outside_the_zone_is_sprayed(town, demanded):
    expressway = town.add_link((4, 0), (5, 0), oneway=True, demanded=demanded)
    for start, end in pairwise([(5, 0), (16, 0), (16, 4), (4, 4)]):
        town.add_link(start, end, oneway=True, zone=None)
    if not demanded:
        town.report(expressway)

    plan = town.propose()

    assert plan.unserved == []
    assert any([expressway.pk, True, True] in route.steps for route in plan.routes.all())
