from fleet.models import Truck
from routing.city.editing import edit_links
from routing.city.zones.scoring import Scorer, apply_scoring
from routing.models import Link, Score
from routing.planning.demand_preview import preview_scoring


def demanded_streets():
    return set(Link.objects.filter(demanded=True).values_list("name", flat=True))


def test_a_link_is_scored_by_its_own_row_then_its_streets_then_its_class(town):
    own, same_street, other = (town.link((x, y), (x + 1, y)) for x, y in [(0, 0), (1, 0), (0, 1)])
    Score.objects.create(street="row. 0", dust=2, traffic=900)
    Score.objects.create(link_id=own.pk, dust=4)

    scores = [Scorer().score(link, town.zone) for link in (own, same_street, other)]

    # Weights of 5, 3 and 2. A residential street is typically 0.2, 0.1 and 0.7.
    assert scores == [50 * 4 / 4 + 30 + 14, 50 * 2 / 4 + 30 + 14, 10 + 3 + 14]


def test_the_preview_shows_what_applying_does_and_saves_nothing(town):
    for street in ("Avenue 1", "Avenue 2", "Row 3"):
        Score.objects.create(street=street, dust=5)
    town.zone.score_cutoff = 50

    preview = preview_scoring(town.zone)

    # Three streets of 800 m at 0.4 l/m. A tank gives 850 litres after the reserve.
    assert (preview.street_count, preview.metres, preview.litres) == (3, 2400, 960)
    assert (preview.trucks_needed, preview.trucks) == (2, 3)
    assert (preview.added, preview.dropped) == (8, 16)
    assert len(demanded_streets()) == 5

    apply_scoring(zone=town.zone)
    assert {link.pk for link in Link.objects.filter(demanded=True)} == set(preview.links)


def test_a_supervisors_choice_outlasts_scoring(town):
    edit_links(link_ids=[town.link((0, 0), (0, 1)).pk], values={"demanded": True})
    town.zone.score_cutoff = 100

    apply_scoring(zone=town.zone)

    assert demanded_streets() == {"Avenue 0"}


def test_streets_that_the_zones_trucks_are_too_big_for_are_left_out(town):
    Truck.objects.filter(plate="T1").update(weight_tonnes=16, height_metres=3.2)
    Link.objects.filter(name="Row 1").update(max_weight=7.5)
    Link.objects.filter(name="Row 2").update(max_height=3)
    Link.objects.filter(name="Row 3").update(max_weight=16, max_height=3.2)

    names = {street["name"] for street in preview_scoring(town.zone).streets}

    assert {name for name in names if "Row" in name} == {"Row 0", "Row 3", "Row 4"}
